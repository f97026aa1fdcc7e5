import { limits } from "../../util/limits.ts";
import { SECOND, withJitter } from "../../util/time.ts";
import { lineageOf } from "../graph/graph.ts";
import type { Task } from "../graph/plan.ts";
import { NodeFailure } from "./node-failure.ts";
import { requireShallow, runControl } from "./run-control.ts";
import { runWork } from "./run-work.ts";
import { readStep, recordStep, type Step } from "./steps.ts";
import { type RunFile, type StoredJson, storeJson } from "./stored.ts";
import type { LiveRun } from "./values.ts";

const FIRST_RETRY = SECOND / 2;
const LONGEST_RETRY = 60 * SECOND;

/** Does a task and records how it went. If this rejects, nothing was recorded. */
export async function takeStep(live: LiveRun, task: Task): Promise<void> {
  const { context, run, steps } = live;
  const { node, failures } = task;
  const trace = { logs: [] as string[], files: [] as RunFile[] };
  let { key } = task;
  let step: Step;
  try {
    step = { status: "COMPLETE", ...trace, ...(await resultOf(live, task, trace)) };
  } catch (error) {
    if (!(error instanceof NodeFailure)) throw error;
    step = {
      status: "FAILED",
      ...trace,
      error: { ...error.failure, message: error.message.slice(0, 4000).toWellFormed() },
    };
    // A loop's retries are for the nodes of its body that have none of their own.
    const retries = lineageOf(node).find(({ retries }) => retries !== undefined)?.retries ?? 0;
    if (failures < retries) {
      key = `${key}!${failures}`;
      step.wakeAt = context.clock() + withJitter(Math.min(LONGEST_RETRY, FIRST_RETRY * 2 ** failures));
    }
  }
  steps.set(key, await recordStep(context, run, key, node.id, step));
}

async function resultOf(
  live: LiveRun,
  task: Task,
  trace: Parameters<typeof runWork>[2],
): Promise<Partial<Step>> {
  const { node } = task;
  if (task.kind === "reuse") {
    const pinnedFrom = new Map(live.run.pins).get(node.id) ?? "";
    const earlier = await readStep(live.context, pinnedFrom, node.id);
    if (!earlier) throw new NodeFailure(`It is pinned to the run ${pinnedFrom}, which has expired. Unpin it`);
    return { output: earlier.output, handle: earlier.handle, files: earlier.files, pinnedFrom };
  }
  if (node.type === "trigger") return { output: live.run.input };
  if (node.type === "code-block" || node.type === "mcp-tool")
    return { output: await keep(live, await runWork(live, task, trace)) };
  const { value, ...facts } = await runControl(live, task);
  return { ...facts, output: value === undefined ? undefined : await keep(live, JSON.stringify(value)) };
}

function keep({ context, run }: LiveRun, json: string): Promise<StoredJson> {
  const bytes = Buffer.byteLength(json);
  if (bytes > limits.nodeOutputBytes) {
    throw new NodeFailure(
      `Its output is ${bytes} bytes, and the limit is ${limits.nodeOutputBytes / 2 ** 20} MB`,
    );
  }
  requireShallow(json);
  return storeJson(context, run.sk, json);
}
