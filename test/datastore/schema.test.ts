import { expect, test } from "vitest";
import { expectError, ok, useShoal } from "../support/api.ts";
import { connect } from "../support/mcp.ts";

const shoal = useShoal();
const { api } = shoal;

const schema = {
  $schema: "http://json-schema.org/draft-07/schema#",
  type: "object",
  required: ["name"],
  additionalProperties: false,
  properties: {
    name: { type: "string", "x-label": "Name" },
    zip: { pattern: "^\\d+\\-\\d+$" },
    email: { type: "string", format: "email" },
    price: { type: "number", multipleOf: 0.01 },
    size: { enum: ["S", "M"] },
    site: { anyOf: [{ type: "null" }, { type: "string", format: "uri" }] },
    plan: { oneOf: [{ const: "free" }, { const: "paid" }] },
    lines: { type: "array", items: { anyOf: [{ type: "null" }, { $ref: "#/definitions/line" }] } },
  },
  definitions: { line: { type: "object", properties: { "a/b": { type: "integer" } } } },
};
const newCollection = () => api.newCollection({ isStructured: true, schema });

test.each([
  [{}, "content.name", "is required"],
  ["text", "content", 'must be object, got "text"'],
  [{ name: 5 }, "content.name", "must be string, got 5"],
  [{ name: "a", other: 1 }, "content.other", "is not an allowed field"],
  [{ name: "a", email: "ann" }, "content.email", 'must match format "email", got "ann"'],
  [{ name: "a", zip: "12" }, "content.zip", "must match pattern"],
  [{ name: "a", size: "L" }, "content.size", 'must be "S" or "M", got "L"'],
  [{ name: "a", site: 1 }, "content.site", "must be null or string, got 1"],
  [{ name: "a", site: "x" }, "content.site", 'must match format "uri", got "x"'],
  [{ name: "a", plan: "pro" }, "content.plan", 'must be "free" or "paid", got "pro"'],
  [{ name: "a", price: 19.995 }, "content.price", "must be multiple of 0.01"],
  [{ name: "a", lines: [null, { "a/b": 1.5 }] }, "content.lines[1].a/b", "must be integer, got 1.5"],
])("the content %j is rejected, and the error names %s", async (content, path, message) => {
  const collection = await newCollection();
  const error = expectError(await api.post(collection.items(), { key: "k", content }), 400);
  expect(error).toMatchObject({ path, message: expect.stringContaining(`${path} ${message}`) });
});

test("content that fits is stored with its digits", async () => {
  const collection = await newCollection();
  const content = '{"name":"a","price":19.990,"lines":[{"a/b":9007199254740993}]}';
  expect((await api.post(collection.items(), `{"key":"k","content":${content}}`)).text).toContain(content);
});

test("a dry run checks a batch, and stores nothing", async () => {
  const collection = await newCollection();
  const path = collection.path("/memory/items/batch", { dryRun: true });
  const [good, bad] = ["Raj", 5].map((name) => ({ key: "k", content: { name } }));
  expect(ok(await api.post(path, [good]))).toEqual({ created: 0, failed: 0, results: [] });
  expect(expectError(await api.post(path, [good, bad]), 400).path).toBe("items[1].content.name");
  expect((await collection.page({ key: "k" })).items).toEqual([]);
});

test("no kind of write gets past the schema, and a rejected one stores nothing", async () => {
  const collection = await newCollection();
  const { errorFrom } = await connect(shoal.stack);
  const item = await collection.create({ sortField: "1", content: { name: "Ann" } });
  const [good, bad] = [{ name: "Raj" }, { name: null }];
  const target = { collectionId: collection.id, key: "k" };
  for (const [tool, input] of [
    ["datastore_create_item", { content: bad, sortField: "1", upsert: true }],
    ["datastore_create_item", { content: bad, sortField: "2", upsert: true }],
    ["datastore_update_item", { content: bad, sortField: "1" }],
    ["datastore_patch_item", { content: bad, sortField: "1" }],
    ["datastore_import", { rows: [good, bad] }],
    ["jobs_enqueue", { content: bad }],
  ])
    expect((await errorFrom(tool, { ...target, ...input })).path, tool).toBe("content.name");
  const batch = [good, bad].map((content) => ({ key: "k", content }));
  expect(expectError(await api.post(collection.path("/memory/items/batch"), batch), 400).path).toBe(
    "items[1].content.name",
  );
  expect((await collection.page({ key: "k" })).items).toEqual([item]);
  // It is the merged content that has to fit, not the patch.
  expect((await collection.patch(item, { content: { size: "S" } })).content).toEqual({
    name: "Ann",
    size: "S",
  });
});

test("a schema can be added and removed, and a job from before it still runs", async () => {
  const collection = await api.newCollection();
  const { call } = await connect(shoal.stack);
  const queue = { collectionId: collection.id, key: "k" };
  const change = async (settings) => ok(await api.patch(`/datacollection/${collection.id}`, settings));
  const job = await call("jobs_enqueue", { ...queue, content: "old" });
  await change({ schema });
  expect(await change({ name: "renamed", isStructured: true })).toMatchObject({ isStructured: true, schema });
  expect((await call("jobs_claim", { ...queue, workerId: "a" })).jobs).toMatchObject([{ content: "old" }]);
  expectError(await api.put(collection.item(job), { content: "new" }), 400);
  expect(await change({ isStructured: false })).not.toHaveProperty("schema");
  ok(await api.put(collection.item(job), { content: "new" }));
});

test.each([
  [{ schema: { name: "string" } }, 'unknown keyword: "name"'],
  [{ schema: { type: "text" } }, "schema/type must be"],
  [{ schema: { format: "e-mail" } }, 'unknown format "e-mail"'],
  [{ schema: { pattern: "(" } }, "Invalid regular expression"],
  [{ schema: { $ref: "other.json" } }, "can't resolve reference"],
  [{ schema: { $async: true } }, "$async"],
  [{ schema: { description: "x".repeat(70_000) } }, "at most 64 KB"],
  [{ schema: {}, isStructured: false }, "isStructured cannot be false"],
])("invalid settings are rejected (%#)", async (settings, message) => {
  const response = await api.post("/datacollection", { name: "x", ...settings });
  expect(expectError(response, 400).message).toContain(message);
});

test.each([{ pattern: "^(a+)+$" }, { $ref: "#" }])(
  "a check of %j that would not end is stopped",
  async (endless) => {
    const collection = await api.newCollection({ schema: endless });
    const response = await api.post(collection.items(), { key: "k", content: `${"a".repeat(60)}!` });
    expect(expectError(response, 400).message).toContain("could not be checked");
  },
);
