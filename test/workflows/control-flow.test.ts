import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { buildGraph } from "../../shared/workflows/graph/graph.ts";
import { plan } from "../../shared/workflows/graph/plan.ts";
import { useShoal } from "../support/api.ts";
import { chain, connect, graph } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const build = async (code, settings) => (await connect(shoal.stack)).workflow(code, settings);
const run = async (code, inputs) => (await build(code)).run(inputs);
const statuses = ({ nodes }) =>
  Object.fromEntries(Object.entries(nodes).map(([id, { status }]) => [id, status]));
const post = ({ url }, body) => ({
  type: "mcp-tool",
  toolName: "http_request",
  parameters: { url, method: "POST", body: { body } },
});
const echo = (value) => ({ run: "({ value }) => value", parameters: { value } });

test("in any graph and any order of finishing, a node runs once if a taken edge reaches it, after its sources", () => {
  const node = fc.record({
    type: fc.constantFrom("code-block", "if-else", "merge"),
    takes: fc.boolean(),
    from: fc.array(fc.tuple(fc.nat(), fc.boolean()), { minLength: 1, maxLength: 3 }),
  });
  fc.assert(
    fc.property(fc.array(node, { maxLength: 12 }), fc.infiniteStream(fc.nat()), (rest, picks) => {
      const nodes = [{ type: "trigger", from: [] }, ...rest].map((fields, index) => ({
        ...fields,
        id: `n${index}`,
        mode: "all",
      }));
      const edges = nodes.flatMap(({ id, from }, index) =>
        from.map(([source, handle]) => ({
          source: `n${source % index}`,
          target: id,
          sourceHandle: String(handle),
        })),
      );
      const reached = new Set(["n0"]);
      for (const { source, target, sourceHandle } of edges) {
        const { type, takes } = nodes[source.slice(1)];
        if (reached.has(source) && (type !== "if-else" || String(takes) === sourceHandle))
          reached.add(target);
      }
      const built = buildGraph({ nodes, edges });
      const steps = new Map();
      for (;;) {
        const { nextSteps } = plan(built, { startedBy: "manual", pinned: new Set() }, steps);
        if (nextSteps.length === 0) break;
        const { key, node } = nextSteps[picks.next().value % nextSteps.length];
        expect(steps.has(key)).toBe(false);
        expect(
          edges.filter(({ source, target }) => target === key && reached.has(source) && !steps.has(source)),
        ).toEqual([]);
        steps.set(key, { status: "COMPLETE", handle: String(node.takes) });
      }
      expect(new Set(steps.keys())).toEqual(reached);
    }),
    { seed: 7, numRuns: 300 },
  );
});

describe("branches", () => {
  test("nested ifs call nothing on the branches not taken, and the merge after them runs once", async () => {
    const receiver = await startReceiver();
    const nodes = {
      outer: { type: "if-else", expression: "@input.n > 3 && @input.to !== 'a@b.c'" },
      inner: { type: "if-else", expression: "@start.n > 10" },
      small: post(receiver, "small"),
      middle: post(receiver, "middle"),
      large: post(receiver, "large"),
      join: { type: "merge" },
      last: post(receiver, "last"),
    };
    const workflow = await build(
      graph(
        nodes,
        "start>outer outer:true>inner outer:false>small inner:true>large inner:false>middle small>join middle>join large>join join>last",
      ),
    );
    const middle = await workflow.run({ n: 5 });
    expect(statuses(middle)).toMatchObject({ small: "SKIPPED", large: "SKIPPED", last: "COMPLETE" });
    expect(Object.keys(middle.nodes.join.output)).toEqual(["middle"]);
    expect(statuses(await workflow.run({ n: 1 }))).toMatchObject({
      inner: "SKIPPED",
      middle: "SKIPPED",
      large: "SKIPPED",
    });
    expect(receiver.calls.map(({ body }) => body.body)).toEqual(["middle", "last", "small", "last"]);
  });

  test("a router takes the first route that matches, else the default", async () => {
    const routes = [
      { name: "one", match: 1 },
      { name: "again", match: "1" },
    ];
    const workflow = await build(
      graph(
        { r: { type: "router", expression: "@input.v", routes }, a: echo(1), b: echo(2), c: echo(3) },
        "start>r r:one>a r:again>b r:default>c",
      ),
    );
    expect(statuses(await workflow.run({ v: 1 }))).toMatchObject({
      a: "COMPLETE",
      b: "SKIPPED",
      c: "SKIPPED",
    });
    expect(statuses(await workflow.run({}))).toMatchObject({ a: "SKIPPED", c: "COMPLETE" });
  });

  test("parallel branches overlap, and a merge in mode any continues after the first one", async () => {
    const pending = {};
    // The fast call gets its response once both calls have arrived. The slow call gets its response only after the
    // node that follows the merge has run.
    const receiver = await startReceiver((response, { body }) => {
      pending[body.body] = response;
      if (pending.after) for (const waiting of [pending.slow, response]) waiting.end();
      else if (pending.slow && pending.fast) pending.fast.end();
    });
    const nodes = {
      fork: { type: "parallel" },
      slow: post(receiver, "slow"),
      fast: post(receiver, "fast"),
      first: { type: "merge", mode: "any" },
      after: post(receiver, "after"),
    };
    const result = await run(
      graph(nodes, "start>fork fork>slow fork>fast slow>first fast>first first>after"),
    );
    expect([result.status, Object.keys(result.nodes.first.output), receiver.calls.length]).toEqual([
      "COMPLETE",
      ["fast"],
      3,
    ]);
  });

  test("runUntilNode runs only what leads to that node", async () => {
    const workflow = await build(
      graph({ a: echo(1), b: echo(2), side: echo(3), c: echo(4) }, "start>a a>b a>side b>c"),
    );
    expect(statuses(await workflow.run({}, { runUntilNode: "b" }))).toMatchObject({
      b: "COMPLETE",
      side: "SKIPPED",
      c: "SKIPPED",
    });
  });
});

describe("loops", () => {
  test("a for-each returns [] for [], and 1,000 outputs in order for 1,000 items", async () => {
    const nodes = {
      each: { type: "for-each", items: "@input.list", body: ["twice"], concurrency: 4 },
      twice: { run: "({ item, index }) => item + index", parameters: { item: "@item", index: "@index" } },
    };
    const workflow = await build(graph(nodes, "start>each"));
    expect((await workflow.run({ list: [] })).nodes).toMatchObject({
      each: { output: [] },
      twice: { status: "SKIPPED" },
    });
    const list = [...Array(1000).keys()];
    const { nodes: ended } = await workflow.ended((await workflow.run({ list })).runId);
    expect(ended.each.output).toEqual(list.map((item) => 2 * item));
    expect(ended.twice.rounds).toBe(1000);
    expect((await workflow.run({ list: "abc" })).error).toMatchObject({
      node: "each",
      message: 'items must be an array, but @input.list is "abc"',
    });
  });

  test("can be nested, and an inner loop can refer to the outer loop's item and earlier nodes", async () => {
    const nodes = {
      rows: { type: "for-each", items: ["a", "b"], body: ["upper", "columns", "cell"] },
      upper: { run: "({ item }) => item.toUpperCase()", parameters: { item: "@item" } },
      columns: { type: "loop", count: "@index + 1", body: ["cell"] },
      cell: echo(["@rows.item", "@upper", "@index"]),
      after: echo("@rows"),
    };
    const { nodes: ended } = await run(graph(nodes, "start>rows rows>upper cell>after"));
    expect(ended.after.output).toEqual([
      [["a", "A", 0]],
      [
        ["b", "B", 0],
        ["b", "B", 1],
      ],
    ]);
  });

  test("a while stops when its expression is false, and fails after maxIterations rounds", async () => {
    const workflow = await build(
      graph(
        {
          w: { type: "while", expression: "@index < @input.n", maxIterations: 3, body: ["a"] },
          a: echo("@index"),
        },
        "start>w",
      ),
    );
    expect((await workflow.run({ n: 3 })).nodes.w.output).toEqual([0, 1, 2]);
    expect((await workflow.run({ n: 0 })).nodes.w.output).toEqual([]);
    expect((await workflow.run({ n: 4 })).error).toMatchObject({
      node: "w",
      message: expect.stringContaining("3 rounds (maxIterations)"),
    });
  });

  test("a failure in a round ends the loop, and the error says which round it was", async () => {
    const nodes = {
      each: { type: "loop", count: 5, body: ["a"] },
      a: { run: "({ i }) => { if (i === 2) throw new Error('no'); }", parameters: { i: "@index" } },
      after: echo(1),
    };
    const result = await run(graph(nodes, "start>each each>after"));
    expect(result.error).toMatchObject({ node: "a", message: "no (in each[2])" });
    expect(statuses(result)).toMatchObject({ each: "FAILED", a: "FAILED", after: "PENDING" });
  });
});

test("a chain of 40 nodes finishes", async () => {
  const nodes = Array.from({ length: 40 }, (_, at) => [
    `n${at}`,
    { run: "({ n = 0 }) => n + 1", parameters: at > 0 ? { n: `@n${at - 1}` } : {} },
  ]);
  expect((await run(chain(Object.fromEntries(nodes)))).nodes.n39.output).toBe(40);
});

test("a 2 MB output passes between nodes, and is read as a file", async () => {
  const workflow = await build(
    chain({
      big: { run: "() => ({ text: 'é'.repeat(2 ** 20) })" },
      size: { run: "({ text }) => text.length", parameters: { text: "@big.text" } },
    }),
  );
  expect((await workflow.run()).nodes).toMatchObject({
    big: { outputFile: "big_output.json", outputPreview: `{"text":"${"é".repeat(591)}…` },
    size: { output: 2 ** 20 },
  });
  const { content, nextOffset: offset } = await workflow.on("results", {
    operation: "read",
    filename: "big_output.json",
  });
  expect(JSON.parse(content + (await workflow.file("big_output.json", { offset }))).text).toHaveLength(
    2 ** 20,
  );
});

test("values keep their types, and data that looks like a reference is not resolved", async () => {
  const inputSchema = {
    kept: { source: "literal", value: "@input.list {{resource.x}}" },
    list: { source: "input" },
    deep: { source: "node", value: "@a[1].b" },
  };
  const nodes = {
    a: echo("@input.list"),
    b: {
      run: "(params) => params",
      inputSchema,
      parameters: { handle: "@alice", data: "@a[0]", lost: "@a.none.more" },
    },
  };
  const list = ["@input.list {{resource.x}}\0", { b: false }];
  expect((await run(chain(nodes), { list })).nodes.b.output).toEqual({
    kept: inputSchema.kept.value,
    list,
    deep: false,
    handle: "@alice",
    data: list[0],
  });
});

test("a node with retries is tried again, and its failures stay in the log", async () => {
  const receiver = await startReceiver((response) =>
    response.writeHead(receiver.calls.length < 3 ? 500 : 200).end(),
  );
  const flaky = {
    ...post(receiver, 1),
    retries: 2,
    run: "async (args) => { if (!(await pf.mcp.callTool('http', 'request', args)).ok) throw new Error('down'); }",
  };
  const workflow = await build(chain({ flaky }));
  const { runId } = await workflow.run({}, { maxWaitMs: 0 });
  for (const _retry of [1, 2]) await shoal.passTime(10_000);
  expect((await workflow.ended(runId)).status).toBe("COMPLETE");
  expect(await workflow.file("stdout.txt")).toBe("[flaky] error down\n".repeat(2));
});

describe("tools", () => {
  const codeThatCalls = (...tools) =>
    `async () => { ${tools.map((tool) => `await pf.mcp.callTool(${tool});`).join("")} }`;
  const [list, create] = [
    "'datastore', 'list_collections', {}",
    "'datastore', 'create_collection', { name: 'x' }",
  ];

  test("cannot be called from a code-block unless the workflow allows it", async () => {
    const workflow = await build(chain({ a: { run: codeThatCalls(list, create) } }));
    expect((await workflow.run()).error).toMatchObject({
      line: 8,
      message: expect.stringContaining("allowToolsInCode"),
    });
    await workflow.on("update", { allowToolsInCode: true });
    expect((await workflow.run()).status).toBe("COMPLETE");
  });

  test.each([
    [{ run: codeThatCalls(list, list, create) }, "datastore_list_collections"],
    [{ run: codeThatCalls(list), toolName: "http_request" }, "http_request"],
  ])("are limited to one for each mcp-tool node (%#)", async (node, allowed) => {
    expect((await run(chain({ a: { type: "mcp-tool", ...node } }))).error.message).toContain(
      `a may call only one tool, ${allowed}`,
    );
  });

  test("throw errors that a node can catch", async () => {
    const a = {
      type: "mcp-tool",
      run: "() => pf.mcp.callTool('datastore', 'get_collection', { collectionId: 'x' }).catch((error) => error.code)",
    };
    expect((await run(chain({ a }))).nodes.a.output).toBe("not_found");
  });
});

test("a workflow that invokes itself stops at the depth limit", async () => {
  const workflow = await build(
    chain({
      again: {
        type: "mcp-tool",
        toolName: "workflow_invoke",
        parameters: { automationId: "@input.id", payload: "@input" },
      },
    }),
  );
  expect((await workflow.run({ id: workflow.automationId })).error.message).toContain("depth limit of 5");
  expect(await workflow.runs()).toHaveLength(6);
});
