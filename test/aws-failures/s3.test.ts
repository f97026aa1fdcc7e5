/** S3 throttles a busy prefix with the error SlowDown, whose HTTP status is 503. */

import { GetObjectCommand, PutObjectCommand } from "@aws-sdk/client-s3";
import { describe, expect, test } from "vitest";
import { MINUTE, SECOND } from "../../shared/util/time.ts";
import { expectError, ok, useShoal } from "../support/api.ts";
import { awsError, mockAws } from "../support/aws-mock.ts";
import { matchJobsOn } from "../support/match-jobs.ts";
import { chain, connect } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";
import { seed } from "../support/seed.ts";

const shoal = useShoal();
const { api } = shoal;
const jobs = matchJobsOn(shoal);
const data = ["Acme", "Zeta", "Acme"];
const slowDown = () => awsError("SlowDown", 503, "Please reduce your request rate.");
const mockS3Of = (functionName) => mockAws(shoal.services[functionName].s3);

function expectThrottled(response) {
  expect(expectError(response, 429).message).toContain("S3");
  expect(response.headers.get("retry-after")).toBe("1");
}

describe("when S3 returns SlowDown", () => {
  test("a match job that cannot store its input is rejected with a 429, and no job is left", async () => {
    const before = ok(await api.get("/match-jobs"));
    mockS3Of("dedupe").on(PutObjectCommand).rejects(slowDown());
    expectThrottled(await api.post("/dedupe", { data, async: true }));
    expect(ok(await api.get("/match-jobs"))).toEqual(before);
  });

  test.each([
    ["read", GetObjectCommand],
    ["write", PutObjectCommand],
  ])("a match job's step that cannot %s is retried, and the job completes", async (_verb, command) => {
    mockS3Of("match-worker").on(command).rejectsOnce(slowDown());
    const jobId = await jobs.start("/dedupe", { data });
    expect((await jobs.ended(jobId)).status).toBe("running");
    await shoal.passTime(5 * SECOND);
    expect(await jobs.result(jobId)).toEqual([[0, 2, 1]]);
  });

  test("reading a result gets a 429, and works the next time", async () => {
    const jobId = await jobs.start("/dedupe", { data });
    await shoal.settled();
    mockS3Of("api").on(GetObjectCommand).rejectsOnce(slowDown());
    expectThrottled(await api.get(`/match-jobs/${jobId}/result`));
    expect(await jobs.result(jobId)).toEqual([[0, 2, 1]]);
  });

  test("a large webhook is delivered whole and once", async () => {
    const receiver = await startReceiver();
    const collection = await api.newCollection({ triggerUrls: { [receiver.url]: "" } });
    const storing = mockS3Of("fan-out");
    storing.on(PutObjectCommand).rejectsOnce(slowDown());
    mockS3Of("deliver").on(GetObjectCommand).rejectsOnce(slowDown());
    const content = "x".repeat(20_000);
    await collection.create({ content });
    await shoal.settled();
    expect([storing.commandCalls(PutObjectCommand).length, receiver.calls.length]).toEqual([2, 0]);

    await shoal.runSchedulerAfter(2 * MINUTE);
    expect(receiver.events()).toMatchObject([{ newDataset: { content } }]);
    // The receiver did not cause the delay, so the log shows no failed attempt.
    expect(ok(await api.get(collection.path("/deliveries"))).items).toMatchObject([
      { status: "delivered", attempts: [{ httpStatus: 200 }] },
    ]);
  });

  test("a search that can neither load nor save its snapshot still finds the item", async () => {
    const collection = await api.newCollection();
    await seed(
      shoal,
      collection,
      Array.from({ length: 500 }, (_, n) => ({ key: "k", content: `#${n}#` })),
    );
    const s3 = mockS3Of("api");
    s3.onAnyCommand().rejects(slowDown());
    const { results } = ok(await api.get(collection.path("/memory/search", { q: "#7#", type: "exact" })));
    expect(results).toMatchObject([{ matchedSnippet: "**#7#**" }]);
    expect([GetObjectCommand, PutObjectCommand].map((type) => s3.commandCalls(type).length)).toEqual([1, 1]);
  });

  test("a workflow run whose large output cannot be stored still completes", async () => {
    const workflow = await (await connect(shoal.stack)).workflow(
      chain({
        large: { run: "() => 'x'.repeat(20000)" },
        size: { run: "({ text }) => text.length", parameters: { text: "@large" } },
      }),
    );
    const s3 = mockS3Of("workflow");
    s3.on(PutObjectCommand).rejectsOnce(slowDown());
    const { runId } = await workflow.run({}, { maxWaitMs: 0 });
    await shoal.settled();
    await shoal.runSchedulerAfter(MINUTE);
    expect(await workflow.ended(runId)).toMatchObject({
      status: "COMPLETE",
      nodes: { size: { output: 20_000 } },
    });
    expect(s3.commandCalls(PutObjectCommand)).toHaveLength(2);
  });
});
