import fc from "fast-check";
import { expect, test } from "vitest";
import { expectError, ok, useShoal } from "../support/api.ts";
import { queueOn } from "../support/queue.ts";

const shoal = useShoal();
const { api, clock, dynamodb } = shoal;
const uniqueKey = "sync-42";

async function newQueue() {
  const queue = await queueOn(shoal);
  const add = (fields) => api.post(queue.path("/jobs"), { key: "q", content: 0, uniqueKey, ...fields });
  return { ...queue, add };
}

test("of 20 requests at once, one adds its job, both for a new key and for a freed one", async () => {
  const queue = await newQueue();
  for (const _round of [1, 2, 3]) {
    const responses = await Promise.all(Array.from({ length: 20 }, () => queue.add()));
    expect(responses.map(({ status }) => status).sort()).toEqual([201, ...Array(19).fill(409)]);
    const job = responses.find(({ status }) => status === 201).body;
    expect(expectError(await queue.add(), 409)).toMatchObject({
      path: "uniqueKey",
      message: expect.stringContaining(job.itemId),
    });
    ok(await queue.command(job, "cancel"));
  }
});

test.each([
  ["completes", (queue, job) => queue.act(job, "complete")],
  ["fails for good", (queue, job) => queue.act(job, "fail", { error: "no", retry: false })],
  [
    "is ended by a plain update",
    (queue, job) => api.patch(queue.item(job), { metadata: { status: "done" } }),
  ],
  ["is deleted", (queue, job) => api.delete(queue.item(job))],
])("the key is held through a retry, and is free once the job %s", async (_ending, end) => {
  const queue = await newQueue();
  ok(await queue.add({ backoff: { delaySeconds: 0 } }), 201);
  ok(await queue.act((await queue.claim())[0], "fail", { error: "again" }));
  expectError(await queue.add(), 409);
  const [job] = await queue.claim();
  expectError(await queue.add(), 409);
  ok(await end(queue, job));
  ok(await queue.add(), 201);
  await shoal.settled();
  expectError(await queue.add(), 409);
});

test("a key belongs to one queue, and a rejected job does not keep it", async () => {
  const queue = await newQueue();
  await queue.enqueue({ sortField: "taken" });
  expectError(await queue.add({ sortField: "taken" }), 409);
  for (const fields of [{}, { key: "other" }, { uniqueKey: 7 }]) ok(await queue.add(fields), 201);
});

test("no retry, update or restore opens a second job with the key", async () => {
  const queue = await newQueue();
  const first = ok(await queue.add(), 201);
  ok(await queue.command(first, "cancel"));
  const second = ok(await queue.add(), 201);
  const metadata = { status: "not_started" };
  const restored = { key: "q", content: 0, metadata, job: { uniqueKey } };
  expectError(await queue.command(first, "retry"), 409);
  expectError(await api.patch(queue.item(first), { metadata, expectedVersion: 2 }), 409);
  expectError(await api.post(queue.items(), restored), 409);
  for (const sortField of ["new", first.sortField])
    expectError(await api.post(queue.items({ upsert: true }), { ...restored, sortField }), 409);
  await queue.create({ ...restored, metadata: { status: "completed" } });

  ok(await queue.command(second, "cancel"));
  ok(await queue.command(first, "retry"));
  expectError(await queue.add(), 409);
});

test("a request that fails after reserving the key blocks it for only a minute", async () => {
  const queue = await newQueue();
  await queue.enqueue();
  let puts = 0;
  dynamodb.intercept("api", "PutItem", function failSecond(send) {
    if (++puts > 1) throw new Error("crash");
    dynamodb.intercept("api", "PutItem", failSecond);
    return send();
  });
  expect((await queue.add()).status).toBeGreaterThanOrEqual(500);
  dynamodb.reset();
  expectError(await queue.add(), 429);
  clock.advance(61_000);
  ok(await queue.add(), 201);
});

test("a job that has expired no longer holds its key", async () => {
  const queue = await newQueue();
  ok(await queue.add({ expiresAt: clock.iso(60_000) }), 201);
  clock.advance(61_000);
  ok(await queue.add(), 201);
  await shoal.runSchedulerAfter(0);
  expectError(await queue.add(), 409);
});

test("whatever requests race, at most one job with the key is open, and the key is free if none is", async () => {
  const request = fc.tuple(
    fc.constantFrom("add", "cancel", "retry", "delete"),
    fc.constantFrom("a", "b", "c"),
  );
  const rounds = fc.array(fc.array(request, { minLength: 2, maxLength: 5 }), { minLength: 3, maxLength: 4 });
  const holds = async (rounds) => {
    const queue = await newQueue();
    let jobs = [];
    const send = ([verb, sortField]) => {
      const job = jobs.find((job) => job.sortField === sortField);
      if (verb === "add" || !job) return queue.add({ sortField });
      return verb === "delete" ? api.delete(queue.item(job)) : queue.command(job, verb);
    };
    const openCount = () => jobs.filter(({ metadata }) => metadata.status === "not_started").length;
    for (const round of rounds) {
      await Promise.all(round.map(send));
      jobs = (await queue.page({ key: "q" })).items;
      expect(openCount()).toBeLessThanOrEqual(1);
    }
    expect((await queue.add()).status).toBe(openCount() === 0 ? 201 : 409);
  };
  await fc.assert(fc.asyncProperty(rounds, holds), { seed: 19, numRuns: 12 });
});
