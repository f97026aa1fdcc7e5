import { PutCommand } from "@aws-sdk/lib-dynamodb";
import { expect, test } from "vitest";
import { useShoal } from "../support/api.ts";
import { failTableCalls, mockSqsBatches } from "../support/aws-mock.ts";
import { chain, connect, graph } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const { clock, dynamodb, runSchedulerAfter } = shoal;
const [MINUTE, DAY] = [60_000, 86_400_000];

const post = ({ url }, name) => ({
  type: "mcp-tool",
  toolName: "http_request",
  parameters: { url, method: "POST", body: { name } },
});
const namesOf = ({ calls }) => calls.map(({ body }) => body.name);

test("with every message sent twice, each node runs once", async () => {
  mockSqsBatches(() => "duplicated");
  const receiver = await startReceiver();
  const workflow = await (await connect(shoal.stack)).workflow(
    chain({ a: post(receiver, "a"), wait: { type: "delay", ms: MINUTE }, b: post(receiver, "b") }),
  );
  const { runId } = await workflow.run({}, { maxWaitMs: 0 });
  await shoal.passTime(MINUTE);
  expect((await workflow.ended(runId)).status).toBe("COMPLETE");
  await runSchedulerAfter(MINUTE);
  expect(namesOf(receiver)).toEqual(["a", "b"]);
});

test("a run whose message is lost is started by the scheduler", async () => {
  const sqs = mockSqsBatches(() => "lost");
  const workflow = await (await connect(shoal.stack)).workflow();
  const { runId, status } = await workflow.run({}, { maxWaitMs: 0 });
  sqs.restore();
  await runSchedulerAfter(MINUTE);
  expect([status, (await workflow.ended(runId)).status]).toEqual(["PENDING", "COMPLETE"]);
});

test("a 30-day delay keeps no function running, and the run keeps the code that it began with", async () => {
  const codeFor = (text) => chain({ wait: { type: "delay", ms: 30 * DAY }, say: { run: `() => '${text}'` } });
  const workflow = await (await connect(shoal.stack)).workflow(codeFor("old"));
  const { runId, nodes } = await workflow.run();
  expect(nodes).toMatchObject({ wait: { status: "RUNNING" }, say: { status: "PENDING" } });
  await workflow.on("update", { code: codeFor("new") });
  expect(await dynamodb.callsDuring("workflow", () => runSchedulerAfter(30 * DAY - MINUTE))).toEqual([]);
  await runSchedulerAfter(MINUTE);
  expect(await workflow.ended(runId)).toMatchObject({
    status: "COMPLETE",
    nodes: { say: { output: "old" } },
  });
});

test("a run that outlives 60 days times out", async () => {
  const wait = { type: "delay", ms: 30 * DAY };
  const workflow = await (await connect(shoal.stack)).workflow(chain({ a: wait, b: wait, c: wait }));
  const { runId } = await workflow.run();
  for (const _delay of [1, 2]) await runSchedulerAfter(30 * DAY + MINUTE);
  expect(await workflow.ended(runId)).toMatchObject({
    status: "TIMEOUT",
    error: { message: expect.stringContaining("60 days") },
  });
});

const recordsStep =
  (nodeId) =>
  ({ input }) =>
    input.Item?.nodeId?.S === nodeId || input.Item?.nodeId === nodeId;

const failToRecord = (nodeId, times) =>
  failTableCalls(shoal.services.workflow, PutCommand, { when: ({ Item }) => Item.nodeId === nodeId, times });

test("a step is not repeated if the response to its write is lost", async () => {
  const receiver = await startReceiver();
  const workflow = await (await connect(shoal.stack)).workflow(chain({ a: post(receiver, "a") }));
  dynamodb.loseResponse("workflow", recordsStep("a"));
  expect([(await workflow.run()).status, namesOf(receiver)]).toEqual(["COMPLETE", ["a"]]);
});

test("a step that can never be recorded eventually fails its run", async () => {
  const workflow = await (await connect(shoal.stack)).workflow(chain({ a: { run: "() => 1" } }));
  failToRecord("a", Infinity);
  const { runId } = await workflow.run({}, { maxWaitMs: 0 });
  for (let count = 0; count < 10; count++) await runSchedulerAfter(MINUTE);
  expect((await workflow.ended(runId)).error.message).toContain("interrupted 8 times");
});

test("a long run passes from driver to driver, and times out after an hour of work", async () => {
  const receiver = await startReceiver((response) => {
    clock.advance(10 * MINUTE);
    response.end();
  });
  const workflow = await (await connect(shoal.stack)).workflow(
    graph({ each: { type: "loop", count: 9, body: ["a"] }, a: post(receiver, "@index") }, "start>each"),
  );
  expect((await workflow.run()).status).toBe("TIMEOUT");
  expect(namesOf(receiver)).toEqual([0, 1, 2, 3, 4, 5]);
});

const nodeThatInvokes = ({ automationId }) => ({
  type: "mcp-tool",
  toolName: "workflow_invoke",
  parameters: { automationId },
});

test("a node that runs again reuses its sub-workflow runs, and does not start them again", async () => {
  const receiver = await startReceiver();
  const { workflow } = await connect(shoal.stack);
  const child = await workflow(chain({ charge: post(receiver, "charge") }));
  const twice =
    "async (args) => { for (const _ of [1, 2]) await pf.mcp.callTool('workflows', 'workflow_invoke', args); }";
  const parent = await workflow(chain({ call: { ...nodeThatInvokes(child), run: twice } }));
  const failed = failToRecord("call", 1);
  const { runId } = await parent.run({}, { maxWaitMs: 0 });
  await shoal.settled();
  await runSchedulerAfter(MINUTE);
  expect([(await parent.ended(runId)).status, namesOf(receiver)]).toEqual(["COMPLETE", ["charge", "charge"]]);
  expect(failed).toHaveLength(1);
});

test("a sub-workflow that takes longer than its caller can wait is reported as RUNNING, and continues", async () => {
  const receiver = await startReceiver((response) => {
    clock.advance(2 * MINUTE);
    if (receiver.calls.length <= 3) response.end();
  });
  const { workflow } = await connect(shoal.stack);
  const child = await workflow(
    graph({ each: { type: "loop", count: 4, body: ["a"] }, a: post(receiver, "@index") }, "start>each"),
  );
  expect(
    (await (await workflow(chain({ call: nodeThatInvokes(child) }))).run()).nodes.call.output.status,
  ).toBe("RUNNING");
  await expect.poll(() => namesOf(receiver), { timeout: 20_000 }).toEqual([0, 1, 2, 3]);
});
