/** Every job ends, no job has two live leases, and each claim is delivered. */

import { collectionWithEvents } from "../fixtures.ts";

export async function leases(world) {
  const { client, tryCall, check, random } = world;
  const { collectionId, events } = await collectionWithEvents(world, "leases", ["onEdit"]);
  const queue = { collectionId, key: "q" };
  const enqueued = [];
  const claims = [];

  async function enqueue() {
    const priority = Math.floor(random() * 2);
    const job = await tryCall("enqueueJob", { ...queue, content: enqueued.length, maxAttempts: 3, priority });
    if (job) enqueued.push(job.itemId);
  }

  /** Returns whether it found a job. By default it abandons 10% of its jobs and fails 10%. */
  async function work(workerId, choice = random()) {
    const [job] = (await tryCall("claimJobs", { ...queue, workerId, leaseSeconds: 2 }))?.jobs ?? [];
    if (!job) return false;
    const { itemId, version, leaseToken, metadata } = job;
    const { attempts: attempt, started_at: from, locked_until: until } = metadata;
    const mayHaveReleased = choice >= 0.1 && choice < 0.2;
    const claim = { itemId, version, leaseToken, attempt, from, until, mayHaveReleased };
    claims.push(claim);
    const lease = { collectionId, itemId, leaseToken };
    if (mayHaveReleased) await tryCall("failJob", { ...lease, error: "on purpose" }, "conflict");
    else if (choice >= 0.2)
      claim.hasCompleted = Boolean(
        await tryCall("completeJob", { ...lease, result: leaseToken }, "conflict"),
      );
    return true;
  }

  /** A worker that finds nothing adds a job, so the queue stays short and the workers compete. */
  const worker = (workerId) => async () => (await work(workerId)) || enqueue();

  return {
    clients: ["w1", "w2"].map(worker),
    async drain() {
      while (await work("last", 1));
    },
    async verify() {
      const stored = await Array.fromAsync(client.listItems(queue));
      const jobs = new Map(stored.map(({ itemId, metadata }) => [itemId, metadata]));
      const delivered = new Set(events().map(({ itemId, newDataset }) => `${itemId} ${newDataset.version}`));
      for (const itemId of enqueued) check(jobs.has(itemId), `A job is lost: ${itemId}`);
      for (const [itemId, { status }] of jobs)
        check(status === "completed" || status === "failed", `A job has not ended: ${itemId} is ${status}`);
      for (const [itemId, ofJob] of Map.groupBy(claims, ({ itemId }) => itemId)) {
        ofJob.sort((a, b) => a.attempt - b.attempt);
        for (const [index, claim] of ofJob.entries()) {
          const next = ofJob[index + 1];
          const doesNotOverlap =
            !next || (next.attempt > claim.attempt && (claim.mayHaveReleased || next.from > claim.until));
          check(doesNotOverlap, `Two live leases on ${itemId}: ${JSON.stringify([claim, next])}`);
          check(
            !claim.hasCompleted || (!next && jobs.get(itemId).result === claim.leaseToken),
            `A completion of ${itemId} was undone`,
          );
          check(delivered.has(`${itemId} ${claim.version}`), `A claim was not delivered: ${itemId}`);
        }
      }
    },
    totals: () => ({ jobs: enqueued.length, claims: claims.length }),
    async spoil() {
      claims.push({ ...claims[0], version: 0 });
      await client.enqueueJob({ ...queue, content: 0 });
      return ["Two live leases", "has not ended", "claim was not delivered"];
    },
  };
}
