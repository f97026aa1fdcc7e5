import { expect, test } from "vitest";
import { useShoal } from "../support/api.ts";
import { chain, connect, graph } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const DAY = 86_400_000;
const workflow = async (...args) => (await connect(shoal.stack)).workflow(...args);

/** A server that fails the names in `broken`, and does not respond to those in `held` until `release` is called. */
async function startService({ broken = [], held = [] } = {}) {
  const waiting = [];
  const { url, calls } = await startReceiver((response, { body: { name } }) => {
    if (held.includes(name)) waiting.push(response);
    else response.writeHead(broken.includes(name) ? 500 : 200).end();
  });
  const run = `async ({ name }) => {
    const { status } = await pf.mcp.callTool('http', 'http_request', { url: '${url}', method: 'POST', body: { name } });
    if (status !== 200) throw new Error(name + ' is broken');
    return name; }`;
  return {
    node: (name, more) => ({ type: "mcp-tool", run, parameters: { name }, ...more }),
    names: () => calls.map(({ body }) => body.name),
    repair: () => broken.splice(0),
    untilHeld: () => expect.poll(() => waiting.length, { timeout: 20_000 }).toBe(1),
    release: () => held.splice(0) && waiting.pop().end(),
  };
}

test("a resume repeats only the round that failed, with new retries, and runs the rest", async () => {
  const { node, names, repair } = await startService({ broken: [1] });
  const each = { type: "loop", count: 3, body: ["a"], retries: 1 };
  const flow = await workflow(
    graph({ first: node("first"), each, a: node("@index") }, "start>first first>each"),
  );
  const { runId } = await flow.run();
  expect((await flow.on("resume", { runId })).error.message).toBe("1 is broken (in each[1])");
  repair();
  const resumed = await flow.on("resume", { runId });
  expect(resumed).toMatchObject({
    runId,
    status: "COMPLETE",
    resumes: 2,
    nodes: { each: { output: [0, 1, 2] } },
  });
  expect([resumed.error, names()]).toEqual([undefined, ["first", 0, 1, 1, 1, 1, 1, 2]]);
  expect((await flow.errorFrom("resume", { runId })).message).toContain("no node failed");
  await flow.on("pin", { pins: { each: runId } });
  expect((await flow.run()).nodes.each).toMatchObject({ pinnedFrom: runId, output: [0, 1, 2] });
});

test("after failed rounds are retried, a later node runs again only if its inputs changed", async () => {
  const { node, names, repair } = await startService({ broken: ["b"] });
  const nodes = {
    each: { type: "for-each", items: ["a", "b", "c"], body: ["work"], continueOnError: true },
    work: node("@item"),
    fixed: node("fixed"),
    again: {
      type: "for-each",
      items: "@each.map((name) => name.error ? 'none' : name + '2')",
      body: ["more"],
    },
    more: node("@item"),
  };
  const flow = await workflow(graph(nodes, "start>each each>fixed fixed>again"));
  const { runId } = await flow.run();
  repair();
  const { nodes: after, handledErrors } = await flow.on("resume", { runId });
  expect([after.again.output, handledErrors]).toEqual([["a2", "b2", "c2"], undefined]);
  expect(names()).toEqual(["a", "b", "c", "fixed", "a2", "none", "c2", "b", "b2"]);
});

test.each([
  [undefined, ["last"]],
  [true, ["main", "last"]],
])(
  "in a failed run, retryHandled: %s decides whether a handled failure is retried",
  async (retryHandled, calls) => {
    const { node, names, repair } = await startService({ broken: ["main", "last"] });
    const nodes = { main: node("main"), spare: node("spare"), last: node("last") };
    const flow = await workflow(graph(nodes, "start>main main:error>spare main>last spare>last"));
    const { runId } = await flow.run();
    repair();
    expect((await flow.on("resume", { runId, retryHandled })).status).toBe("COMPLETE");
    expect(names()).toEqual(["main", "spare", "last", ...calls]);
  },
);

test("once a cancel has returned no node starts, and a resume does not repeat the node in progress", async () => {
  const { node, names, untilHeld, release } = await startService({ held: [1] });
  const flow = await workflow(
    graph({ each: { type: "loop", count: 3, body: ["a"] }, a: node("@index") }, "start>each"),
  );
  const { runId } = await flow.run({}, { maxWaitMs: 0 });
  await untilHeld();
  expect((await flow.errorFrom("resume", { runId })).message).toContain("still RUNNING");
  expect((await flow.on("cancel", { runId })).status).toBe("CANCELLED");
  release();
  await shoal.settled();
  expect([(await flow.on("cancel", { runId })).status, names()]).toEqual(["CANCELLED", [0, 1]]);
  expect([(await flow.on("resume", { runId })).status, names()]).toEqual(["COMPLETE", [0, 1, 2]]);
  expect((await flow.errorFrom("cancel", { runId })).code).toBe("conflict");
});

test("a resume waits for the node that was in progress at the cancel", async () => {
  const { node, names, untilHeld, release } = await startService({ held: ["a"] });
  const flow = await workflow(chain({ a: node("a"), b: node("b") }));
  const { runId } = await flow.run({}, { maxWaitMs: 0 });
  await untilHeld();
  await flow.on("cancel", { runId });
  await flow.on("resume", { runId, maxWaitMs: 200 });
  release();
  expect([(await flow.ended(runId)).status, names()]).toEqual(["COMPLETE", ["a", "b"]]);
});

test("a sub-workflow is cancelled and resumed with its parent", async () => {
  const { node, names, untilHeld, release } = await startService({ held: ["a"] });
  const child = await workflow(chain({ a: node("a"), b: node("b") }));
  const parameters = { automationId: child.automationId };
  const parent = await workflow(
    chain({ call: { type: "mcp-tool", toolName: "workflow_invoke", parameters } }),
  );
  const { runId } = await parent.run({}, { maxWaitMs: 0 });
  await untilHeld();
  await parent.on("cancel", { runId });
  await expect.poll(child.runs, { timeout: 20_000 }).toMatchObject([{ status: "CANCELLED" }]);
  await child.on("cancel", { runId: (await child.runs())[0].runId });
  release();
  await shoal.settled();
  expect((await parent.on("resume", { runId })).nodes.call.output.output).toBe("b");
  expect(names()).toEqual(["a", "b"]);
});

test("a delete cancels runs only when asked, and a run that is too old cannot be resumed", async () => {
  const code = chain({ pause: { type: "delay", ms: DAY } });
  const [kept, cancelled, old] = [await workflow(code), await workflow(code), await workflow(code)];
  const runs = [await kept.run(), await cancelled.run(), await old.run()];
  await kept.on("delete");
  expect(await cancelled.on("delete", { cancelRuns: true })).toEqual({ deleted: 1, cancelledRuns: 1 });
  await old.on("cancel", { runId: runs[2].runId });
  await shoal.runSchedulerAfter(DAY + 60_000);
  expect((await kept.ended(runs[0].runId)).status).toBe("COMPLETE");
  expect((await cancelled.ended(runs[1].runId)).status).toBe("CANCELLED");
  shoal.clock.advance(60 * DAY);
  expect((await old.errorFrom("resume", { runId: runs[2].runId })).message).toContain("60 days");
});
