import { describe, expect, test } from "vitest";
import { firstExample } from "../../shared/mcp/builder-prompt.ts";
import { FOOTER, HEADER } from "../../shared/workflows/code/module-format.ts";
import { ok, useShoal } from "../support/api.ts";
import { chain, connect, graph } from "../support/mcp.ts";

const shoal = useShoal();
const { api } = shoal;

test("an agent discovers, creates, runs, pins, fixes and reads the results", async () => {
  const { call, open } = await connect(shoal.stack);
  const leads = await api.newCollection({ name: "Sales leads" });
  const found = await call("capabilities_discover", { request: "save each new lead to the database" });
  expect(found.tools[0]).toMatchObject({ name: "datastore_create_item", serverName: "datastore" });
  expect(found.resources[0]).toMatchObject({ type: "collection", id: leads.id });
  const [tool] = (await call("capability_details", { items: [found.tools[0].name] })).tools;
  expect(tool).toMatchObject({ version: "1", inputSchema: { required: ["collectionId", "key", "content"] } });

  const { automationId, id, starterCode } = await call("workflow_create", { name: "Leads" });
  expect(id).toBe(automationId);
  const workflow = open(automationId);
  const code = starterCode.replace(
    /const WORKFLOW_RESOURCES.*EDGES = \[\];/s,
    `
const WORKFLOW_RESOURCES = { leads: { type: 'collection' } };
const WORKFLOW_NODES = [
  { id: 'trigger_1', name: 'Start', type: 'trigger', triggerType: 'manual' },
  { id: 'node_save', type: 'mcp-tool', serverName: 'datastore', toolName: 'datastore_create_item',
    parameters: { collectionId: '{{resource.leads}}' },
    inputSchema: { name: { source: 'input', value: '@input.name' } } },
  { id: 'node_greet', type: 'code-block', parameters: { name: '@node_save.content' }, inputSchema: { name: { source: 'node' } } },
];
const WORKFLOW_EDGES = [{ source: 'trigger_1', target: 'node_save' }, { source: 'node_save', target: 'node_greet' }];

async function node_save(params) {
  const item = await pf.mcp.callTool('datastore', 'datastore_create_item',
    { version: '1', collectionId: params.collectionId, key: 'leads', content: params.name });
  await pf.files.writeFile('node_save_output.json', item);
  return item;
}
global.node_save = node_save;

async function node_greet(params) {
  pf.log.info('greeting', params);
  return params.nmae.toUpperCase();
}
global.node_greet = node_greet;`,
  );
  expect(await workflow.on("update", { code })).toMatchObject({ version: 2, unbound: ["leads"] });
  expect((await workflow.run({ name: "Ada" })).error.message).toContain("The resource leads is not bound");
  await workflow.on("update", { bindings: { leads: { id: leads.id } } });
  await workflow.on("set_inputs", { inputs: { name: "Ada" } });

  const first = await workflow.run();
  const line = code.split("\n").findIndex((text) => text.includes("nmae")) + 1;
  expect(first).toMatchObject({
    status: "FAILED",
    error: { node: "node_greet", line, message: expect.stringContaining("toUpperCase") },
  });
  expect(first.nodes.node_greet.error).toContain(`node_greet failed at line ${line}: TypeError`);
  await workflow.on("pin", { pins: { node_save: first.runId } });

  const edit = `// ... existing code ...
async function node_greet(params) {
  pf.log.info('greeting', params);
  return params.name.toUpperCase();
}
global.node_greet = node_greet;
// ... existing code ...`;
  expect(await workflow.on("update", { code: edit })).toMatchObject({
    version: 3,
    clearedPins: [],
    diff: expect.stringContaining("\n+  return params.name.toUpperCase();\n"),
  });
  expect((await workflow.run()).nodes).toMatchObject({
    node_save: { pinnedFrom: first.runId },
    node_greet: { status: "COMPLETE", output: "ADA" },
  });
  expect((await leads.page()).items).toHaveLength(1);

  const { files } = await workflow.on("results", { operation: "list" });
  expect(files.map(({ filename }) => filename)).toEqual([
    "trigger_1_output.json",
    "node_save_output.json",
    "node_greet_output.json",
    "stdout.txt",
  ]);
  expect(await workflow.file("stdout.txt")).toBe('[node_greet] info greeting {"name":"Ada"}\n');
  expect(await workflow.file("node_save_output.json", { path: "$.content" })).toBe("Ada");
  const { matches } = await workflow.on("results", {
    operation: "search",
    pattern: "(ada",
    runId: first.runId,
  });
  expect(matches).toEqual([]);
  expect((await workflow.on("results", { operation: "search", pattern: "GREETING" })).matches).toMatchObject([
    { filename: "stdout.txt", line: 1 },
  ]);
  const { url } = await workflow.on("results", { operation: "getUrl", filename: "node_greet_output.json" });
  expect(await (await fetch(url)).json()).toBe("ADA");

  const hook = await workflow.trigger("api");
  expect(
    ok(
      await api.as(hook.apiKey).post(new URL(hook.url).pathname, { name: "Grace" }, { "x-api-wait": "true" }),
    ).output,
  ).toBe("GRACE");
  expect((await leads.page()).items).toHaveLength(2);
  expect((await workflow.on("read", { version: 2 })).code).toBe(code);
  expect(await workflow.on("read")).toMatchObject({
    version: 3,
    pins: { node_save: first.runId },
    bindings: { leads: { id: leads.id } },
  });
});

test("the builder prompt's example runs, even with a byte order mark and Windows line endings", async () => {
  const { client, workflow } = await connect(shoal.stack, undefined, "/pinkfish-sidekick");
  const {
    prompts: [{ name }],
  } = await client.listPrompts();
  expect((await client.getPrompt({ name })).messages[0].content.text).toContain(firstExample);
  const built = await workflow(`\ufeff${firstExample.replaceAll("\n", "\r\n")}`, {
    bindings: { leads: { id: (await api.newCollection()).id } },
  });
  expect((await built.run({ name: " Ada " })).nodes.node_save.output.content).toEqual({ name: "Ada" });
});

test("a pin is cleared when its node, a helper that it uses or its binding changes, and not otherwise", async () => {
  const codeWith = (helper, other) =>
    chain(
      { a: { run: "() => twice()", parameters: { id: "{{resource.r}}" } }, b: { run: `() => ${other}` } },
      { r: { type: "collection" } },
    ).replace(
      FOOTER,
      `const base = {};\nbase.n = ${helper};\nfunction twice() { return 2 * base.n; }\n${FOOTER}`,
    );
  const newBindings = async () => ({ bindings: { r: { id: (await api.newCollection()).id } } });
  const workflow = await (await connect(shoal.stack)).workflow(codeWith(1, 1), await newBindings());
  const { runId } = await workflow.run();
  for (const [change, clearedPins] of [
    [{ code: codeWith(1, 2) }, ["b"]],
    [{ code: codeWith(2, 2) }, ["a"]],
    [await newBindings(), ["a"]],
  ]) {
    await workflow.on("pin", { pins: { a: runId, b: runId } });
    expect(await workflow.on("update", change)).toMatchObject({ clearedPins });
  }
  expect(
    (await workflow.errorFrom("trigger_api", { action: "create", name: "t", resourceName: "r" })).path,
  ).toBe("resourceName");
  expect(await workflow.on("pin", { pins: { b: null } })).toEqual({ pins: {} });
});

describe("saving an invalid workflow", () => {
  const run = "() => 1";

  test("reports every problem at once, and changes nothing", async () => {
    const workflow = await (await connect(shoal.stack)).workflow();
    const nodes = {
      a: { run, parameters: { x: "@b.value" } },
      b: {},
      c: { type: "mcp-tool", serverName: "datastore", toolName: "datastore_creat_item" },
      d: { run },
      e: { run },
    };
    const code = graph(nodes, "start>a a>b b>c c>nowhere c>d d>e e>d")
      .replace(HEADER, "")
      .replace(FOOTER, "")
      .replace('"id":"e"', '"id":"a","type":"parallel"},{"id":"e"');
    const { message } = await workflow.errorFrom("update", { code, name: "changed" });
    for (const problem of [
      "header is missing",
      "footer is missing",
      "Two nodes have the id a",
      '"nowhere", which is not a node',
      "cycle: d → e → d",
      "b has no registered function",
      "The nearest is datastore_create_item",
      "a refers to @b, which does not come earlier",
    ]) {
      expect(message).toContain(problem);
    }
    expect(await workflow.on("read")).toMatchObject({ version: 2, name: "test", code: chain() });
  });

  test.each([
    [chain({ a: { run: "() => {" } }), "not valid JavaScript, at line"],
    [chain().replace(FOOTER, `missing();\n${FOOTER}`), "top-level code failed at line 9: ReferenceError"],
    [
      chain().replace(FOOTER, `await pf.mcp.callTool('http', 'request', {});\n${FOOTER}`),
      "works only inside a node's function",
    ],
    [`import fs from "node:fs";\n${chain()}`, "node:fs cannot be imported"],
    [chain({ a: { type: "iff" } }), 'The node a: type must be "trigger"'],
    [chain({ a: { type: "if-else", expression: "@input.n >" } }), "The expression of a is not valid"],
    [
      chain({ a: { type: "if-else", expression: "true" }, b: { run } }),
      'needs a sourceHandle of "true" or "false"',
    ],
    [chain({ a: { run, parameters: { x: "@item" } } }), "only in the body of a loop"],
    [chain({ a: { run, parameters: { x: "{{resource.lost}}" } } }), "Declare it in WORKFLOW_RESOURCES"],
    [chain({ a: { type: "delay", ms: 31 * 86_400_000 } }), "ms must be"],
    [chain({ a: { run, parameters: { x: "Hello @input.name" } } }), "only a whole string is resolved"],
    [chain({ a: { run, parameters: { x: "{{input.name}}" } } }), "only a whole string is resolved"],
    [
      graph({ a: { type: "for-each", items: ["@input.a"], body: ["b"] }, b: { run } }, "start>a"),
      "write an expression",
    ],
    [
      graph(
        {
          a: { type: "loop", count: 1, body: ["b", "c"] },
          b: { type: "if-else", expression: "1" },
          c: { run },
        },
        "start>a",
      ),
      "No edge leaves b",
    ],
    [
      graph(
        { a: { type: "while", expression: "1", body: ["b"] }, b: { run, parameters: { x: "@b.next" } } },
        "start>a",
      ),
      "output is @item",
    ],
    [graph({ a: { run } }, ""), "No edge leads to a"],
    [
      graph(
        { a: { type: "loop", count: 1, body: ["b"] }, b: { run }, c: { run, parameters: { x: "@b" } } },
        "start>a a>c",
      ),
      "Use that loop's output, @a",
    ],
    [
      graph(
        { a: { type: "loop", count: 1, body: ["b"] }, b: { type: "loop", count: 1, body: ["a"] } },
        "start>a",
      ),
      "inside its own body",
    ],
  ])("explains the problem (%#)", async (code, message) => {
    const workflow = await (await connect(shoal.stack)).workflow();
    expect((await workflow.errorFrom("update", { code })).message).toContain(message);
  });
});

test("the versions are listed newest first, without the saves that lost a race or expected another version", async () => {
  const workflow = await (await connect(shoal.stack)).workflow();
  const { client } = await connect(shoal.stack);
  const save = (changeDescription) => ({
    automationId: workflow.automationId,
    code: chain(),
    changeDescription,
    expectedVersion: 2,
  });
  const results = await Promise.all(
    ["a", "b", "c", "d"].map((name) => client.callTool({ name: "workflow_update", arguments: save(name) })),
  );
  expect(results.filter(({ isError }) => !isError)).toHaveLength(1);
  expect(await workflow.errorFrom("update", save("late"))).toMatchObject({
    code: "conflict",
    message: expect.stringContaining("The latest version is 3"),
  });
  await workflow.on("update", { code: chain(), changeDescription: "last" });

  const first = await workflow.on("versions", { limit: 2 });
  expect(first.items).toMatchObject([
    { version: 4, changeDescription: "last" },
    { version: 3, changeDescription: "abcd"[results.findIndex(({ isError }) => !isError)] },
  ]);
  expect(await workflow.on("versions", { cursor: first.nextCursor })).toMatchObject({
    items: [{ version: 2 }, { version: 1 }],
    nextCursor: null,
  });
});

test("deleting a workflow also deletes its triggers", async () => {
  const { call, workflow } = await connect(shoal.stack);
  const toDelete = await workflow(chain(), { name: "Doomed" });
  const hook = await toDelete.trigger("api");
  expect((await call("workflow_list", { filter: "doom" })).items).toHaveLength(1);
  await toDelete.on("delete");
  expect((await call("workflow_list", { filter: "doom" })).items).toEqual([]);
  ok(await api.as(hook.apiKey).post(new URL(hook.url).pathname), 404);
});
