import { describe, expect, test } from "vitest";
import { expectError, ok, useShoal } from "../support/api.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const { api, settled, runSchedulerAfter } = shoal;
const HOUR = 3_600_000;

const keysSeenBy = ({ calls }) => calls.map(({ headers }) => headers["x-api-key"]);
const onCreate = (keysByUrl) =>
  Object.entries(keysByUrl).map(([url, apiKey]) => ({ event: "onCreate", url, apiKey }));

/** Creates an item whose webhook has failed once. `others` are more URLs for the same event. */
async function failingDelivery(level, others = {}) {
  const old = await startReceiver((response) => response.writeHead(500).end());
  const triggerUrls = onCreate({ [old.url]: "old-key", ...others });
  const collection = await api.newCollection(level === "collection" ? { triggerUrls } : {});
  const item = await collection.create(level === "item" ? { triggerUrls } : {});
  await settled();
  const log = async (query) => ok(await api.get(collection.path("/deliveries", query))).items;
  const [{ id }] = await log({ status: "pending" });
  const owner = level === "item" ? collection.item(item) : `/datacollection/${collection.id}`;
  return {
    old,
    collection,
    item,
    id,
    read: async () => (await log()).find((delivery) => delivery.id === id),
    setTriggers: async (keysByUrl) => ok(await api.patch(owner, { triggerUrls: onCreate(keysByUrl) })),
    replayAll: async () => ok(await api.post("/deliveries/replay", { collectionId: collection.id })),
  };
}

describe.each(["collection", "item"])("a trigger on the %s", (level) => {
  test("is retried with its current key, and not at all once it is removed", async () => {
    const { old, id, read, setTriggers, replayAll } = await failingDelivery(level);
    await setTriggers({ [old.url]: "new-key" });
    await runSchedulerAfter(HOUR);
    await setTriggers({});
    await runSchedulerAfter(HOUR);
    expect(await read()).toMatchObject({ status: "failed", stopReason: "The trigger's URL was removed" });
    expectError(await api.post(`/deliveries/${id}/replay`), 409);
    expect(await replayAll()).toEqual({ replayed: 0, skipped: 1, nextCursor: null });
    await runSchedulerAfter(HOUR);
    expect(keysSeenBy(old)).toEqual(["old-key", "new-key"]);
  });

  test("that is replaced gets no retry, and a replay goes to its replacement alone", async () => {
    const [other, replacement] = [await startReceiver(), await startReceiver()];
    const { old, id, read, setTriggers, replayAll } = await failingDelivery(level, { [other.url]: "other" });
    await setTriggers({ [other.url]: "other", [replacement.url]: "new-key" });
    await runSchedulerAfter(HOUR);
    expect(replacement.calls).toEqual([]);
    expect((await replayAll()).replayed).toBe(1);
    await settled();
    expect([old, other, replacement].map(keysSeenBy)).toEqual([["old-key"], ["other"], ["new-key"]]);
    expect(replacement.calls[0]).toMatchObject({ text: old.calls[0].text, headers: { "webhook-id": id } });
    expect(await read()).toMatchObject({ status: "delivered", url: replacement.url });
    expect(await read()).not.toHaveProperty("stopReason");
  });

  test("gets no retry and no replay after its collection is deleted", async () => {
    const { old, id, collection } = await failingDelivery(level);
    ok(await api.delete(`/datacollection/${collection.id}?force=true`));
    await runSchedulerAfter(HOUR);
    expectError(await api.post(`/deliveries/${id}/replay`), 404);
    await runSchedulerAfter(HOUR);
    expect(old.calls).toHaveLength(1);
  });
});

test("with two new triggers, a replay must name one of them", async () => {
  const [a, b] = [await startReceiver(), await startReceiver()];
  const { old, id, setTriggers } = await failingDelivery("collection");
  await setTriggers({ [a.url]: "a", [b.url]: "b" });
  const replay = (body) => api.post(`/deliveries/${id}/replay`, body);
  expect(expectError(await replay(), 409).message).toContain("2 new onCreate triggers");
  expect(expectError(await replay({ url: old.url }), 400).path).toBe("url");
  ok(await replay({ url: b.url }));
  await settled();
  expect([a, b].map(keysSeenBy)).toEqual([[], ["b"]]);
});

test("deleting an item keeps its retries going, but does not bring back a URL that was removed", async () => {
  const [kept, removed] = [await failingDelivery("item"), await failingDelivery("item")];
  ok(await api.delete(kept.collection.item(kept.item)));
  await removed.setTriggers({});
  await runSchedulerAfter(HOUR);
  expect(keysSeenBy(kept.old)).toEqual(["old-key", "old-key"]);
  ok(await api.delete(removed.collection.item(removed.item)));
  expectError(await api.post(`/deliveries/${removed.id}/replay`), 409);
});

test("a cancelled delivery is sent again only if it is asked for", async () => {
  const { old, id, read, replayAll } = await failingDelivery("collection");
  const collections = [(await api.newCollection()).id];
  const outsider = api.as(ok(await api.post("/keys", { name: "k", role: "write", collections }), 201).key);
  expectError(await outsider.post(`/deliveries/${id}/cancel`), 403);

  ok(await api.post(`/deliveries/${id}/cancel`));
  expect((await replayAll()).replayed).toBe(0);
  await runSchedulerAfter(HOUR);
  expect([await read(), old.calls.length]).toMatchObject([{ status: "cancelled", nextAttemptAt: null }, 1]);
  ok(await api.post(`/deliveries/${id}/replay`));
  await settled();
  expect(old.calls).toHaveLength(2);
});

test.each([
  [500, "cancelled", 200],
  [200, "delivered", 409],
])("a delivery that is cancelled during a call that gets %i is %s", async (answer, status, secondCancel) => {
  const cancel = ({ headers }) => api.post(`/deliveries/${headers["webhook-id"]}/cancel`);
  const receiver = await startReceiver((response, call) =>
    cancel(call).then(() => response.writeHead(answer).end()),
  );
  const collection = await api.newCollection({ triggerUrls: { [receiver.url]: "" } });
  await collection.create();
  await settled();
  await runSchedulerAfter(HOUR);
  expect(ok(await api.get(collection.path("/deliveries"))).items).toMatchObject([{ status, attempts: [{}] }]);
  expect((await cancel(receiver.calls[0])).status).toBe(secondCancel);
});
