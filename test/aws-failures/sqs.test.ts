/** SQS can report success for a batch and list some of its messages as failed. */

import { describe, expect, test } from "vitest";
import { MINUTE } from "../../shared/util/time.ts";
import { ok, useShoal } from "../support/api.ts";
import { mockSqsBatches } from "../support/aws-mock.ts";
import { matchJobsOn } from "../support/match-jobs.ts";
import { connect } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const { api } = shoal;

/** Fails the messages at the given positions, counted from 1. The result lists those that it has failed. */
function failMessages(positions, client) {
  const failed = [];
  let position = 0;
  mockSqsBatches((message) => {
    if (!positions.includes(++position)) return "sent";
    failed.push(message);
    return "failed";
  }, client);
  return failed;
}

describe("when SQS fails some messages of a batch", () => {
  test("every change is delivered once, without waiting for the scheduler", async () => {
    const receiver = await startReceiver();
    const urls = ["a", "b", "c", "d", "e"].map((name) => `${receiver.url}/${name}`);
    const collection = await api.newCollection({
      triggerUrls: urls.map((url) => ({ event: "onCreate", url })),
    });
    // One change makes one batch of five. Its retry fails in part too.
    const failed = failMessages([2, 5, 6], shoal.services["fan-out"].sqs);
    await collection.create();
    await shoal.settled();
    expect(failed).toHaveLength(3);
    expect(receiver.calls.map(({ path }) => path).sort()).toEqual(urls.map((url) => new URL(url).pathname));
  });

  test("a replay succeeds, and the scheduler sends the deliveries that were left out", async () => {
    let status = 410;
    const receiver = await startReceiver((response) => response.writeHead(status).end());
    const collection = await api.newCollection({ triggerUrls: { [receiver.url]: "" } });
    await collection.createMany(Array(4).fill({ key: "k", content: 1 }));
    await shoal.settled();
    const delivered = async () =>
      ok(await api.get(collection.path("/deliveries", { status: "delivered" }))).items;

    status = 200;
    failMessages([2], shoal.services.api.sqs);
    expect(ok(await api.post("/deliveries/replay", { collectionId: collection.id })).replayed).toBe(4);
    await shoal.settled();
    expect(await delivered()).toHaveLength(3);
    await shoal.runSchedulerAfter(2 * MINUTE);
    expect(await delivered()).toHaveLength(4);
    expect(receiver.calls).toHaveLength(4 + 4);
  });

  test("a match job is accepted, and the scheduler resends each step that was left out", async () => {
    const jobs = matchJobsOn(shoal);
    const failed = failMessages([1, 3]);
    const jobId = await jobs.start("/dedupe", { data: ["Acme", "Zeta", "Acme"] });
    expect((await jobs.ended(jobId)).status).toBe("queued");
    await shoal.runSchedulerAfter(MINUTE);
    expect((await jobs.status(jobId)).status).toBe("running");
    await shoal.runSchedulerAfter(MINUTE);
    expect(await jobs.result(jobId)).toEqual([[0, 2, 1]]);
    expect(failed).toHaveLength(2);
  });

  test("a workflow run is accepted, and the scheduler starts it", async () => {
    const workflow = await (await connect(shoal.stack)).workflow();
    const failed = failMessages([1], shoal.services.api.sqs);
    const { runId, status } = await workflow.run({}, { maxWaitMs: 0 });
    expect([status, failed]).toMatchObject(["PENDING", [{ runId }]]);
    await shoal.runSchedulerAfter(MINUTE);
    expect(await workflow.runs()).toMatchObject([{ runId, status: "COMPLETE" }]);
  });
});
