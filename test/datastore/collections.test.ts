import { ScanCommand } from "@aws-sdk/client-dynamodb";
import { expect, test } from "vitest";
import { createContext } from "../../shared/app/create-context.ts";
import { findCollection } from "../../shared/datastore/collection-row.ts";
import { createServices } from "../../shared/storage/services.ts";
import { expectError, ok, useShoal } from "../support/api.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const { api } = shoal;

test("a collection needs only a name, and its creator is the key", async () => {
  const { id: keyId, key } = ok(await api.post("/keys", { name: "importer", role: "write" }), 201);
  const created = ok(await api.as(key).post("/datacollection", { name: "customers" }), 201);
  expect(created).toEqual({ id: expect.any(String), message: "Data collection created successfully" });
  expect(ok(await api.get(`/datacollection/${created.id}`))).toEqual({
    id: created.id,
    name: "customers",
    type: "datastore",
    createdBy: keyId,
    createdByName: "importer",
    triggerUrls: [],
    maxEditsPerMinute: 60,
    createdAt: expect.any(String),
    updatedAt: expect.any(String),
  });
});

test("PATCH changes only the settings that it names", async () => {
  const settings = { type: "datastore", createdBy: "u1", createdByName: "Ops", description: "Leads" };
  const { id } = await api.newCollection({ ...settings, isStructured: false });
  const changed = ok(await api.patch(`/datacollection/${id}`, { name: "renamed", maxEditsPerMinute: 5 }));
  expect(changed).toMatchObject({ ...settings, name: "renamed", maxEditsPerMinute: 5 });
  expect(ok(await api.get(`/datacollection/${id}`))).toEqual(changed);
});

test("collections are listed in pages, without the deleted ones", async () => {
  const [first, gone, last] = [
    await api.newCollection(),
    await api.newCollection(),
    await api.newCollection(),
  ];
  ok(await api.delete(`/datacollection/${gone.id}?force=true`));
  const ids = [];
  for (let cursor = ""; cursor !== null; ) {
    const page = ok(await api.get(`/datacollection?limit=2&cursor=${cursor}`));
    ids.push(...page.items.map(({ id }) => id));
    cursor = page.nextCursor;
  }
  expect(ids.slice(-2)).toEqual([first.id, last.id]);
});

test.each([
  [{}, "name is required"],
  [{ name: "x", isStructured: true }, "schema is required"],
  [{ name: "x", type: "table" }, 'type must be "datastore", got "table"'],
])("%j is rejected", async (settings, message) => {
  expect(expectError(await api.post("/datacollection", settings), 400).message).toContain(message);
});

test("deleting needs force when there is an item, even one that the index does not show yet", async () => {
  const collection = await api.newCollection();
  const item = await collection.create();
  const lagging = async (send) => {
    const reply = await send();
    return { ...reply, output: { ...reply.output, Items: [], LastEvaluatedKey: undefined } };
  };
  shoal.dynamodb.intercept("api", "Query", lagging, 4);
  expect(expectError(await api.delete(`/datacollection/${collection.id}`), 409).message).toContain(
    "force=true",
  );
  ok(await api.delete(collection.item(item)));
  expect(ok(await api.delete(`/datacollection/${collection.id}`))).toEqual({ deleted: 1 });
  expectError(await api.get(`/datacollection/${collection.id}`), 404);
  expectError(await api.post(collection.items(), { key: "k", content: 1 }), 404);
});

test("a forced delete removes the rows in the background and fires no trigger", async () => {
  const receiver = await startReceiver();
  const collection = await api.newCollection({ triggerUrls: [{ event: "onDelete", url: receiver.url }] });
  const kept = await api.newCollection();
  await kept.create();
  await collection.createMany(Array.from({ length: 120 }, (_, n) => ({ key: `k${n % 7}`, content: n })));
  ok(await api.delete(`/datacollection/${collection.id}?force=true`));

  const { dynamodb, config } = createServices(shoal.stack.env);
  const rowsOf = async ({ id }) => {
    const { Items } = await dynamodb.send(new ScanCommand({ TableName: config.tableName() }));
    return Items.filter(({ collectionId }) => collectionId?.S === id).length;
  };
  await shoal.passTime(10_000);
  expect(await rowsOf(collection)).toBe(0);
  expect(await rowsOf(kept)).toBe(1);
  expect(receiver.calls).toEqual([]);
});

test("another instance sees a change within 5 s", async () => {
  const { id } = await api.newCollection({ name: "before" });
  const other = createContext({ ...createServices(shoal.stack.env), clock: shoal.clock.now });
  expect((await findCollection(other, id)).name).toBe("before");
  ok(await api.patch(`/datacollection/${id}`, { name: "after" }));
  shoal.clock.advance(5000);
  expect((await findCollection(other, id)).name).toBe("after");
});
