import { expect, test } from "vitest";
import { problemsOfArguments, RunValue } from "../../shared/workflows/code/tool-checks/arguments.ts";
import { useShoal } from "../support/api.ts";
import { chain, connect } from "../support/mcp.ts";

const shoal = useShoal();

const tool = (toolName, parameters, more) => ({ type: "mcp-tool", toolName, parameters, ...more });
const request = (parameters, more) =>
  tool("http_request", { url: "https://api.example.com", ...parameters }, more);
const list = tool("datastore_list_items", { collectionId: "@input.id" });

async function warningsOf(nodes) {
  const workflow = await (await connect(shoal.stack)).workflow();
  const { warnings, version } = await workflow.on("update", { code: chain(nodes) });
  expect(version).toBe(3);
  return warnings;
}

test.each([
  [
    { a: tool("http_request", { uri: "@input.url" }) },
    "a calls http_request, where uri is not an argument; the nearest is url",
  ],
  [{ a: tool("http_request", { method: "GET" }) }, "a calls http_request, where url is required"],
  [{ a: request({ retries: 99 }) }, "a calls http_request, where retries must be"],
  [
    { a: request({}, { inputSchema: { failOnError: { source: "literal", value: "yes" } } }) },
    "failOnError must be true or false",
  ],
  [
    { a: tool("match_dedupe", { data: "@input.rows", config: { treshold: 0.9, top_k: "@input.k" } }) },
    "config.treshold is not an option; the nearest is",
  ],
  [
    { a: request(), b: { run: "({ rows }) => rows", parameters: { rows: "@a.data.rows" } } },
    "b reads @a.data.rows, but the output of http_request has no field data. There it has status,",
  ],
  [
    { a: list, b: { type: "delay", ms: "@a.items[0].contents.wait * 1000" } },
    "b reads @a.items[0].contents.wait, but the output of datastore_list_items has no field contents",
  ],
  [
    { a: list, b: tool("match_dedupe", { data: "@a" }) },
    "data must be of the type array, and @a is an object",
  ],
  [
    {
      a: {
        type: "mcp-tool",
        run: "(p) => pf.mcp.callTool('http', 'http_request', { url: p.url, params: { page: 1 } })",
      },
    },
    "calls http_request, where params is not an argument",
  ],
  [
    { a: { type: "mcp-tool", run: "() => pf.mcp.callTool('datastore', 'datastore_get_items', {})" } },
    "The nearest is datastore_get_item",
  ],
])("a mistake in a tool's arguments or output is saved with a warning (%#)", async (nodes, warning) => {
  expect(await warningsOf(nodes)).toEqual([expect.stringContaining(warning)]);
});

test("what would run gets no warning", async () => {
  const warnings = await warningsOf({
    a: request(
      { version: "1", query: { page: 2, q: "@input.q" }, body: { anything: "@input" } },
      { continueOnError: true },
    ),
    b: tool("datastore_create_item", {
      collectionId: "@input.id",
      key: 7,
      sortField: "@a.status",
      content: "@a.body.any[3].field",
    }),
    c: { ...list, run: "() => ({ own: 1 })", parameters: { own: "@a.error.message" } },
    d: list,
    e: { type: "delay", ms: "@c.own + @d.items.filter((item) => item.key).length + @b.key.length" },
    f: { type: "mcp-tool", run: "(p) => pf.mcp.callTool('http', 'request', { ...p, method: 'POST' })" },
  });
  expect(warnings).toEqual([]);
});

test("a connection's arguments are checked by their names, types and choices", () => {
  const properties = {
    channel: { type: "string" },
    count: { type: "integer" },
    kind: { type: "string", enum: ["a", "b"] },
    tree: { $ref: "#/$defs/tree" },
  };
  const remote = {
    inputSchema: {
      type: "object",
      properties,
      required: ["channel"],
      $defs: { tree: { $ref: "#/$defs/tree" } },
    },
  };
  expect(
    problemsOfArguments(remote, { channel: new RunValue(), count: 1, kind: "a", tree: [{}] }, true),
  ).toEqual([]);
  expect(problemsOfArguments(remote, { chanel: "x", count: "1", kind: "c" }, true)).toEqual([
    "chanel is not an argument; the nearest is channel",
    'count must be of the type number, got "1"',
    'kind must be one of "a", "b", got "c"',
  ]);
});
