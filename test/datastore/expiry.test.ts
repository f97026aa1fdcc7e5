import { expect, test } from "vitest";
import { expectError, ok, useShoal } from "../support/api.ts";
import { connect } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const { api, clock } = shoal;
const MINUTE = 60_000;

test("an expired item is gone at once from every read, before anything has removed its row", async () => {
  const collection = await api.newCollection();
  const { call } = await connect(shoal.stack);
  const content = { name: "Ann Lee", email: "ann.lee@example.com", city: "Portland" };
  const expiresAt = clock.iso(MINUTE);
  const item = await collection.create({ sortField: "brief", content, expiresAt });
  await collection.create({ sortField: "lasting", content });
  const found = async () => {
    const collectionId = collection.id;
    const lists = await Promise.all([
      collection.page({ key: "k" }),
      collection.page({}),
      collection.page({ key: "k", orderedBy: "updatedAt" }),
      call("datastore_search", { collectionId, q: "Ann Lee" }),
      call("datastore_match", { collectionId, record: content, threshold: 0.01 }),
    ]);
    return lists.map(({ items, results, matches }) => (items ?? results ?? matches).length);
  };
  expect(await collection.read(item)).toMatchObject({ expiresAt });
  expect(await found()).toEqual([2, 2, 2, 2, 2]);

  clock.advance(MINUTE);
  expect(await found()).toEqual([1, 1, 1, 1, 1]);
  expectError(await api.get(collection.item(item)), 404);
  expectError(await api.patch(collection.item(item), { expiresAt: null }), 404);
  expectError(await api.delete(collection.item(item)), 404);
  expect(ok(await api.delete(collection.items({ key: "k" }))).deleted).toBe(1);
});

test("a write keeps the expiry unless it names one, and null removes it", async () => {
  const collection = await api.newCollection();
  const item = await collection.create({ sortField: "1", expiresAt: "2999-01-01T02:00+02:00" });
  const kept = { expiresAt: "2999-01-01T00:00:00.000Z" };
  expect(await collection.patch(item, { content: { a: 1 } })).toMatchObject(kept);
  expect(ok(await api.put(collection.item(item), { content: 2 }))).toMatchObject(kept);
  expect(ok(await api.put(collection.item(item), { expiresAt: clock.iso(MINUTE) })).version).toBe(4);
  expect(await collection.patch(item, { expiresAt: null })).not.toHaveProperty("expiresAt");
  await shoal.runSchedulerAfter(2 * MINUTE);
  expect((await collection.read(item)).content).toBe(2);
});

test.each(["2001-01-01T00:00:00Z", "tomorrow", 4102444800])("expiresAt %j is rejected", async (expiresAt) => {
  const collection = await api.newCollection();
  const item = await collection.create();
  const fields = { key: "k", sortField: "1", content: 1, expiresAt };
  for (const response of [
    await api.post(collection.items(), fields),
    await api.post(collection.items({ upsert: true }), fields),
    await api.patch(collection.item(item), { expiresAt }),
  ])
    expect(expectError(response, 400).path).toBe("expiresAt");
  expect((await collection.page({ key: "k" })).items).toEqual([item]);
});

test.each(["the scheduler", "a create", "an upsert"])(
  "%s fires one onDelete for an expired item",
  async (cause) => {
    const receiver = await startReceiver();
    const triggerUrls = ["onCreate", "onEdit", "onDelete"].map((event) => ({ event, url: receiver.url }));
    const collection = await api.newCollection({ triggerUrls });
    const old = await collection.create({ sortField: "1", metadata: { a: 1 }, expiresAt: clock.iso(MINUTE) });
    clock.advance(MINUTE);
    if (cause === "the scheduler") await shoal.runSchedulerAfter(0);
    const next = await collection.create({ sortField: "1" }, { upsert: cause === "an upsert" });
    await shoal.runSchedulerAfter(MINUTE);

    expect(await collection.read(next)).toMatchObject({ version: 1, metadata: {} });
    const eventsOf = ({ itemId }) =>
      receiver.calls
        .filter(({ body }) => body.itemId === itemId)
        .map(({ body }) => [body.event, body.expired])
        .sort();
    expect(eventsOf(old)).toEqual([
      ["onCreate", undefined],
      ["onDelete", true],
    ]);
    expect(eventsOf(next)).toEqual([["onCreate", undefined]]);
  },
);

test("an expired job is not claimed or counted, and its worker cannot complete it", async () => {
  const receiver = await startReceiver();
  const { id: collectionId } = await api.newCollection({
    triggerUrls: [{ event: "onDelete", url: receiver.url }],
  });
  const { call, errorFrom } = await connect(shoal.stack);
  const queue = { collectionId, key: "mail" };
  const claim = async () => (await call("jobs_claim", { ...queue, workerId: "a", leaseSeconds: 10 })).jobs;
  const expiresAt = clock.iso(MINUTE);
  await call("jobs_enqueue", { ...queue, content: "held", expiresAt, maxAttempts: 1 });
  const [{ itemId, leaseToken, ...held }] = await claim();
  expect(held.expiresAt).toBe(expiresAt);
  await call("jobs_enqueue", { ...queue, content: "waiting", expiresAt });
  await call("jobs_enqueue", { ...queue, content: "lasting" });

  clock.advance(MINUTE);
  expect(await call("jobs_stats", queue)).toMatchObject({ ready: 1, lapsed: 0 });
  expect(await claim()).toMatchObject([{ content: "lasting" }]);
  expect((await errorFrom("jobs_complete", { collectionId, itemId, leaseToken })).code).toBe("not_found");
  await shoal.runSchedulerAfter(0);
  expect(receiver.calls.map(({ body }) => body.oldDataset.content).sort()).toEqual(["held", "waiting"]);
});
