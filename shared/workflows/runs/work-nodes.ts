/**
 * Executes a code-block or mcp-tool node. It runs the node's function in the sandbox, or calls the tool if there
 * is no function.
 */

import { ShoalError } from "../../util/errors.ts";
import { parseJson } from "../../util/json/parse.ts";
import type { Json } from "../../util/json/value.ts";
import { SECOND } from "../../util/time.ts";
import { dependenciesOf, resolveInputs } from "../graph/inputs.ts";
import type { PlannedStep } from "../graph/plan.ts";
import type { PfCall, PfResponse } from "../sandbox/protocol.ts";
import { runInSandbox } from "../sandbox/sandbox.ts";
import { NodeFailure } from "./node-failure.ts";
import { boundId, createPf } from "./pf-calls.ts";
import type { RunStep } from "./steps.ts";
import { type ActiveRun, valuesOfHeads } from "./values.ts";

export const NODE_TIMEOUT = 300 * SECOND;

/**
 * Returns the output as JSON text. Log lines and files are added to `trace`, so that they are kept even if the
 * node fails.
 */
export async function runWorkNode(
  active: ActiveRun,
  planned: PlannedStep,
  trace: Required<Pick<RunStep, "logs" | "files">>,
): Promise<string> {
  const { context, run, version } = active;
  const { node, scope } = planned;
  const values = await valuesOfHeads(active, scope, dependenciesOf(version.graph, node).heads);
  const { methods, useTool } = createPf(active, planned, context.clock() + NODE_TIMEOUT, trace.files);
  const toPublicError = (error: unknown) => {
    if (error instanceof ShoalError) return { message: error.message, code: error.code };
    context.log.error("A node's call failed", { runId: run.sk, error });
    return {
      message: `Shoal had an internal error in this call. To find the cause, search its log for the run id ${run.sk}`,
    };
  };
  const failNodeOnError = async <Value>(work: () => Value) => {
    try {
      return await work();
    } catch (error) {
      throw new NodeFailure(toPublicError(error).message);
    }
  };
  const inputs = await failNodeOnError(() =>
    resolveInputs(version.graph, node, {
      valueOf: (head) => values.get(head),
      resource: (name) => boundId(active, name),
    }),
  );
  if (node.type === "mcp-tool" && !version.registered.includes(node.id)) {
    return JSON.stringify(await failNodeOnError(() => useTool(node.serverName, node.toolName ?? "", inputs)));
  }

  async function serve({ id, method, args }: PfCall): Promise<PfResponse> {
    try {
      const result = await methods[method]?.(...(parseJson(args, "The call") as Json[]));
      return { id, json: JSON.stringify(result) };
    } catch (error) {
      return { id, error: toPublicError(error) };
    }
  }
  const timeout = new AbortController();
  const timer = setTimeout(
    () => timeout.abort(new Error(`The node exceeded its time limit of ${NODE_TIMEOUT / SECOND} s`)),
    NODE_TIMEOUT,
  ).unref();
  const task = { kind: "node", code: version.code, nodeId: node.id, input: JSON.stringify(inputs) } as const;
  const log = (line: string) => void trace.logs.push(line.toWellFormed());
  const outcome = await runInSandbox(context, task, {
    serve,
    log,
    signal: timeout.signal,
    depth: run.depth,
  }).finally(() => clearTimeout(timer));
  if ("error" in outcome) throw new NodeFailure(outcome.error);
  return outcome.json;
}
