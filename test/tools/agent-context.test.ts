/** What an agent has to read: the list of tools, and their results. */

import { Ajv2020 } from "ajv/dist/2020.js";
import fc from "fast-check";
import { expect, test } from "vitest";
import { SHORT_FORM_CHARACTERS, shortFormOf } from "../../shared/mcp/short-form.ts";
import { ok, useShoal } from "../support/api.ts";
import { chain, connect } from "../support/mcp.ts";

const shoal = useShoal();

test("the list of tools stays within 12,000 tokens, and each has a title and annotations", async () => {
  const { tools } = await (await connect(shoal.stack)).client.listTools();
  // Such JSON has more than four characters for each token.
  expect(JSON.stringify(tools).length).toBeLessThanOrEqual(4 * 12_000);
  expect(new Set(tools.map(({ title }) => title)).size).toBe(tools.length);
  const hints = Object.fromEntries(tools.map(({ name, annotations }) => [name, annotations]));
  expect(hints).toMatchObject({
    datastore_search: {
      readOnlyHint: true,
      destructiveHint: false,
      idempotentHint: true,
      openWorldHint: false,
    },
    jobs_enqueue: { readOnlyHint: false, destructiveHint: false, idempotentHint: false },
    datastore_delete_item: { readOnlyHint: false, destructiveHint: true, idempotentHint: true },
    http_request: { readOnlyHint: false, destructiveHint: true, openWorldHint: true },
  });
});

test("a read key can call every tool that is marked as read-only", async () => {
  const mcp = await connect(shoal.stack);
  const reader = await connect(
    shoal.stack,
    ok(await shoal.api.post("/keys", { name: "reader", role: "read" }), 201).key,
  );
  const readOnly = (await mcp.client.listTools()).tools.filter(({ annotations }) => annotations.readOnlyHint);
  const allowed = (await reader.client.listTools()).tools.map(({ name }) => name);
  expect(readOnly.map(({ name }) => name).filter((name) => !allowed.includes(name))).toEqual([]);
});

test("the list has a brief schema that accepts valid input, and capability_details has the whole one", async () => {
  const { client, call } = await connect(shoal.stack);
  const { inputSchema } = (await client.listTools()).tools.find(({ name }) => name === "http_request");
  expect(inputSchema.properties.auth.description).toContain("Fields: secret, header");
  const args = {
    url: "https://example.com",
    auth: [{ secret: "a" }],
    query: { a: ["b"] },
    retries: 2,
    body: [1],
  };
  const accepts = new Ajv2020({ strict: false }).compile(inputSchema);
  expect([accepts(args), accepts({ ...args, retries: "2" }), accepts({})]).toEqual([true, false, false]);

  const [details] = (await call("capability_details", { items: ["http_request"] })).tools;
  expect(JSON.stringify(details.inputSchema)).toContain("sent as a Bearer token");
  expect(Object.keys(details.outputSchema.properties)).toContain("status");
});

test("a large result is a sample in the text and whole in structuredContent, and `short` changes that", async () => {
  const { client, workflow } = await connect(shoal.stack);
  const rows = "() => ({ rows: Array.from({ length: 5000 }, (_, id) => ({ id, name: 'Name 😀 ' + id })) })";
  const { automationId } = await workflow(chain({ load: { run: rows }, count: { run: "() => 5000" } }));
  const callTool = (name, args) => client.callTool({ name, arguments: { automationId, ...args } });

  const { content, structuredContent } = await callTool("workflow_run");
  expect(structuredContent.nodes.load.output.rows).toHaveLength(5000);
  const [note, sample] = content[0].text.split("\n");
  expect(note).toContain("workflow_results");
  expect(sample.length).toBeLessThanOrEqual(SHORT_FORM_CHARACTERS);
  const { nodes, runId } = JSON.parse(sample);
  expect(nodes.count).toEqual({ status: "COMPLETE", output: 5000 });
  expect([nodes.load.output.rows[0], nodes.load.output.rows.at(-1)]).toEqual([
    { id: 0, name: "Name 😀 0" },
    "… (5,000 entries in all)",
  ]);

  const short = await callTool("workflow_run_status", { runId, short: true });
  expect(short.structuredContent).toMatchObject({
    nodes,
    shortened: expect.stringContaining("workflow_results"),
  });
  const long = await callTool("workflow_run_status", { runId, short: false });
  expect(JSON.parse(long.content[0].text)).toEqual(structuredContent);

  // The advice works for an agent that sees only the text.
  const read = async (args) =>
    JSON.parse(
      (await callTool("workflow_results", { operation: "read", filename: "load_output.json", ...args }))
        .content[0].text,
    );
  expect((await read({ path: "rows[4999].id" })).content).toBe(4999);
  let text = "";
  for (let offset = 0; offset !== undefined; ) {
    const page = await read({ offset, limit: 4000 });
    expect(page.content.isWellFormed()).toBe(true);
    text += page.content;
    offset = page.nextOffset;
  }
  expect(JSON.parse(text)).toEqual(structuredContent.nodes.load.output);
});

test("a sampled page has no cursor that would skip entries, and a workflow's code is never cut", async () => {
  const items = Array.from({ length: 500 }, (_, id) => ({ itemId: `item-${id}`, content: "x".repeat(500) }));
  expect(Object.keys(shortFormOf({ items, nextCursor: "abc" }))).toEqual(["items"]);

  const { client, workflow } = await connect(shoal.stack);
  const code = chain({
    a: { run: `() => "${"x".repeat(30_000)}"`, parameters: { text: "y".repeat(30_000) } },
  });
  const { automationId } = await workflow(code);
  const { structuredContent } = await client.callTool({
    name: "workflow_read",
    arguments: { automationId, short: true },
  });
  expect(structuredContent.code).toBe(code);
  expect(JSON.stringify(structuredContent.nodes)).toContain("(30,000 characters in all)");
});

test("any large value has a short form that fits", () => {
  fc.assert(
    fc.property(fc.jsonValue({ depthSize: "medium" }), fc.integer({ min: 1, max: 60 }), (value, copies) => {
      const wide = Object.fromEntries(
        Array.from({ length: copies }, (_, at) => [`field${at}`, Array(copies).fill(value)]),
      );
      const sample = shortFormOf({ status: "ok", wide, text: "\u0000".repeat(9000) });
      expect(sample.status).toBe("ok");
      expect(JSON.stringify(sample).length).toBeLessThanOrEqual(SHORT_FORM_CHARACTERS);
    }),
    { seed: 3, numRuns: 60 },
  );
});

test("an item is read by its keys, its metadata is changed alone, and a search hit has its itemId", async () => {
  const { call, errorFrom } = await connect(shoal.stack);
  const { id: collectionId } = await call("datastore_create_collection", { name: "notes" });
  const address = { collectionId, key: "notes", sortField: "1" };
  const { itemId } = await call("datastore_create_item", { ...address, content: { text: "hello" } });
  await call("datastore_update_item", { ...address, metadata: { status: "started", worker_id: "a" } });
  expect(await call("datastore_get_item", address)).toMatchObject({
    itemId,
    content: { text: "hello" },
    metadata: { status: "started" },
  });
  expect((await errorFrom("datastore_update_item", address)).message).toContain("content is required");
  expect((await errorFrom("datastore_get_item", { collectionId, key: "notes" })).message).toContain(
    "sortField is required",
  );
  expect((await call("datastore_search", { collectionId, q: "hello" })).results).toMatchObject([
    { itemId, docId: itemId },
  ]);
});

test("the first module is not sent back as a diff, and a triggerType that no run has gets a warning", async () => {
  const { call } = await connect(shoal.stack);
  const { automationId } = await call("workflow_create", { name: "form" });
  const code = chain().replace('"type":"trigger"', '"type":"trigger","triggerType":"form"');
  const first = await call("workflow_update", { automationId, code });
  expect(first.diff).toBeUndefined();
  expect(first.warnings).toEqual([expect.stringContaining('triggerType "form", which no run matches')]);
  const second = await call("workflow_update", { automationId, code: code.replace('"form"', '"interface"') });
  expect(second).toMatchObject({ diff: expect.stringContaining("interface"), warnings: [] });
});

test("an unknown argument is answered with its abbreviation, or with its long form", async () => {
  const { errorFrom } = await connect(shoal.stack);
  const cron = "0 7 * * *";
  const trigger = { action: "create", automationId: "a", cron, timezone: "UTC" };
  expect((await errorFrom("workflow_trigger_schedule", trigger)).message).toContain("the nearest is tz");
  const schedule = { collectionId: "a", key: "q", cron, tz: "UTC" };
  expect((await errorFrom("jobs_create_schedule", schedule)).message).toContain("the nearest is timezone");
});

test("a task about near-duplicates finds the tool and the skill for it", async () => {
  const { call } = await connect(shoal.stack);
  const { tools, skills } = await call("capabilities_discover", {
    request: "A web form takes a lead, updates its near-duplicate or creates it, and posts to a chat webhook",
  });
  expect([...tools, ...skills].map(({ name }) => name)).toEqual(
    expect.arrayContaining([
      "datastore_match",
      "workflow_trigger_interface",
      "http_request",
      "deduplication",
    ]),
  );
});
