import { expect, test } from "vitest";
import { createClient } from "../../shared/client/index.ts";
import { expectError, ok, useShoal } from "../support/api.ts";
import { connect } from "../support/mcp.ts";
import { queueOn } from "../support/queue.ts";

const shoal = useShoal();
const { api, dynamodb } = shoal;

async function newQueue(count = 0) {
  const queue = await queueOn(shoal);
  const add = (jobs) =>
    api.post(queue.path("/jobs/batch"), { jobs: jobs.map((job) => ({ key: "q", content: 0, ...job })) });
  const complete = async (jobs) => {
    const completions = jobs.map(({ itemId, leaseToken, result }) => ({ itemId, leaseToken, result }));
    return ok(await api.post(queue.path("/jobs/complete"), { jobs: completions }));
  };
  ok(await add(Array.from({ length: count }, (_, content) => ({ content, sortField: `job-${content}` }))));
  return { ...queue, add, complete };
}
const outcomesOf = ({ results }) => results.map(({ error }) => error?.code ?? "ok");

test("each job of a batch has its own settings and outcome, and the first with a uniqueKey wins", async () => {
  const queue = await newQueue(1);
  const unique = [2, 3, 4].map((content) => ({ content, uniqueKey: "u" }));
  const added = ok(await queue.add([{ sortField: "job-0" }, ...unique, { content: 5, priority: 9 }]));
  expect(added).toMatchObject({ created: 2, failed: 3 });
  expect(outcomesOf(added)).toEqual(["conflict", "ok", "conflict", "conflict", "ok"]);
  expect((await queue.claim({ limit: 10 })).map(({ content }) => content)).toEqual([5, 0, 2]);
});

test.each([
  [{ priority: 10 }, "jobs[1].priority"],
  [{ metadata: { status: "started" } }, "jobs[1].metadata.status"],
  [{ sortField: "a" }, "jobs[1]"],
])("a batch with the job %j adds nothing", async (job, path) => {
  const queue = await newQueue();
  expect(expectError(await queue.add([{ sortField: "a" }, job]), 400).path).toBe(path);
  expect(await queue.sortFields({ key: "q" })).toEqual([]);
});

test("a batch completes the jobs that it may, with one read, and can be repeated", async () => {
  const queue = await newQueue(4);
  const [a, b, cancelled, other] = await queue.claim({ limit: 4 });
  ok(await queue.command(cancelled, "cancel"));
  const jobs = [{ ...a, result: 1 }, cancelled, { ...other, leaseToken: "x" }, { ...a, itemId: "x" }, b];
  for (const writes of [2, 0]) {
    const calls = await dynamodb.callsDuring("api", async () => {
      expect(outcomesOf(await queue.complete(jobs))).toEqual([
        "ok",
        "conflict",
        "conflict",
        "not_found",
        "ok",
      ]);
    });
    const itemCalls = calls.filter(({ input }) => JSON.stringify(input).includes("item#"));
    expect(itemCalls.map(({ action }) => action)).toEqual(["BatchGetItem", ...Array(writes).fill("PutItem")]);
  }
  expect((await queue.read(a)).metadata).toMatchObject({ status: "completed", result: 1 });
});

test("one tool enqueues or completes a batch", async () => {
  const queue = await newQueue();
  const { call, errorFrom } = await connect(shoal.stack);
  const [collectionId, enqueue] = [queue.id, [{ key: "q", content: 1 }]];
  expect((await errorFrom("jobs_batch", { collectionId, enqueue, complete: [] })).message).toContain(
    "either",
  );
  const started = [{ ...enqueue[0], metadata: { status: "started" } }];
  expect((await errorFrom("jobs_batch", { collectionId, enqueue: started })).path).toBe(
    "enqueue[0].metadata.status",
  );
  const repeated = [0, 1].map((content) => ({ key: "q", sortField: "s", content }));
  expect((await errorFrom("jobs_batch", { collectionId, enqueue: repeated })).path).toBe("enqueue[1]");
  expect(await call("jobs_batch", { collectionId, enqueue })).toMatchObject({ created: 1 });
  const complete = (await queue.claim()).map(({ itemId, leaseToken }) => ({ itemId, leaseToken }));
  expect(await call("jobs_batch", { collectionId, complete })).toMatchObject({ completed: 1 });
});

function workOnce(queue, resultOf) {
  const client = createClient({ url: shoal.stack.url, apiKey: shoal.stack.adminKey });
  const handler = (job, { stop }) => {
    stop();
    return resultOf(job.content);
  };
  return client.work({ collectionId: queue.id, key: "q" }, handler, { concurrency: 10, onError() {} }).done;
}

test("a worker completes the jobs that finish together in one request", async () => {
  const queue = await newQueue(10);
  const calls = await dynamodb.callsDuring("api", () => workOnce(queue, (content) => 2 * content));
  expect(calls.filter(({ action }) => action === "BatchGetItem")).toHaveLength(2);
  for (const { content, metadata } of (await queue.page({ key: "q" })).items)
    expect(metadata).toMatchObject({ status: "completed", result: 2 * content });
});

const circular = {};
circular.self = circular;
test.each([
  ["too large for its job", "x".repeat(400_000)],
  ["too large for a request", "x".repeat(4_300_000)],
  ["not JSON", circular],
])("a result that is %s fails only its own job", async (_problem, result) => {
  const queue = await newQueue(3);
  await workOnce(queue, (content) => (content === 1 ? result : content));
  const { items } = await queue.page({ key: "q" });
  expect(items.map(({ metadata }) => metadata.status)).toEqual(["completed", "failed", "completed"]);
});
