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

/** While it is set, the functions' messages end up here instead of in the queue. */
let held;
let beforeStoring;
beforeEach(() => {
  held = undefined;
  beforeStoring = () => {};
});

// No request has time to finish, and every chunk runs long after its first few units.
const env = { SHOAL_REQUEST_MATCH_SECONDS: "0", SHOAL_CHUNK_SECONDS: "0.000001" };
const shoal = useShoal({
  env,
  adjustServices(_name, { sqs, s3 }) {
    const holding = (next) => async (args) => {
      if (!held) return next(args);
      held.push(...args.input.Entries.map(({ MessageBody }) => JSON.parse(MessageBody)));
      return { output: {} };
    };
    const watching =
      (next, { commandName }) =>
      async (args) => {
        if (commandName === "PutObjectCommand") await beforeStoring(args.input.Key);
        return next(args);
      };
    sqs.middlewareStack.add(holding, { step: "initialize" });
    s3.middlewareStack.add(watching, { step: "initialize" });
  },
});
const { api, clock } = shoal;
const jobs = matchJobsOn(shoal);
const data = drawnRows(300, "first |baptist |of |st |john |johns ".split("|"), 2, 4);

async function deliver(messages) {
  await sendMessages(createServices(shoal.stack.env), "matchSteps", messages);
  await shoal.settled();
}

async function letMinutesPass() {
  clock.advance(10 * 60_000);
  await shoal.stack.tick();
  await shoal.settled();
}

/** Starts a job with its messages held, and lets it run until it has chunks waiting. */
async function startUntilChunks(chunks) {
  held = [];
  const jobId = await jobs.start("/dedupe", { data });
  while ((await jobs.status(jobId)).chunks.total < chunks) await deliver(held.splice(0));
  return jobId;
}

test("a request that turns out too slow becomes a job", async () => {
  const many = Array.from({ length: 20_000 }, (_, n) => `${n * 7919} ${n}`);
  const request = { data: many, config: { similarity_threshold: 1 } };
  held = [];
  expect(await jobs.status(ok(await api.post("/dedupe", request), 202).jobId)).toMatchObject({
    status: "queued",
    rows: null,
  });
  ok(await api.delete(`/match-jobs/${held[0].jobId}`));
});

test.each(scorers)("with %s, small chunks give one process's groups and matches", async (scorer) => {
  // Short rows make few units, and Levenshtein needs this many for more than one chunk.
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
});

test("with messages repeated, reordered and dropped, the result is the same, and progress never falls", async () => {
  held = [];
  const jobId = await jobs.start("/dedupe", { data });
  const progress = [];
  let sent = 0;
  for (let job = await jobs.status(jobId); job.status !== "completed"; job = await jobs.status(jobId)) {
    progress.push(job.progress);
    if (held.length === 0) await letMinutesPass();
    const surviving = held.splice(0).filter(() => sent++ % 3 !== 0);
    await deliver([...surviving.toReversed(), ...surviving]);
  }
  expect(await jobs.result(jobId)).toEqual(await dedupe(data));
  expect(progress).toEqual(progress.toSorted((a, b) => a - b));
  expect(sent).toBeGreaterThan(20);
});

test("a worker that is killed in mid-chunk is replaced once its lease has lapsed", async () => {
  const jobId = await startUntilChunks(2);
  const script = `
    import { createHandler } from "./functions/match-worker/index.ts";
    import { createServices } from "./shared/services.ts";
    const services = { ...createServices(process.env), clock: () => ${clock.now()} };
    const die = (next, { commandName }) => (args) =>
      commandName === "PutObjectCommand" ? process.kill(process.pid, "SIGKILL") : next(args);
    services.s3.middlewareStack.add(die, { step: "initialize" });
    for (const body of JSON.parse(process.argv[1])) await createHandler(services)({ Records: [{ body }] }, {});`;
  const args = [
    "--input-type=module",
    "--eval",
    script,
    JSON.stringify(held.map((message) => JSON.stringify(message))),
  ];
  await expect(promisify(execFile)(process.execPath, args, { env: shoal.stack.env })).rejects.toMatchObject({
    signal: "SIGKILL",
  });

  await deliver(held.splice(0));
  while (held.length > 1) await deliver(held.splice(0));
  expect((await jobs.status(jobId)).status).toBe("running");
  held = undefined;
  await letMinutesPass();
  expect(await jobs.result(jobId)).toEqual(await dedupe(data));
});

test("a chunk that always fails makes the job fail, with a reason and no internals", async () => {
  beforeStoring = (key) => {
    if (key.includes("/pairs/")) throw new Error("an internal detail");
  };
  const jobId = await jobs.start("/dedupe", { data });
  for (let round = 0; round < 20 && (await jobs.ended(jobId)).status === "running"; round++)
    await letMinutesPass();
  const { status, error } = await jobs.status(jobId);
  expect([status, error.message]).toEqual(["failed", expect.stringMatching(/^A chunk step failed 5 times/)]);
  expect(error.message).not.toContain("internal detail");
});

test("a job that is cancelled while a chunk runs stays cancelled, and its other chunks do nothing", async () => {
  const jobId = await startUntilChunks(2);
  let stores = 0;
  beforeStoring = async () => {
    if (stores++ === 0) expect(ok(await api.delete(`/match-jobs/${jobId}`))).toEqual({ status: "cancelled" });
  };
  const waiting = held;
  held = undefined;
  await deliver(waiting);
  await letMinutesPass();
  expect([(await jobs.status(jobId)).status, stores]).toEqual(["cancelled", 1]);
  refused(await api.get(`/match-jobs/${jobId}/result`), 409);
});
