/**
 * Times a workflow that is a chain of trivial nodes. The baseline repeats the AWS calls that the run made,
 * with no work between them.
 */

import { withHeaderAndFooter } from "../shared/workflows/code/module-format.ts";
import { percentile, type Scenario, timed } from "./harness.ts";
import { type AwsCall, type BenchHost, withHost } from "./host.ts";

const NODES = 50;
const WARM_UPS = 5;
const ROUNDS = 21;

function chainCode(): string {
  const ids = Array.from({ length: NODES }, (_, at) => `node_${at}`);
  const before = (at: number) => ids[at - 1] ?? "trigger_1";
  const nodes = ids.map((id, at) => ({ id, type: "code-block", parameters: { n: `@${before(at)}.n` } }));
  return withHeaderAndFooter(`
const WORKFLOW_NODES = ${JSON.stringify([{ id: "trigger_1", type: "trigger" }, ...nodes])};
const WORKFLOW_EDGES = ${JSON.stringify(ids.map((target, at) => ({ source: before(at), target })))};
${ids.map((id) => `global.${id} = async ({ n }) => ({ n: n + 1 });`).join("\n")}`);
}

async function callTool<Output>({ call }: BenchHost, name: string, args: object): Promise<Output> {
  const request = { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name, arguments: args } };
  return (await call<{ result: { structuredContent: Output } }>("POST", "/mcp", request)).result
    .structuredContent;
}

/**
 * Repeats the calls without affecting real runs: rows go to a separate partition, and queue messages refer to
 * a run that does not exist.
 */
async function replay(calls: AwsCall[]): Promise<void> {
  for (const { input, sendAgain } of calls) {
    const Entries = [{ Id: "0", MessageBody: JSON.stringify({ workflowId: "none", runId: "none" }) }];
    const Item = { ...(input.Item as object), pk: "replayed", sk: crypto.randomUUID(), timer: undefined };
    const ifNotExists = {
      ConditionExpression: "attribute_not_exists(pk)",
      ExpressionAttributeNames: undefined,
      ExpressionAttributeValues: undefined,
    };
    await sendAgain({
      ...input,
      ...(input.Item ? { Item, ...ifNotExists } : input.Entries ? { Entries } : {}),
    });
  }
}

export const workflow: Scenario = (bench) =>
  withHost(bench, async (host) => {
    const { automationId } = await callTool<{ automationId: string }>(host, "workflow_create", {
      name: "chain",
    });
    await callTool(host, "workflow_update", { automationId, code: chainCode() });
    async function runChain() {
      type RunReport = { nodes: Record<string, { output?: { n: number } }> };
      const { nodes } = await callTool<RunReport>(host, "workflow_run", { automationId, inputs: { n: 0 } });
      if (nodes[`node_${NODES - 1}`]?.output?.n !== NODES)
        throw new Error("The chain returned a wrong result");
    }
    const rounds: { seconds: number; baselineSeconds: number; calls: number }[] = [];
    for (let round = -WARM_UPS; round < ROUNDS; round++) {
      const { seconds, value: calls } = await timed(() => host.callsDuring(runChain));
      const replayed = await timed(() => replay(calls));
      await host.stack.settled();
      if (round >= 0) rounds.push({ seconds, baselineSeconds: replayed.seconds, calls: calls.length });
    }
    const medianBy = (field: "seconds" | "baselineSeconds" | "calls") =>
      percentile(
        rounds.map((round) => round[field]),
        50,
      );
    return [
      {
        what: `workflow_run of a chain of ${NODES} nodes`,
        seconds: medianBy("seconds"),
        baseline: "its AWS calls alone",
        baselineSeconds: medianBy("baselineSeconds"),
        note: `${(medianBy("calls") / NODES).toFixed(2)} calls per node, polls included`,
      },
    ];
  });
