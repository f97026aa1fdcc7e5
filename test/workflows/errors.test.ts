import { GetCommand, PutCommand } from "@aws-sdk/lib-dynamodb";
import { expect, test } from "vitest";
import { useShoal } from "../support/api.ts";
import { awsError, failTableCalls } from "../support/aws-mock.ts";
import { chain, connect, graph } from "../support/mcp.ts";

const shoal = useShoal();
const workflow = async (...args) => (await connect(shoal.stack)).workflow(...args);
const statusesOf = ({ nodes }) =>
  Object.fromEntries(Object.entries(nodes).map(([id, { status }]) => [id, status]));
const echo = (value) => ({ run: "({ value }) => value", parameters: { value } });
const failOn = (bad, value = "@item") => ({
  run: `({ value }) => { if (value === ${bad}) throw new Error('bad ' + value); return value; }`,
  parameters: { value },
});

test("an error edge is followed on failure only, and its target reads the error", async () => {
  const flow = await workflow(
    graph(
      { a: failOn(1, "@input.n"), next: echo("@a"), alert: echo("@a.error.message") },
      "start>a a>next a:error>alert",
    ),
  );
  expect(statusesOf(await flow.run({ n: 0 }))).toMatchObject({ next: "COMPLETE", alert: "SKIPPED" });
  const failed = await flow.run({ n: 1 });
  expect(statusesOf(failed)).toMatchObject({ a: "FAILED", next: "SKIPPED" });
  expect(failed).toMatchObject({
    status: "COMPLETE",
    handledErrors: 1,
    nodes: { alert: { output: "bad 1" } },
  });
});

test.each([
  ["an if-else", { type: "if-else", expression: "@input.a.b.c" }, "in the expression"],
  ["a delay", { type: "delay", ms: "@input.nothing" }, "ms must be"],
  [
    "a for-each with no list",
    { type: "for-each", items: "@input.nothing", body: ["inner"] },
    "must be an array",
  ],
  ["a loop whose round fails", { type: "loop", count: 3, concurrency: 3, body: ["inner"] }, "bad 1"],
  [
    "an endless while",
    { type: "while", expression: "true", maxIterations: 1, body: ["inner"] },
    "still true",
  ],
])("%s can have an error edge", async (_name, a, message) => {
  const nodes = { a, alert: echo("@a.error.message"), ...(a.body && { inner: failOn(1, "@index") }) };
  const run = await (await workflow(graph(nodes, "start>a a:error>alert"))).run();
  expect([run.status, run.nodes.a.status]).toEqual(["COMPLETE", "FAILED"]);
  expect(run.nodes.alert.output).toContain(message);
});

test("a router's route named error stays a route", async () => {
  const a = { type: "router", expression: "1", routes: [{ name: "error", match: 1 }] };
  const run = await (await workflow(graph({ a, b: echo(2) }, "start>a a:error>b"))).run();
  expect(run.nodes.b.output).toBe(2);
});

test("continueOnError follows the ordinary edges, and a tool's error has its code", async () => {
  const a = {
    type: "mcp-tool",
    toolName: "workflow_read",
    parameters: { automationId: "x" },
    continueOnError: true,
  };
  const run = await (await workflow(chain({ a, b: echo("@a.error.code") }))).run();
  expect([run.status, run.nodes.b.output]).toEqual(["COMPLETE", "not_found"]);
});

test("a loop with continueOnError runs every round, and then takes its error edge too", async () => {
  const each = { type: "loop", count: 3, body: ["a", "b"], continueOnError: true };
  const nodes = {
    each,
    a: failOn(1),
    b: echo("@a"),
    next: echo("@each"),
    alert: echo("@each.error.message"),
  };
  const run = await (await workflow(graph(nodes, "start>each each>next each:error>alert"))).run();
  expect(run.nodes.next.output).toMatchObject([0, { error: { node: "a", message: "bad 1" } }, 2]);
  expect(run.nodes.alert.output).toBe("1 of 3 rounds failed. The first was each[1]/a: bad 1");
  expect([run.nodes.a, run.nodes.b]).toMatchObject([{ rounds: 2, failedRounds: 1 }, { rounds: 2 }]);
});

test("in a body, a failure with an error edge skips the nodes that are listed after it", async () => {
  const each = { type: "loop", count: 2, body: ["a", "b", "alert"] };
  const nodes = { each, a: failOn(1), b: echo("done"), alert: echo("@a.error.message") };
  const run = await (await workflow(graph(nodes, "start>each a:error>alert"))).run();
  expect([run.nodes.each.output, run.nodes.b.rounds]).toEqual([["done", "bad 1"], 1]);
});

test("a run's error is the failure that nothing handled", async () => {
  const nodes = { a: { ...failOn(1, 1), continueOnError: true }, b: failOn(2, 2) };
  expect((await (await workflow(chain(nodes))).run()).error).toMatchObject({ node: "b", message: "bad 2" });
});

test("onFailure starts a workflow once for each failed run, even if the first try is interrupted", async () => {
  const target = await workflow(chain({ a: failOn(1, 1) }));
  await target.on("update", { onFailure: target.automationId });
  const flow = await workflow(chain({ a: failOn(1, "@input.n") }), { onFailure: target.automationId });
  await flow.run({ n: 0 });
  const when = ({ Item }) => Item.startedBy === "error";
  const interrupted = failTableCalls(shoal.services.workflow, PutCommand, { when });
  const { runId } = await flow.run({ n: 1 });
  await shoal.settled();
  await shoal.runSchedulerAfter(60_000);
  expect(interrupted).toHaveLength(1);
  expect(await target.inputs()).toMatchObject([
    { automationId: flow.automationId, name: "test", runId, status: "FAILED", error: { message: "bad 1" } },
  ]);
  expect((await flow.errorFrom("update", { onFailure: "nobody" })).path).toBe("onFailure");
  expect((await flow.on("update", { onFailure: null })).onFailure).toBeUndefined();
});

test("likely mistakes give warnings, and the workflow is still saved", async () => {
  const code = graph({ a: { ...echo(1), continueOnErorr: true }, b: echo(2) }, "start>a a:onError>b");
  expect(await (await workflow()).on("update", { code })).toMatchObject({
    version: 3,
    warnings: [
      expect.stringMatching(/"continueOnErorr".*nearest is continueOnError/),
      expect.stringContaining('write "error"'),
    ],
  });
});

test.each([
  ["a throttled write", PutCommand, awsError("ThrottlingException", 400)],
  ["a failed read", GetCommand, awsError("InternalServerError", 500)],
])("%s inside a tool is retried, and the item is stored once", async (_name, Command, error) => {
  const { call } = await connect(shoal.stack);
  const { id: collectionId } = await call("datastore_create_collection", { name: _name });
  const parameters = { collectionId, key: "k", content: 1 };
  const flow = await workflow(
    chain({ a: { type: "mcp-tool", toolName: "datastore_create_item", parameters } }),
  );
  const when = ({ Item, Key }) => Item?.key === "k" || Key?.pk === "collections";
  const failed = failTableCalls(shoal.services.workflow, Command, { when, error, times: 2 });
  expect([(await flow.run()).status, failed.length]).toEqual(["COMPLETE", 2]);
  expect((await call("datastore_list_items", { collectionId })).items).toHaveLength(1);
});

test("a catch block may call jobs_fail, and a second tool's refusal keeps the first error", async () => {
  const { call } = await connect(shoal.stack);
  const { id: collectionId } = await call("datastore_create_collection", { name: "jobs" });
  await call("jobs_enqueue", { collectionId, key: "q", content: 1 });
  const [{ itemId, leaseToken }] = (await call("jobs_claim", { collectionId, key: "q", workerId: "w" })).jobs;
  const run = `async ({ tool, ...job }) => {
    try { await pf.mcp.callTool('workflows', 'workflow_read', { automationId: 'x' }); }
    catch (error) { return pf.mcp.callTool('jobs', tool, { ...job, error: error.message }); } }`;
  const parameters = { tool: "@input.tool", collectionId, itemId, leaseToken };
  const flow = await workflow(chain({ a: { type: "mcp-tool", run, parameters } }));
  expect((await flow.run({ tool: "jobs_cancel" })).error.message).toMatch(
    /only one tool.*no workflow with the id/,
  );
  expect((await flow.run({ tool: "jobs_fail" })).nodes.a.output.metadata.error).toContain("no workflow");
});

test.each(["@item.pause", "@item['pause'] * 2", "@item.a.b ?? 1", "@each.item.pause"])(
  "in a while loop's first round, a delay of %s does not fail",
  async (ms) => {
    const each = { type: "while", expression: "@index < 2", body: ["pause", "a"] };
    const nodes = { each, pause: { type: "delay", ms }, a: echo({ pause: 1, a: {} }) };
    expect((await (await workflow(graph(nodes, "start>each"))).run()).nodes.each.output).toHaveLength(2);
  },
);
