import { PutCommand } from "@aws-sdk/lib-dynamodb";
import { expect, test } from "vitest";
import { useShoal } from "../support/api.ts";
import { failTableCalls } from "../support/aws-mock.ts";
import { chain, connect, graph } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const [MINUTE, DAY] = [60_000, 86_400_000];
const workflow = async (...args) => (await connect(shoal.stack)).workflow(...args);
const echo = (value) => ({ run: "({ value }) => value", parameters: { value } });
const wait = { type: "wait", timeoutMs: 3 * DAY };
const click = (url, fields = {}) => fetch(url, { method: "POST", body: new URLSearchParams(fields) });
const textAt = async (url) => (await fetch(url)).text();

async function startApproval(text = "Taxi") {
  const ask = { ...wait, choices: ["approve", "reject"], parameters: { What: "@input.text" } };
  const nodes = {
    link: echo("@ask.url"),
    ask,
    yes: echo("@ask.comment"),
    no: echo(0),
    late: echo("@ask.timedOut"),
  };
  const flow = await workflow(
    graph(nodes, "start>link link>ask ask:approve>yes ask:reject>no ask:timeout>late"),
  );
  const run = await flow.run({ text });
  return { flow, ...run, url: run.nodes.link.output };
}

test("a GET only shows the page, on which users' text stays text, and a POST takes the chosen branch", async () => {
  const { flow, runId, url, nodes } = await startApproval("<script>alert(1)</script>");
  expect(nodes.ask).toMatchObject({ status: "RUNNING", waiting: [{ url }] });
  expect(await textAt(`${url}?choice=approve`)).toContain("&lt;script&gt;alert(1)&lt;/script&gt;");
  expect((await click(url, { choice: "maybe" })).status).toBe(400);
  expect((await click(url, { choice: "approve", comment: "Fine\r\nby me" })).status).toBe(200);
  expect(await flow.ended(runId)).toMatchObject({
    status: "COMPLETE",
    nodes: { yes: { output: "Fine\nby me" }, no: { status: "SKIPPED" }, late: { status: "SKIPPED" } },
  });
  expect(await textAt(url)).toContain("already been answered: approve");
});

test("of several answers at once, exactly one counts", async () => {
  const { flow, runId, url } = await startApproval();
  const choices = ["approve", "reject", "approve", "reject"];
  const statuses = await Promise.all(choices.map(async (choice) => (await click(url, { choice })).status));
  expect(statuses.toSorted()).toEqual([200, 409, 409, 409]);
  expect((await flow.ended(runId)).nodes.ask.output.choice).toBe(choices[statuses.indexOf(200)]);
});

test("a changed link finds nothing, and a key that can only read is not given the link", async () => {
  const { flow, runId, url } = await startApproval();
  const other = await startApproval();
  for (const wrong of [url.slice(0, -1), other.url.replace(/[^/]+$/, url.split("/").at(-1))])
    expect((await click(wrong, { choice: "approve" })).status).toBe(404);
  const created = await fetch(`${shoal.stack.url}/keys`, {
    method: "POST",
    headers: { "x-api-key": shoal.stack.adminKey, "content-type": "application/json" },
    body: JSON.stringify({ name: "reader", role: "read" }),
  });
  const reader = (await connect(shoal.stack, (await created.json()).key)).open(flow.automationId);
  expect((await reader.on("run_status", { runId })).nodes.ask).toEqual({ status: "RUNNING" });
});

test("after the timeout the link is closed, and the timeout edge is taken", async () => {
  const { flow, runId, url } = await startApproval();
  shoal.clock.advance(3 * DAY);
  expect((await click(url, { choice: "approve" })).status).toBe(409);
  await shoal.runSchedulerAfter(MINUTE);
  expect((await flow.ended(runId)).nodes).toMatchObject({
    late: { output: true },
    yes: { status: "SKIPPED" },
  });
});

test("with no timeout edge a timeout fails the run, and a resume opens the link again", async () => {
  const flow = await workflow(chain({ ask: wait, next: echo("@ask.data") }));
  const { runId, nodes } = await flow.run();
  await shoal.runSchedulerAfter(3 * DAY + MINUTE);
  expect((await flow.ended(runId)).error.message).toContain("Nobody answered");
  await flow.on("resume", { runId });
  const headers = { "content-type": "application/json" };
  await fetch(nodes.ask.waiting[0].url, { method: "POST", headers, body: '{"data": {"paid": 5}}' });
  expect((await flow.ended(runId)).nodes.next.output).toEqual({ paid: 5 });
});

test("a cancelled run takes no answer", async () => {
  const { flow, runId, url } = await startApproval();
  await flow.on("cancel", { runId });
  const response = await click(url, { choice: "approve" });
  expect([response.status, await response.text()]).toEqual([409, expect.stringContaining("cancelled")]);
});

test("an answer that comes before the run reaches the node is kept", async () => {
  const send = {
    type: "mcp-tool",
    toolName: "http_request",
    parameters: { url: "@ask.url", method: "POST", body: { comment: "early" } },
  };
  const flow = await workflow(chain({ send, ask: wait }));
  const { runId } = await flow.run();
  expect((await flow.ended(runId)).nodes.ask.output.comment).toBe("early");
});

test("an answer whose request fails after recording it still wakes the run", async () => {
  const { flow, runId, url } = await startApproval();
  failTableCalls(shoal.services.api, PutCommand, { when: ({ Item }) => Item.answers === 1 });
  expect((await click(url, { choice: "approve" })).status).toBe(500);
  await shoal.runSchedulerAfter(2 * MINUTE);
  expect((await flow.ended(runId)).status).toBe("COMPLETE");
});

test("each round of a loop has its own link", async () => {
  const each = { type: "loop", count: 2, concurrency: 2, body: ["ask", "next"] };
  const flow = await workflow(graph({ each, ask: wait, next: echo("@ask.comment") }, "start>each"));
  const { runId, nodes } = await flow.run();
  for (const index of [1, 0]) await click(nodes.ask.waiting[index].url, { comment: `round ${index}` });
  expect((await flow.ended(runId)).nodes.each.output).toEqual(["round 0", "round 1"]);
});

test("an earlier node cannot read the answer, and an edge from a wait with choices must name one", async () => {
  const code = chain({ early: echo("@ask.choice"), ask: { ...wait, choices: ["yes"] }, next: echo(1) });
  expect((await (await workflow()).errorFrom("update", { code })).message).toMatch(
    /sourceHandle of "yes" or "timeout".*Only @ask.url/s,
  );
});

test("a resume keeps an answer, unless what the page showed has changed", async () => {
  const receiver = await startReceiver((response) => response.end(receiver.calls.length > 1 ? "1" : ""));
  const run = `async () => { const { body } = await pf.mcp.callTool('http', 'http_request', { url: '${receiver.url}' });
    if (!body) throw new Error('empty'); return 'new'; }`;
  const nodes = {
    a: { type: "mcp-tool", run, continueOnError: true },
    same: wait,
    changed: { ...wait, parameters: { What: "@a" } },
  };
  const flow = await workflow(graph(nodes, "start>a a>same a>changed"));
  const { runId, nodes: before } = await flow.run();
  for (const id of ["same", "changed"]) await click(before[id].waiting[0].url, { comment: "first" });
  await flow.ended(runId);
  expect((await flow.on("resume", { runId })).nodes).toMatchObject({
    same: { output: { comment: "first" } },
    changed: { status: "RUNNING" },
  });
  expect((await click(before.same.waiting[0].url)).status).toBe(409);
  expect((await click(before.changed.waiting[0].url)).status).toBe(200);
});
