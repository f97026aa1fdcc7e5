/** Each entry of a batch has the outcome that was reported, a retried job runs again, and each end is delivered. */

import { isDeepStrictEqual } from "node:util";
import { collectionWithEvents, pausing } from "../fixtures.ts";
import { pick } from "../seeded.ts";

export async function jobBatches(world) {
  const { client, tryCall, check, random } = world;
  const { collectionId, events } = await collectionWithEvents(world, "batches", [
    "onJobComplete",
    "onJobFail",
  ]);
  const queue = { collectionId, key: "q" };
  const contents = new Map();
  const results = new Map();
  const failures = [];
  const retries = [];
  let rounds = 0;

  /** Returns the entries that were applied. The tool stands for both of the batch routes. */
  async function sendBatch(route, field, jobs) {
    const response = await (random() < 0.3
      ? tryCall("jobs_batch", { collectionId, [field]: jobs })
      : tryCall(route, { collectionId, jobs }));
    return (
      response?.results.flatMap(({ itemId, error }, index) => (error ? [] : { ...jobs[index], itemId })) ?? []
    );
  }

  async function claim() {
    const response = await tryCall("claimJobs", { ...queue, workerId: "w", limit: 8, leaseSeconds: 5 });
    return response?.jobs.map(({ itemId, leaseToken }) => ({ itemId, leaseToken })) ?? [];
  }

  async function complete(leases) {
    if (leases.length === 0) return false;
    const jobs = leases.map((lease) => ({ ...lease, result: lease.leaseToken }));
    for (const { itemId, result } of await sendBatch("completeJobs", "complete", jobs)) {
      check(!results.has(itemId), `A job of a batch was completed twice: ${itemId}`);
      results.set(itemId, result);
    }
    return true;
  }

  async function work() {
    const round = rounds++;
    const jobs = [0, 1, 2].map((index) => ({ key: "q", content: `${round} ${index}` }));
    for (const { itemId, content } of await sendBatch("enqueueJobs", "enqueue", jobs))
      contents.set(itemId, content);
    const [first, ...others] = await claim();
    await complete(others);
    if (!first) return;
    await tryCall("heartbeatJob", { collectionId, ...first }, "conflict");
    const failed = await tryCall(
      "failJob",
      { collectionId, ...first, error: "on purpose", retry: false },
      "conflict",
    );
    if (failed) failures.push(`${failed.itemId} ${failed.version}`);

    const page = await tryCall(random() < 0.3 ? "jobs_queues" : "listFailedJobs", { ...queue, limit: 5 });
    const { itemId, metadata } = pick(random, page?.items) ?? {};
    if (!itemId) return;
    check(metadata.status === "failed", `A job is listed as failed, but is ${metadata.status}: ${itemId}`);
    const retried = await tryCall("retryJob", { collectionId, itemId }, "conflict");
    if (retried) retries.push(retried);
  }

  return {
    clients: [pausing(250, work), pausing(250, work)],
    async drain() {
      while (await complete(await claim()));
    },
    async verify() {
      const stored = await Array.fromAsync(client.listItems(queue));
      const jobs = new Map(stored.map((job) => [job.itemId, job]));
      const delivered = new Set(events().map(({ itemId, newDataset }) => `${itemId} ${newDataset.version}`));
      check(
        new Set(stored.map(({ content }) => content)).size === stored.length,
        "A batch added a job twice",
      );
      for (const [itemId, content] of contents)
        check(jobs.get(itemId)?.content === content, `A job of a batch is lost: ${itemId}`);
      for (const [itemId, result] of results)
        check(jobs.get(itemId)?.metadata.result === result, `A completion in a batch is lost: ${itemId}`);
      for (const { itemId, version } of retries)
        check(jobs.get(itemId)?.version > version, `A retried job did not run again: ${itemId}`);
      for (const end of [...failures, ...stored.map(({ itemId, version }) => `${itemId} ${version}`)])
        check(delivered.has(end), `The end of a job was not delivered: ${end}`);

      const idsOf = (list) => list.map(({ itemId }) => itemId).toSorted();
      const failed = idsOf(stored.filter(({ metadata }) => metadata.status === "failed"));
      const listed = idsOf(await Array.fromAsync(client.listFailedJobs(queue)));
      check(
        isDeepStrictEqual(listed, failed),
        `${listed.length} failed jobs are listed, not ${failed.length}`,
      );
      const [counts] = (await client.listQueues({ collectionId })).items;
      check(
        counts?.failed === failed.length && counts.ready + counts.delayed + counts.started === 0,
        `A queue has the wrong counts: ${JSON.stringify(counts)}`,
      );
    },
    totals: () => ({ jobsInBatches: contents.size, retriedJobs: retries.length }),
    async spoil() {
      await client.deleteItems({ collectionId, itemId: [...results.keys()].find((id) => contents.has(id)) });
      await client.enqueueJob({ ...queue, content: "never claimed" });
      return [
        "job of a batch is lost",
        "completion in a batch is lost",
        "end of a job was not",
        "wrong counts",
      ];
    },
  };
}
