import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { createClient } from "../../shared/client/index.ts";
import { expectError, ok, useShoal } from "../support/api.ts";
import { connect } from "../support/mcp.ts";

const shoal = useShoal();
const { api, dynamodb } = shoal;
const pad = (n) => String(n).padStart(4, "0");
const numbered = (count, fields = () => ({})) =>
  Array.from({ length: count }, (_, n) => ({ key: "k", sortField: pad(n), content: n, ...fields(n) }));

describe("pages", () => {
  test.each([{ key: "k" }, { orderedBy: "createdAt:asc" }, { key: "k", orderedBy: "updatedAt:asc" }])(
    "limit counts matches, and paging returns each match once: %j",
    async (order) => {
      const collection = await api.newCollection();
      await collection.createMany(numbered(50, (n) => ({ metadata: { kind: n < 4 ? "other" : "wanted" } })));
      const pages = await collection.pages({ ...order, "metadata.kind": "wanted", limit: 10 });
      expect(pages.map(({ length }) => length)).toEqual([10, 10, 10, 10, 6]);
      expect(pages.flat().map(({ content }) => content)).toEqual(Array.from({ length: 46 }, (_, n) => n + 4));
    },
  );

  test("a last page that is exactly full has no cursor", async () => {
    const collection = await api.newCollection();
    await collection.createMany(numbered(12, (n) => ({ metadata: { wanted: n < 10 } })));
    expect((await collection.page({ key: "k", "metadata.wanted": true, limit: 10 })).nextCursor).toBeNull();
  });

  test("a page stops at Lambda's response size limit, counted after escaping", async () => {
    const collection = await api.newCollection();
    for (const item of numbered(12)) await collection.create({ ...item, content: '"'.repeat(170_000) });
    for (const order of [{ key: "k" }, {}]) {
      expect((await collection.pages(order)).map(({ length }) => length)).toEqual([9, 3]);
    }
    const { items } = await collection.page({ format: "light" });
    expect(items).toHaveLength(12);
    expect(items[0]).not.toHaveProperty("content");
  });

  test("a page that runs out of time is short, and its cursor continues the listing", async () => {
    const collection = await api.newCollection();
    await collection.createMany(numbered(5));
    dynamodb.intercept("api", "Query", (send) => {
      shoal.clock.advance(16_000);
      return send();
    });
    expect((await collection.pages({ key: "k" })).map(({ length }) => length)).toEqual([1, 4]);
  });

  test("a cursor is rejected if it is damaged or comes from another query", async () => {
    const collection = await api.newCollection();
    await collection.createMany(numbered(3));
    const { nextCursor: cursor } = await collection.page({ key: "k", limit: 1 });
    for (const query of [
      { cursor },
      { key: "k", sortFieldFrom: "5", cursor },
      { key: "k", cursor: `${cursor}A` },
    ]) {
      expect(expectError(await api.get(collection.items(query)), 400).path).toBe("cursor");
    }
  });

  test("a key too large to sort in memory is still listed by time", async () => {
    const collection = await api.newCollection();
    await collection.create({ key: "other" });
    for (const item of numbered(25).reverse())
      await collection.create({ ...item, content: "x".repeat(340_000) });
    const query = { key: "k", orderedBy: "createdAt:desc", format: "light", limit: 20 };
    const calls = await dynamodb.callsDuring("api", async () => {
      const listed = (await collection.pages(query)).flat();
      expect(listed.map(({ sortField }) => sortField)).toEqual(
        numbered(25).map(({ sortField }) => sortField),
      );
    });
    expect(calls.some(({ input }) => input.IndexName === "byCreated")).toBe(true);
  });

  test("a lagging index causes no stale or repeated items", async () => {
    const collection = await api.newCollection();
    const [changed, deleted] = [
      await collection.create({ sortField: "a" }),
      await collection.create({ sortField: "b" }),
    ];
    dynamodb.intercept("api", "BatchGetItem", async (send) => {
      await collection.patch(changed, { metadata: { fresh: true } });
      ok(await api.delete(collection.item(deleted)));
      return send();
    });
    expect((await collection.page()).items).toMatchObject([{ sortField: "a", metadata: { fresh: true } }]);
  });
});

test("every order, range, filter and page size lists what a plain filter and sort would", async () => {
  const text = fc.string({
    unit: fc.constantFrom("a", "b", "#", "é", "\uffee", "😀"),
    minLength: 1,
    maxLength: 3,
  });
  const status = fc.constantFrom("not_started", "started", "completed");
  const key = fc.constantFrom("k", "k#", "other");
  const drafts = fc.uniqueArray(
    fc.record({ key, sortField: text, content: fc.constant(0), metadata: fc.record({ status }) }),
    {
      selector: ({ key, sortField }) => `${key} ${sortField}`,
      minLength: 90,
      maxLength: 90,
    },
  );
  const collection = await api.newCollection();
  const [created] = fc.sample(drafts, { seed: 2, numRuns: 1 });
  const { results } = await collection.createMany(created);
  const touched = created.filter((_, index) => index % 3 === 0).reverse();
  for (const item of touched)
    await collection.patch(results[created.indexOf(item)], { metadata: { touched: true } });

  const compare = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));
  const orders = {
    createdAt: created,
    updatedAt: [...created.filter((item) => !touched.includes(item)), ...touched],
    sortField: created.toSorted((a, b) => compare(a.sortField, b.sortField)),
  };
  const queries = fc.record(
    {
      key,
      sortFieldPrefix: text.map(([first]) => first),
      sortFieldFrom: text,
      sortFieldTo: text,
      statuses: fc.uniqueArray(status, { minLength: 1 }),
      field: fc.constantFrom(...Object.keys(orders)),
      descending: fc.boolean(),
      limit: fc.integer({ min: 2, max: 30 }),
    },
    { requiredKeys: ["field", "descending", "limit"] },
  );
  const listsAsExpected = async ({ field, descending, statuses, ...query }) => {
    const { key, sortFieldPrefix: prefix, sortFieldFrom: from, sortFieldTo: to } = query;
    fc.pre(key ? !(from && to && compare(from, to) > 0) : field !== "sortField" && !(prefix || from || to));
    const expected = (descending ? orders[field].toReversed() : orders[field]).filter(
      (item) =>
        item.key === (key ?? item.key) &&
        item.sortField.startsWith(prefix ?? "") &&
        compare(item.sortField, from ?? "") >= 0 &&
        compare(item.sortField, to ?? item.sortField) <= 0 &&
        (statuses?.includes(item.metadata.status) ?? true),
    );
    const pages = await collection.pages({
      ...query,
      ...(statuses && { "metadata.status[in]": statuses.join() }),
      orderedBy: `${field}:${descending ? "desc" : "asc"}`,
    });
    const keysOf = (items) => items.map(({ key, sortField }) => [key, sortField]);
    expect(keysOf(pages.flat())).toEqual(keysOf(expected));
    expect(pages).toHaveLength(Math.max(1, Math.ceil(expected.length / query.limit)));
  };
  await fc.assert(fc.asyncProperty(queries, listsAsExpected), { seed: 3, numRuns: 150 });
});

test("with no key, the newest item comes first", async () => {
  const collection = await api.newCollection();
  for (const sortField of ["b", "c", "a"]) await collection.create({ sortField });
  expect(await collection.sortFields()).toEqual(["a", "c", "b"]);
});

describe("metadata filters", () => {
  const stored = `[
    {"key":"k","sortField":"a","content":0,"metadata":{"n":5,"on":true,"at":"2020-01-01T12:00:00+02:00","to":{"city":"Oslo"}}},
    {"key":"k","sortField":"b","content":0,"metadata":{"n":"5","on":"true","at":"2020-01-01T11:00:00Z","tag":"x,y"}},
    {"key":"k","sortField":"c","content":0,"metadata":{"n":10.0,"on":false,"at":"2999-01-01","to.city":"Rome"}},
    {"key":"k","sortField":"d","content":0,"metadata":{"n":9007199254740993,"at":"never","tag":"x"}},
    {"key":"k","sortField":"e","content":0}
  ]`;

  test.each([
    ["metadata.n=5", "ab"],
    ["metadata.n=10", "c"],
    ["metadata.n=9007199254740992", ""],
    ["metadata.n[gt]=9007199254740992", "d"],
    ["metadata.on=true", "ab"],
    ["metadata.n=5&metadata.tag=x,y", "b"],
    ["metadata.to.city=Oslo", "a"],
    ["metadata.to.city=Rome", "c"],
    ["metadata.n[gt]=9", "cd"],
    ["metadata.n[gte]=5&metadata.n[lte]=10", "abc"],
    ["metadata.n[ne]=5", "cde"],
    ["metadata.tag[in]=x,z", "d"],
    ['metadata.tag[in]=["x,y","z"]', "b"],
    ["metadata.at[lt]=2020-01-01T10:30:00Z", "a"],
    ["metadata.at[gte]=2020-01-01T12:30:00+02:00", "bc"],
    ["metadata.at[gt]=CURRENT_TIMESTAMP", "c"],
    ["metadata.tag[gt]=x", "b"],
    ["metadata.constructor[ne]=x&metadata.__proto__.x[ne]=1", "abcde"],
  ])("%s", async (filter, expected) => {
    const collection = await api.newCollection();
    await collection.createMany(stored);
    const { items } = ok(await api.get(`${collection.items({ key: "k" })}&${filter}`));
    expect(items.map(({ sortField }) => sortField).join("")).toBe(expected);
  });

  test("the JSON form means the same", async () => {
    const collection = await api.newCollection();
    await collection.createMany(stored);
    const list = async (metadata) =>
      ok(await api.post(collection.path("/memory/query"), { key: "k", metadata, limit: 10, cursor: null }))
        .items;
    expect(await list({ n: 5, at: { lt: "CURRENT_TIMESTAMP" } })).toMatchObject([
      { sortField: "a" },
      { sortField: "b" },
    ]);
    expectError(await api.post(collection.path("/memory/query"), { metadata: { n: {} } }), 400);
    expect(await list({ n: { in: [10, null] } })).toMatchObject([{ sortField: "c" }, { sortField: "e" }]);
  });
});

test("filters on content narrow a query, a search and a match's source, together with those on metadata", async () => {
  const collection = await api.newCollection();
  const collectionId = collection.id;
  await collection.createMany([
    ...numbered(40, (n) => ({ content: { text: "Invoice", total: n }, metadata: { isEven: n % 2 === 0 } })),
    { key: "k", sortField: "text", content: "Invoice", metadata: { isEven: true } },
  ]);
  const client = createClient({ url: shoal.stack.url, apiKey: shoal.stack.adminKey });
  const filters = { collectionId, content: { total: { lt: 5 } }, metadata: { isEven: true } };
  const sortFields = (items) => items.map(({ sortField }) => sortField).sort();
  const expected = [0, 2, 4].map(pad);
  const listed = await Array.fromAsync(client.listItems({ ...filters, format: "light" }));
  expect(sortFields(listed)).toEqual(expected);

  // The newest items rank first, so the wanted ones are far beyond the limit.
  const search = async (more) => (await client.searchItems({ ...filters, q: "invoice", ...more })).results;
  expect(sortFields(await search({ limit: 3 }))).toEqual(expected);
  expect(await search({ limit: 2 })).toEqual((await search({ limit: 50 })).slice(0, 2));
  expect(sortFields(await search({ content: { total: null } }))).toEqual(["text"]);

  const { call } = await connect(shoal.stack);
  const source = { ...filters, fields: ["content.text"] };
  const { response_data } = await call("match_dedupe", {
    source,
    config: { output_format: "membership_map" },
  });
  expect(Object.keys(response_data).sort()).toEqual(listed.map(({ itemId }) => itemId).sort());
});

describe("filters on arrays", () => {
  const stored = {
    a: { tags: ["red", "blue"], sizes: [1, 10], lines: [{ sku: "x" }, { sku: "y" }] },
    b: { tags: "red", sizes: [[5]], lines: [{ sku: "y" }, {}], status: ["urgent", "started"] },
    c: { tags: ["green", null], lines: [] },
    d: { tags: [] },
    e: {},
  };
  let collection;
  beforeAll(async () => {
    collection = await api.newCollection();
    await collection.createMany(
      Object.entries(stored).map(([sortField, metadata]) => ({
        key: "k",
        sortField,
        content: metadata,
        metadata,
      })),
    );
  });

  test.each([
    ["tags", "red", "ab"],
    ["tags[ne]", "red", "cde"],
    ["tags[in]", "blue,green", "ac"],
    ["tags[in]", "[null]", "ce"],
    ["tags.0", "blue", ""],
    ["tags.1", "blue", "a"],
    ["sizes", "5", "b"],
    ["sizes[gt]", "5", "a"],
    ["lines.sku", "y", "ab"],
    ["lines.sku[ne]", "x", "bcde"],
    ["lines.sku[in]", "[null]", "bcde"],
    ["lines.0.sku", "y", "b"],
    ["status", "started", "b"],
  ])("%s=%s", async (name, value, expected) => {
    for (const part of ["metadata", "content"])
      expect((await collection.sortFields({ key: "k", [`${part}.${name}`]: value })).join("")).toBe(expected);
  });
});

test.each([
  ["limit=5000", "limit", "limit must be 1 to 1000, got 5000"],
  ["limit=ten", "limit", 'limit must be a whole number, got "ten"'],
  ["orderBy=createdAt", "orderBy", "orderBy is not an option; the nearest is orderedBy"],
  ["orderedBy=name", "orderedBy", "createdAt, updatedAt or sortField"],
  ["orderedBy=sortField:asc", "orderedBy", "needs a key"],
  ["sortField=s", "sortField", "needs a key"],
  ["key=k&sortFieldFrom=b&sortFieldTo=a", "sortFieldFrom", "must not come after"],
  ["key=a&key=b", "key", "given twice"],
  ["format=slim", "format", 'format must be "full" or "light", got "slim"'],
  ["metadata.n[ltee]=1", "metadata.n.ltee", "the nearest is lte"],
  ["metadata.n[$ne]=1", "metadata.n.$ne", "the nearest is ne"],
  ["content.n[ltee]=1", "content.n.ltee", "the nearest is lte"],
  ["content=x", "content", "content.NAME=value"],
  ["metadata=x", "metadata", "metadata.NAME=value"],
])("the query %s is rejected", async (query, path, message) => {
  const collection = await api.newCollection();
  expect(expectError(await api.get(`${collection.items()}&${query}`), 400)).toMatchObject({
    path,
    message: expect.stringContaining(message),
  });
});
