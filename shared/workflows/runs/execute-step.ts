import { derivedId } from "../../util/ids.ts";
import { limits } from "../../util/limits.ts";
import { SECOND, withJitter } from "../../util/time.ts";
import { withEnclosingLoops } from "../graph/graph.ts";
import { mayOutliveFailure, type PlannedStep } from "../graph/plan.ts";
import { parseOutput, runControlNode } from "./control-nodes.ts";
import { NodeFailure } from "./node-failure.ts";
import { inputsOf } from "./node-inputs.ts";
import { type RunRow, runRowKey } from "./run-row.ts";
import { type RunStep, readStep, recordStep } from "./steps.ts";
import { type RunFile, type StoredJson, storeJson } from "./stored-values.ts";
import type { ActiveRun } from "./values.ts";
import { runWorkNode } from "./work-nodes.ts";

const FIRST_RETRY_DELAY = SECOND / 2;
const MAX_RETRY_DELAY = 60 * SECOND;

/** Executes a planned step and records whether it completed or failed. If this rejects, nothing was recorded. */
export async function executeStep(active: ActiveRun, planned: PlannedStep): Promise<void> {
  const { context, run, steps } = active;
  const { node, failures } = planned;
  const trace = { logs: [] as string[], files: [] as RunFile[] };
  let { key } = planned;
  let step: RunStep;
  try {
    step = { status: "COMPLETE", ...trace, ...(await resultOf(active, planned, trace)) };
  } catch (error) {
    if (!(error instanceof NodeFailure)) throw error;
    // The cancellation may be what failed the node, so a resume must find the step unfinished.
    if (active.cancelled.aborted) return;
    step = {
      status: "FAILED",
      ...trace,
      error: { ...error.failure, message: error.message.slice(0, 4000).toWellFormed() },
    };
    // A node that does not set `retries` uses the value of the nearest loop around it that does.
    const retries = withEnclosingLoops(node).find(({ retries }) => retries !== undefined)?.retries ?? 0;
    if (failures < retries) {
      key = `${key}!${failures}`;
      step.wakeAt =
        context.clock() + withJitter(Math.min(MAX_RETRY_DELAY, FIRST_RETRY_DELAY * 2 ** failures));
    } else if (mayOutliveFailure(node)) {
      step.output = { json: JSON.stringify({ error: { node: node.id, ...step.error } }) };
    }
  }
  steps.set(key, await recordStep(context, run, key, node.id, step));
}

async function resultOf(
  active: ActiveRun,
  planned: PlannedStep,
  trace: Parameters<typeof runWorkNode>[3],
): Promise<Partial<RunStep>> {
  const { node } = planned;
  if (planned.kind === "fail") {
    const { error, output, cause = planned.cause } = active.steps.get(planned.cause ?? "") ?? {};
    return { status: "FAILED", error, output, cause };
  }
  if (planned.kind === "reuse") {
    const pinnedFrom = new Map(active.run.pins).get(node.id) ?? "";
    const pinnedRun = await active.context.table.get<RunRow>(runRowKey(active.run.workflowId, pinnedFrom));
    const earlier = pinnedRun && (await readStep(active.context, pinnedRun, node.id));
    if (earlier?.status !== "COMPLETE")
      throw new NodeFailure(
        `The node is pinned to the run ${pinnedFrom}, which no longer has its output. Unpin the node`,
      );
    return {
      output: earlier.output,
      handle: earlier.handle,
      error: earlier.error,
      files: earlier.files,
      pinnedFrom,
    };
  }
  if (node.type === "trigger") return { output: active.run.input };
  if (node.type === "code-block" || node.type === "mcp-tool") {
    const values = await inputsOf(active, planned);
    const inputs = derivedId(values);
    const earlier = active.setAside.get(planned.key);
    if (earlier?.inputs === inputs && !followsFailure(active, planned))
      return { inputs, output: earlier.output, logs: earlier.logs, files: earlier.files };
    return { inputs, output: await storeOutput(active, await runWorkNode(active, planned, values, trace)) };
  }
  const { value, ...summary } = await runControlNode(active, planned);
  return {
    ...summary,
    output: value === undefined ? undefined : await storeOutput(active, JSON.stringify(value)),
  };
}

/** The target of an error edge runs for each new failure, even one that has the same message as the last. */
function followsFailure({ steps }: ActiveRun, { node, scope }: PlannedStep): boolean {
  return node.inbound.some(
    ({ source, isErrorEdge }) => isErrorEdge && steps.get(scope.path + source.id)?.error,
  );
}

function storeOutput({ context, run }: ActiveRun, json: string): Promise<StoredJson> {
  const bytes = Buffer.byteLength(json);
  if (bytes > limits.nodeOutputBytes) {
    throw new NodeFailure(
      `The output is ${bytes} bytes, and the limit is ${limits.nodeOutputBytes / 2 ** 20} MB`,
    );
  }
  parseOutput(json);
  return storeJson(context, run.sk, json);
}
