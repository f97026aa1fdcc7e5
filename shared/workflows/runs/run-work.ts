/** A node that does work: its function in the sandbox or, if it has none, its tool. */

import { ShoalError } from "../../util/errors.ts";
import { parseJson } from "../../util/json/parse.ts";
import type { Json } from "../../util/json/value.ts";
import { SECOND } from "../../util/time.ts";
import { needsOf, resolveInputs } from "../graph/inputs.ts";
import type { Task } from "../graph/plan.ts";
import type { Answer, Call } from "../sandbox/protocol.ts";
import { runInSandbox } from "../sandbox/sandbox.ts";
import { NodeFailure } from "./node-failure.ts";
import { boundId, createPf } from "./pf-calls.ts";
import type { Step } from "./steps.ts";
import { type LiveRun, valuesOfHeads } from "./values.ts";

export const NODE_TIME = 300 * SECOND;

/** Answers the output as JSON text. `trace` gathers the log and the files, which count even if it fails. */
export async function runWork(
  live: LiveRun,
  task: Task,
  trace: Required<Pick<Step, "logs" | "files">>,
): Promise<string> {
  const { context, run, version } = live;
  const { node, scope } = task;
  const values = await valuesOfHeads(live, scope, needsOf(version.graph, node).heads);
  const { methods, useTool } = createPf(live, task, context.clock() + NODE_TIME, trace.files);
  const told = (error: unknown) => {
    if (error instanceof ShoalError) return { message: error.message, code: error.code };
    context.log.error("A node's call failed", { runId: run.sk, error });
    return { message: `Shoal failed on this call. Its log has the cause, under the run id ${run.sk}` };
  };
  const asFailure = async <Value>(work: () => Value) => {
    try {
      return await work();
    } catch (error) {
      throw new NodeFailure(told(error).message);
    }
  };
  const inputs = await asFailure(() =>
    resolveInputs(version.graph, node, {
      valueOf: (head) => values.get(head),
      resource: (name) => boundId(live, name),
    }),
  );
  if (node.type === "mcp-tool" && !version.registered.includes(node.id)) {
    return JSON.stringify(await asFailure(() => useTool(node.serverName, node.toolName ?? "", inputs)));
  }

  async function serve({ id, method, args }: Call): Promise<Answer> {
    try {
      const result = await methods[method]?.(...(parseJson(args, "The call") as Json[]));
      return { id, json: JSON.stringify(result) };
    } catch (error) {
      return { id, error: told(error) };
    }
  }
  const overdue = new AbortController();
  const timer = setTimeout(
    () => overdue.abort(new Error(`It ran past its time limit of ${NODE_TIME / SECOND} s`)),
    NODE_TIME,
  ).unref();
  const job = { kind: "node", code: version.code, nodeId: node.id, input: JSON.stringify(inputs) } as const;
  const log = (line: string) => void trace.logs.push(line.toWellFormed());
  const outcome = await runInSandbox(context, job, {
    serve,
    log,
    signal: overdue.signal,
    depth: run.depth,
  }).finally(() => clearTimeout(timer));
  if ("error" in outcome) throw new NodeFailure(outcome.error);
  return outcome.json;
}
