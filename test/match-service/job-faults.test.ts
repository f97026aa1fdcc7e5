import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { beforeEach, expect, test } from "vitest";
import { dedupe, reconcile } from "../../shared/match/index.ts";
import { scorers } from "../../shared/match/options.ts";
import { sendMessages } from "../../shared/storage/queue.ts";
import { createServices } from "../../shared/storage/services.ts";
import { drawnRows } from "../match/inputs.ts";
import { ok, refused, useShoal } from "../support/api.ts";
import { matchJobsOn } from "../support/match-jobs.ts";

/** While this is an array, the messages that the functions send are added to it instead of to the queue. */
let capturedMessages;
let beforePutObject;
beforeEach(() => {
  capturedMessages = undefined;
  beforePutObject = () => {};
});

// With these settings every request becomes a job, and every chunk runs out of time after its first few
// units.
const env = { SHOAL_REQUEST_MATCH_SECONDS: "0", SHOAL_CHUNK_SECONDS: "0.000001" };
const shoal = useShoal({
  env,
  adjustServices(_name, { sqs, s3 }) {
    const captureMessages = (next) => async (args) => {
      if (!capturedMessages) return next(args);
      capturedMessages.push(...args.input.Entries.map(({ MessageBody }) => JSON.parse(MessageBody)));
      return { output: {} };
    };
    const watchPuts =
      (next, { commandName }) =>
      async (args) => {
        if (commandName === "PutObjectCommand") await beforePutObject(args.input.Key);
        return next(args);
      };
    sqs.middlewareStack.add(captureMessages, { step: "initialize" });
    s3.middlewareStack.add(watchPuts, { step: "initialize" });
  },
});
const { api, clock } = shoal;
const jobs = matchJobsOn(shoal);
const data = drawnRows(300, "first |baptist |of |st |john |johns ".split("|"), 2, 4);

async function deliver(messages) {
  await sendMessages(createServices(shoal.stack.env), "matchSteps", messages);
  await shoal.settled();
}

async function advanceTenMinutes() {
  clock.advance(10 * 60_000);
  await shoal.stack.tick();
  await shoal.settled();
}

/** Starts a job, and delivers its captured messages until it has at least this many chunks. */
async function startUntilChunks(chunks) {
  capturedMessages = [];
  const jobId = await jobs.start("/dedupe", { data });
  while ((await jobs.status(jobId)).chunks.total < chunks) await deliver(capturedMessages.splice(0));
  return jobId;
}

test("a request that turns out too slow becomes a job", async () => {
  const many = Array.from({ length: 20_000 }, (_, n) => `${n * 7919} ${n}`);
  const request = { data: many, config: { similarity_threshold: 1 } };
  capturedMessages = [];
  expect(await jobs.status(ok(await api.post("/dedupe", request), 202).jobId)).toMatchObject({
    status: "queued",
    rows: null,
  });
  ok(await api.delete(`/match-jobs/${capturedMessages[0].jobId}`));
});

test.each(scorers)(
  "with %s, many small chunks give the same groups and matches as one process",
  async (scorer) => {
    // Short rows give few work units, so Levenshtein needs this many rows to get more than one chunk.
    const data = drawnRows(scorer === "levenshtein" ? 2500 : 300, [..."abcd "], 3, 9);
    const config = {
      scorer,
      output_format: "row_annotations",
      clustering: scorer === "trigram" ? "connected" : "representative",
    };
    const grouping = await jobs.start("/dedupe", { data, config });
    expect(await jobs.result(grouping)).toEqual(await dedupe(data, config));
    expect((await jobs.status(grouping)).chunks.done).toBeGreaterThan(1);

    const lists = { data_a: data.slice(0, 100), data_b: data.slice(100) };
    const matching = await jobs.start("/reconcile", { ...lists, config: { scorer, top_n: 3 } });
    expect(await jobs.result(matching)).toEqual(
      await reconcile(lists.data_a, lists.data_b, { scorer, top_n: 3 }),
    );
  },
);

test("with messages repeated, reordered and dropped, the result is the same, and progress never decreases", async () => {
  capturedMessages = [];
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
    import { createHandler } from "./functions/match-worker/index.ts";
    import { createServices } from "./shared/storage/services.ts";
    const services = { ...createServices(process.env), clock: () => ${clock.now()} };
    const die = (next, { commandName }) => (args) =>
      commandName === "PutObjectCommand" ? process.kill(process.pid, "SIGKILL") : next(args);
    services.s3.middlewareStack.add(die, { step: "initialize" });
    for (const body of JSON.parse(process.argv[1])) await createHandler(services)({ Records: [{ body }] }, {});`;
  const args = [
    "--input-type=module",
    "--eval",
    script,
    JSON.stringify(capturedMessages.map((message) => JSON.stringify(message))),
  ];
  await expect(promisify(execFile)(process.execPath, args, { env: shoal.stack.env })).rejects.toMatchObject({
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
  beforePutObject = (key) => {
    if (key.includes("/pairs/")) throw new Error("an internal detail");
  };
  const jobId = await jobs.start("/dedupe", { data });
  for (let round = 0; round < 20 && (await jobs.ended(jobId)).status === "running"; round++)
    await advanceTenMinutes();
  const { status, error } = await jobs.status(jobId);
  expect([status, error.message]).toEqual(["failed", expect.stringMatching(/^A chunk step failed 5 times/)]);
  expect(error.message).not.toContain("internal detail");
});

test("a job that is cancelled while a chunk runs stays cancelled, and its other chunks do nothing", async () => {
  const jobId = await startUntilChunks(2);
  let puts = 0;
  beforePutObject = async () => {
    if (puts++ === 0) expect(ok(await api.delete(`/match-jobs/${jobId}`))).toEqual({ status: "cancelled" });
  };
  const waiting = capturedMessages;
  capturedMessages = undefined;
  await deliver(waiting);
  await advanceTenMinutes();
  expect([(await jobs.status(jobId)).status, puts]).toEqual(["cancelled", 1]);
  refused(await api.get(`/match-jobs/${jobId}/result`), 409);
});
