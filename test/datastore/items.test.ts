import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { expectError, ok, useShoal } from "../support/api.ts";

const shoal = useShoal();
const { api } = shoal;

describe("creating", () => {
  test("an item reads back as it was stored, with its version as ETag", async () => {
    const orders = await api.newCollection();
    const fields = {
      key: "CUSTOMER#789",
      sortField: "ORDER#1",
      content: { total: 150 },
      metadata: { status: "shipped" },
    };
    const item = await orders.create(fields);
    expect(item).toEqual({
      ...fields,
      itemId: expect.stringMatching(/^[\w-]+$/),
      collectionId: orders.id,
      version: 1,
      createdAt: expect.stringMatching(/^\d{4}-.*Z$/),
      updatedAt: item.createdAt,
    });
    const read = await api.get(orders.item(item));
    expect(read.body).toEqual(item);
    expect(read.headers.get("etag")).toBe('"1"');
  });

  test.each([
    '""',
    "null",
    "[]",
    "false",
    "1.23e40",
    "9007199254740993",
    "1.50",
    "-0",
    "1e400",
    '{"__proto__":{"admin":true},"constructor":1}',
    '"\\ud800 and \\u0000"',
    `${"[".repeat(100)}${"]".repeat(100)}`,
  ])("content %s comes back as sent", async (content) => {
    const collection = await api.newCollection();
    const item = ok(await api.post(collection.items(), `{"key":"k","content":${content}}`), 201);
    expect((await api.get(collection.item(item))).text).toContain(`"content":${content},`);
    expect((await api.get(collection.items())).text).toContain(`"content":${content},`);
  });

  test("any text is a valid key, by id and by keys", async () => {
    const collection = await api.newCollection();
    const random = fc.sample(fc.string({ unit: "binary", minLength: 1 }), { seed: 1, numRuns: 20 });
    for (const text of ["A#1/b?c%2F+d", " ", "a,b&c=d", "\ufeff\u0000", "é".repeat(500), ...random]) {
      const item = await collection.create({ key: text, sortField: text });
      expect(await collection.read(item)).toMatchObject({ key: text, sortField: text });
      expect((await collection.page({ key: text, sortField: text })).items).toEqual([item]);
      expect(ok(await api.delete(collection.items({ key: text, sortField: text })))).toEqual({ deleted: 1 });
    }
  });

  test("a number given as a key is stored as text", async () => {
    const collection = await api.newCollection();
    const response = await api.post(collection.items(), '{"key":9007199254740993,"sortField":7,"content":1}');
    expect(ok(response, 201)).toMatchObject({ key: "9007199254740993", sortField: "7" });
  });

  test("generated sort fields are unique and in order of creation, within one millisecond too", async () => {
    const collection = await api.newCollection();
    shoal.clock.freeze();
    await collection.createMany([0, 1, 2, 3, 4].map((content) => ({ key: "k", content })));
    await collection.create({ content: 5 });
    expect((await collection.page({ key: "k" })).items.map(({ content }) => content)).toEqual([
      0, 1, 2, 3, 4, 5,
    ]);
  });

  test("keys that are taken are a conflict, unless upsert makes it a PUT", async () => {
    const collection = await api.newCollection();
    const first = await collection.create(
      { sortField: "s", content: { a: 1 }, metadata: { kept: 1 } },
      { upsert: true },
    );
    const again = { key: "k", sortField: "s", content: { b: 2 }, metadata: { added: 2 } };
    expectError(await api.post(collection.items(), again), 409);
    const expected = { itemId: first.itemId, metadata: { kept: 1, added: 2 }, version: 2 };
    expect(ok(await api.post(collection.items({ upsert: true }), again))).toMatchObject(expected);
    expect(ok(await api.post(collection.items(), { ...again, upsert: true }))).toMatchObject(expected);
    expect((await collection.read(first)).content).toEqual({ b: 2 });
  });

  test("an item created again under the same keys has a new id, and the old id is not found", async () => {
    const collection = await api.newCollection();
    const first = await collection.create({ sortField: "s" });
    ok(await api.delete(collection.item(first)));
    const second = await collection.create({ sortField: "s" });
    expect(second.itemId).not.toBe(first.itemId);
    expectError(await api.get(collection.item(first)), 404);
    expectError(await api.put(collection.item(first), { content: 1 }), 404);
    expectError(await api.delete(collection.item(first)), 404);
    expect(await collection.read(second)).toEqual(second);
  });

  test("an id is not found in another collection", async () => {
    const [ours, theirs] = [await api.newCollection(), await api.newCollection()];
    await theirs.create({ sortField: "s" });
    expectError(await api.get(theirs.item(await ours.create({ sortField: "s" }))), 404);
  });
});

describe("batches", () => {
  test("with upsert, items that exist are updated, and a repeat changes nothing", async () => {
    const collection = await api.newCollection();
    const old = await collection.create({
      sortField: "0",
      content: { a: 1 },
      metadata: { kept: 1, gone: 1 },
    });
    await collection
      .create({ sortField: "job", metadata: { status: "not_started" } })
      .then((job) => collection.patch(job, { metadata: { status: "started", worker_id: "a" } }));
    const names = Array.from({ length: 30 }, (_, n) => String(n));
    const items = [
      ...names.map((sortField) => ({ key: "k", sortField, content: { b: 2 }, metadata: { gone: null } })),
      { key: "k", sortField: "job", content: {}, metadata: { status: "started", worker_id: "b" } },
    ];
    const first = ok(await api.post(collection.path("/memory/items/batch", { upsert: true }), items));
    expect(first).toMatchObject({ created: 29, updated: 1, failed: 1 });
    expect([first.results[0].itemId, first.results[30].error.code]).toEqual([old.itemId, "conflict"]);
    const { content, metadata } = await collection.read(old);
    expect([content, metadata]).toEqual([{ b: 2 }, { kept: 1 }]);
    const stored = await collection.page({ key: "k", orderedBy: "createdAt" });
    expect(stored.items.slice(2).map(({ sortField }) => sortField)).toEqual(names.slice(1));

    expect(await collection.createMany({ items, upsert: true })).toEqual({
      ...first,
      created: 0,
      updated: 30,
    });
    expect(await collection.page({ key: "k", orderedBy: "createdAt" })).toEqual(stored);
  });

  test("reject an upsert of an item with no sortField, which could only add a copy", async () => {
    const collection = await api.newCollection();
    const items = [
      { key: "a", sortField: "1", content: 1 },
      { key: "b", content: 2 },
    ];
    const response = await api.post(collection.path("/memory/items/batch", { upsert: true }), items);
    expect(expectError(response, 400).path).toBe("items[1].sortField");
    expect((await collection.page({ key: "a" })).items).toEqual([]);
  });

  test("report each item in order, conflicts included", async () => {
    const collection = await api.newCollection();
    await collection.create({ sortField: "b", content: "old" });
    const items = ["a", "b", "c"].map((sortField) => ({ key: "k", sortField, content: "new" }));
    const { results, ...counts } = await collection.createMany({ items });
    expect(counts).toEqual({ created: 2, failed: 1 });
    expect(results[1].error.code).toBe("conflict");
    expect((await collection.read(results[2])).sortField).toBe("c");
    expect((await collection.page({ key: "k" })).items.map(({ content }) => content)).toEqual([
      "new",
      "old",
      "new",
    ]);
  });

  const valid = { key: "k", sortField: "a", content: 1 };
  test.each([
    ["an invalid item", [valid, { content: 1 }], 400, "items[1].key"],
    ["a repeated key pair", [valid, { ...valid, sortField: "b" }, valid], 400, "items[2]"],
    ["an oversized item", [valid, { key: "k", content: "x".repeat(360_000) }], 413, "items[1]"],
    [
      "a bad trigger",
      [valid, { key: "k", content: 1, triggerUrls: { nowhere: "" } }],
      400,
      "items[1].triggerUrls",
    ],
    ["501 items", Array(501).fill({ key: "k", content: 1 }), 400, "items"],
  ])("are rejected entirely because of %s", async (_title, items, status, path) => {
    const collection = await api.newCollection();
    expect(expectError(await api.post(collection.path("/memory/items/batch"), items), status).path).toBe(
      path,
    );
    expect(await collection.sortFields({ key: "k" })).toEqual([]);
  });
});

describe("updating", () => {
  test("PUT replaces content, PATCH merges it, and both merge metadata by top-level field", async () => {
    const collection = await api.newCollection();
    const item = await collection.create({
      content: { a: { b: 1, c: 2 }, d: [1] },
      metadata: { m: { x: 1 }, n: 1, o: 1 },
    });
    const patched = await collection.patch(item, {
      content: { a: { b: null, e: { f: null } }, d: [2] },
      metadata: { m: { y: 2 }, n: null },
    });
    expect([patched.content, patched.metadata]).toEqual([
      { a: { c: 2, e: {} }, d: [2] },
      { m: { y: 2 }, o: 1 },
    ]);
    const put = ok(await api.put(collection.item(item), { content: null, metadata: { p: 1 } }));
    expect([put.content, put.metadata, put.version]).toEqual([null, { m: { y: 2 }, o: 1, p: 1 }, 3]);
  });

  test("a PATCH keeps exact numbers, and merges a field named __proto__ like any other", async () => {
    const collection = await api.newCollection();
    const item = ok(await api.post(collection.items(), '{"key":"k","content":{"n":9007199254740993}}'), 201);
    const { text } = await api.patch(
      collection.item(item),
      '{"content":{"__proto__":{"a":1}},"metadata":{"__proto__":2}}',
    );
    expect(text).toContain('"content":{"n":9007199254740993,"__proto__":{"a":1}},"metadata":{"__proto__":2}');
  });

  test.each([
    [[1], { a: 1 }],
    [{ a: 1 }, "text"],
    [{ a: 1 }, null],
  ])("patching content %j with %j fails and suggests PUT", async (stored, content) => {
    const collection = await api.newCollection();
    const item = await collection.create({ content: stored });
    expect(expectError(await api.patch(collection.item(item), { content }), 400).message).toContain("PUT");
    expect((await collection.patch(item, { metadata: { a: 1 } })).content).toEqual(stored);
  });

  test("a write that changes nothing keeps the version", async () => {
    const collection = await api.newCollection();
    const item = await collection.create({ content: { a: 1, b: 2 }, metadata: { m: 1 } });
    expect(
      ok(await api.put(collection.item(item), { content: { b: 2, a: 1 }, metadata: { m: 1, gone: null } })),
    ).toEqual(item);
    expect(await collection.patch(item, {})).toEqual(item);
  });

  test("keys address an item as its id does, and never change", async () => {
    const collection = await api.newCollection();
    const item = await collection.create({ sortField: "s" });
    const byKeys = collection.items({ key: "k", sortField: "s" });
    ok(await api.put(byKeys, { key: "k", content: { a: 1 } }));
    expect(ok(await api.patch(byKeys, { content: { b: 2 } })).content).toEqual({ a: 1, b: 2 });
    for (const path of [byKeys, collection.item(item)]) {
      expect(expectError(await api.patch(path, { sortField: "t" }), 400).message).toContain("cannot change");
    }
    expect(expectError(await api.patch(collection.items({ key: "k" }), {}), 400).path).toBe("sortField");
    expectError(await api.put(collection.items({ key: "k", sortField: "t" }), { content: 1 }), 404);
  });

  test("If-Match and expectedVersion make writes and deletes conditional", async () => {
    const collection = await api.newCollection();
    const item = await collection.create({ metadata: { version: "1.1" } });
    const path = collection.item(item);
    ok(await api.put(path, { content: 2, metadata: { version: 7 } }, { "if-match": '"1"' }));
    expectError(await api.put(path, { content: 3 }, { "if-match": '"1"' }), 409);
    expectError(await api.patch(path, { expectedVersion: 1 }), 409);
    expectError(await api.delete(path, undefined, { "if-match": "1" }), 409);
    expectError(await api.delete(path, { expectedVersion: 3 }), 409);
    expectError(await api.delete(path, undefined, { "if-match": "latest" }), 400);
    expect(await collection.read(item)).toMatchObject({ content: 2, metadata: { version: 7 }, version: 2 });
    ok(await api.delete(path, { expectedVersion: 2 }));
  });

  test("an item may fill its 350 KB, counted in bytes, and no update may make it larger", async () => {
    const collection = await api.newCollection();
    const content = "é".repeat((350 * 1024 - '""{}'.length) / 2);
    const item = await collection.create({ key: "k".repeat(1000), sortField: "s".repeat(1000), content });
    expect(
      expectError(await api.patch(collection.item(item), { metadata: { a: 1 } }), 413).message,
    ).toContain("350 KB");
    expect(await collection.read(item)).toEqual(item);
  });
});

describe("deleting under a key", () => {
  const sixty = Array.from({ length: 60 }, () => ({ key: "k", content: 1 }));

  test("removes that key's items and no others", async () => {
    const collection = await api.newCollection();
    await collection.createMany([...sixty, { key: "k2", sortField: "kept", content: 1 }]);
    expectError(await api.delete(collection.items()), 400);
    expectError(await api.delete(collection.items({ key: "k", sortField: "" })), 400);
    expectError(await api.delete(collection.items({ key: "k" }), { expectedVersion: 1 }), 400);
    expect(ok(await api.delete(collection.items({ key: "k" })))).toEqual({ deleted: 60, more: false });
    expect(await collection.sortFields()).toEqual(["kept"]);
  });

  test("says when time ran out, and a repeat finishes", async () => {
    const collection = await api.newCollection();
    await collection.createMany(sixty);
    shoal.dynamodb.intercept("api", "PutItem", (send) => {
      shoal.clock.advance(21_000);
      return send();
    });
    const first = ok(await api.delete(collection.items({ key: "k" })));
    expect(first.more).toBe(true);
    expect(ok(await api.delete(collection.items({ key: "k" })))).toEqual({
      deleted: 60 - first.deleted,
      more: false,
    });
  });
});
