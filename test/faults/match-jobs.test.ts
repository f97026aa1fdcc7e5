import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { PutObjectCommand } from "@aws-sdk/client-s3";
import { beforeEach, expect, test } from "vitest";
import { dedupe } from "../../shared/match/index.ts";
import { sendMessages } from "../../shared/storage/queue.ts";
import { createServices } from "../../shared/storage/services.ts";
import { drawnRows } from "../match/inputs.ts";
import { expectError, ok, useShoal } from "../support/api.ts";
import { mockAws, mockSqsBatches, sendToEmulator } from "../support/aws-mock.ts";
import { matchJobsOn, smallChunksEnv } from "../support/match-jobs.ts";

/** While this is an array, the messages that the functions send are added to it instead of to the queue. */
let capturedMessages;
beforeEach(() => {
  capturedMessages = undefined;
});

const shoal = useShoal({ env: smallChunksEnv });
const { api, clock } = shoal;
const jobs = matchJobsOn(shoal);
const data = drawnRows(300, "first |baptist |of |st |john |johns ".split("|"), 2, 4);

async function deliver(messages) {
  await sendMessages(createServices(shoal.stack.env), "matchSteps", messages);
  await shoal.settled();
}

const advanceTenMinutes = () => shoal.runSchedulerAfter(10 * 60_000);

function captureMessages() {
  capturedMessages = [];
  const capture = (message) => (capturedMessages?.push(message) ? "lost" : "sent");
  for (const { sqs } of Object.values(shoal.services)) mockSqsBatches(capture, sqs);
}

/** Calls `hook` with the key of each object that the worker is about to store. */
function beforePutObject(hook) {
  const { s3 } = shoal.services["match-worker"];
  mockAws(s3)
    .on(PutObjectCommand)
    .callsFake(async (input) => {
      await hook(input.Key);
      return sendToEmulator(s3, new PutObjectCommand(input));
    });
}

/** Starts a job, and delivers its captured messages until it has at least this many chunks. */
async function startUntilChunks(chunks) {
  captureMessages();
  const jobId = await jobs.start("/dedupe", { data });
  while ((await jobs.status(jobId)).chunks.total < chunks) await deliver(capturedMessages.splice(0));
  return jobId;
}

test("with messages repeated, reordered and dropped, the result is the same, and progress never decreases", async () => {
  captureMessages();
  const jobId = await jobs.start("/dedupe", { data });
  const progress = [];
  let sent = 0;
  for (let job = await jobs.status(jobId); job.status !== "completed"; job = await jobs.status(jobId)) {
    progress.push(job.progress);
    if (capturedMessages.length === 0) await advanceTenMinutes();
    const surviving = capturedMessages.splice(0).filter(() => sent++ % 3 !== 0);
    await deliver([...surviving.toReversed(), ...surviving]);
  }
  expect(await jobs.result(jobId)).toEqual(await dedupe(data));
  expect(progress).toEqual(progress.toSorted((a, b) => a - b));
  expect(sent).toBeGreaterThan(20);
});

test("a worker that is killed during a chunk is replaced after its lease expires", async () => {
  const jobId = await startUntilChunks(2);
  const script = `
    import { PutObjectCommand } from "@aws-sdk/client-s3";
    import { mockClient } from "aws-sdk-client-mock";
    import { createHandler } from "./functions/match-worker/index.ts";
    import { createServices } from "./shared/storage/services.ts";
    const services = { ...createServices(process.env), clock: () => ${clock.now()} };
    const s3 = mockClient(services.s3);
    s3.send.callThrough();
    s3.on(PutObjectCommand).callsFake(() => process.kill(process.pid, "SIGKILL"));
    for (const body of JSON.parse(process.argv[1])) await createHandler(services)({ Records: [{ body }] }, {});`;
  const args = [
    "--input-type=module",
    "--eval",
    script,
    JSON.stringify(capturedMessages.map((message) => JSON.stringify(message))),
  ];
  await expect(
    promisify(execFile)(process.execPath, args, {
      env: { ...shoal.stack.env, NODE_COMPILE_CACHE: process.env.NODE_COMPILE_CACHE },
    }),
  ).rejects.toMatchObject({
    signal: "SIGKILL",
  });

  await deliver(capturedMessages.splice(0));
  while (capturedMessages.length > 1) await deliver(capturedMessages.splice(0));
  expect((await jobs.status(jobId)).status).toBe("running");
  capturedMessages = undefined;
  await advanceTenMinutes();
  expect(await jobs.result(jobId)).toEqual(await dedupe(data));
});

test("a chunk that always fails makes the job fail, with a reason but no internal details", async () => {
  beforePutObject((key) => {
    if (key.includes("/pairs/")) throw new Error("an internal detail");
  });
  // Short rows give only a few chunks. Each of them is tried five times.
  const jobId = await jobs.start("/dedupe", { data: drawnRows(40, "ab", 4, 5) });
  for (let round = 0; round < 20 && (await jobs.ended(jobId)).status === "running"; round++)
    await advanceTenMinutes();
  const { status, error } = await jobs.status(jobId);
  expect([status, error.message]).toEqual(["failed", expect.stringMatching(/^A chunk step failed 5 times/)]);
  expect(error.message).not.toContain("internal detail");
});

test("a job that is cancelled while a chunk runs stays cancelled, and its other chunks do nothing", async () => {
  const jobId = await startUntilChunks(2);
  let puts = 0;
  beforePutObject(async () => {
    if (puts++ === 0) expect(ok(await api.delete(`/match-jobs/${jobId}`))).toEqual({ status: "cancelled" });
  });
  const waiting = capturedMessages;
  capturedMessages = undefined;
  await deliver(waiting);
  await advanceTenMinutes();
  expect([(await jobs.status(jobId)).status, puts]).toEqual(["cancelled", 1]);
  expectError(await api.get(`/match-jobs/${jobId}/result`), 409);
});
