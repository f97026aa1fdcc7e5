import { DeleteCommand } from "@aws-sdk/lib-dynamodb";
import { describe, expect, test } from "vitest";
import { expectError, ok, useShoal } from "../support/api.ts";
import { failTableCalls } from "../support/aws-mock.ts";

const shoal = useShoal();
const { api, dynamodb } = shoal;
const concurrently = (count, make) => Promise.all(Array.from({ length: count }, (_, index) => make(index)));

test("20 concurrent PATCHes of different fields all survive", async () => {
  const collection = await api.newCollection();
  const item = await collection.create();
  await concurrently(20, (n) =>
    collection.patch(item, { content: { [`c${n}`]: n }, metadata: { [`m${n}`]: n } }),
  );
  const { content, metadata, version } = await collection.read(item);
  expect([Object.keys(content).length, Object.keys(metadata).length, version]).toEqual([20, 20, 21]);
});

test("of 20 concurrent upserts of one new item, one creates it and the rest update it", async () => {
  const collection = await api.newCollection();
  const upsert = (n) =>
    api.post(collection.items({ upsert: true }), { key: "k", sortField: "s", content: n });
  const responses = await concurrently(20, upsert);
  expect(responses.map(({ status }) => status).sort()).toEqual([...Array(19).fill(200), 201]);
  expect(new Set(responses.map(({ body }) => body.version)).size).toBe(20);
});

describe("a write whose first response from DynamoDB is lost", () => {
  test("creates once", async () => {
    const collection = await api.newCollection();
    dynamodb.loseResponse("api", "PutItem");
    const item = await collection.create();
    expect((await collection.page({ key: "k" })).items).toEqual([item]);
  });

  test("updates once, even with a condition that its own success has made false", async () => {
    const collection = await api.newCollection();
    const item = await collection.create();
    dynamodb.loseResponse("api", "PutItem");
    const calls = await dynamodb.callsDuring("api", () =>
      collection.patch(item, { content: { a: 1 }, expectedVersion: 1 }),
    );
    expect(calls.filter(({ action }) => action === "PutItem")).toHaveLength(2);
    expect(await collection.read(item)).toMatchObject({ content: { a: 1 }, version: 2 });
  });

  test("does not undo a write that came after it", async () => {
    const collection = await api.newCollection();
    const item = await collection.create();
    dynamodb.loseResponse("api", "PutItem", () => collection.patch(item, { content: { by: "second" } }));
    expect(await collection.patch(item, { content: { by: "first" } })).toMatchObject({ version: 2 });
    expect(await collection.read(item)).toMatchObject({ content: { by: "second" }, version: 3 });
  });

  test("returns 503 and is not repeated, if too many later writes hide whether it was applied", async () => {
    const collection = await api.newCollection();
    const item = await collection.create();
    dynamodb.loseResponse("api", "PutItem", async () => {
      for (let n = 1; n <= 16; n++) await collection.patch(item, { content: { n } });
    });
    expectError(await api.patch(collection.item(item), { content: { n: 0 } }), 503);
    expect((await collection.read(item)).content).toEqual({ n: 16 });
  });

  test("deletes once", async () => {
    const collection = await api.newCollection();
    const item = await collection.create();
    dynamodb.loseResponse("api", "PutItem");
    expect(ok(await api.delete(collection.item(item)))).toEqual({ deleted: 1 });
    expectError(await api.get(collection.item(item)), 404);
  });

  test("makes one collection", async () => {
    dynamodb.loseResponse("api", "PutItem");
    await api.newCollection({ name: "once" });
    expect(ok(await api.get("/datacollection")).items.filter(({ name }) => name === "once")).toHaveLength(1);
  });
});

test("a tombstone that could not be removed is treated as deleted, and a create replaces it", async () => {
  const collection = await api.newCollection();
  const item = await collection.create({ sortField: "s" });
  const failed = failTableCalls(shoal.services.api, DeleteCommand);
  ok(await api.delete(collection.item(item)));
  expect(failed).toHaveLength(1);
  expectError(await api.get(collection.item(item)), 404);
  expect(await collection.sortFields({ key: "k" })).toEqual([]);
  expect(await collection.sortFields()).toEqual([]);
  expect(await collection.create({ sortField: "s" })).toMatchObject({ version: 1 });
});

test("with keys and collections cached, a create and a read cost one call, and an update two", async () => {
  shoal.clock.freeze();
  const collection = await api.newCollection();
  const writer = api.as(ok(await api.post("/keys", { name: "writer", role: "write" }), 201).key);
  const item = ok(await writer.post(collection.items(), { key: "k", sortField: "s", content: {} }), 201);
  const actionsOf = async (work) => (await dynamodb.callsDuring("api", work)).map(({ action }) => action);

  expect(await actionsOf(() => writer.post(collection.items(), { key: "k", content: 1 }))).toEqual([
    "PutItem",
  ]);
  expect(await actionsOf(() => writer.get(collection.item(item)))).toEqual(["GetItem"]);
  for (const update of [
    () => writer.patch(collection.item(item), { content: { a: 1 } }),
    () => writer.put(collection.item(item), { content: 2 }),
    () => writer.post(collection.items({ upsert: true }), { key: "k", sortField: "s", content: 3 }),
  ]) {
    expect(await actionsOf(update)).toEqual(["GetItem", "PutItem"]);
  }
});
