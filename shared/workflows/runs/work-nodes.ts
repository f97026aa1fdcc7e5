/**
 * Executes a code-block or mcp-tool node. It runs the node's function in the sandbox, or calls the tool if there
 * is no function.
 */

import { retryTransient } from "../../storage/backoff.ts";
import { ShoalError } from "../../util/errors.ts";
import { parseJson } from "../../util/json/parse.ts";
import type { Json, JsonObject } from "../../util/json/value.ts";
import { SECOND } from "../../util/time.ts";
import type { PlannedStep } from "../graph/plan.ts";
import type { PfCall, PfResponse } from "../sandbox/protocol.ts";
import { runInSandbox } from "../sandbox/sandbox.ts";
import { NodeFailure, type StepError } from "./node-failure.ts";
import { createPf } from "./pf-calls.ts";
import type { RunStep } from "./steps.ts";
import type { ActiveRun } from "./values.ts";

export const NODE_TIMEOUT = 300 * SECOND;

/**
 * Returns the output as JSON text. Log lines and files are added to `trace`, so that they are kept even if the
 * node fails.
 */
export async function runWorkNode(
  active: ActiveRun,
  planned: PlannedStep,
  inputs: JsonObject,
  trace: Required<Pick<RunStep, "logs" | "files">>,
): Promise<string> {
  const { context, run, version } = active;
  const { node } = planned;
  const { methods, useTool } = createPf(active, planned, context.clock() + NODE_TIMEOUT, trace);
  const toPublicError = (error: unknown) => {
    if (error instanceof ShoalError) return { message: error.message, code: error.code };
    context.log.error("A node's call failed", { runId: run.sk, error });
    return {
      message: `Shoal had an internal error in this call. To find the cause, search its log for the run id ${run.sk}`,
    };
  };
  if (node.type === "mcp-tool" && !version.registered.includes(node.id)) {
    const result = await useTool(node.serverName, node.toolName ?? "", inputs).catch((error) => {
      throw new NodeFailure(toPublicError(error));
    });
    return JSON.stringify(result);
  }

  const callErrors: StepError[] = [];
  async function serve({ id, method, args }: PfCall): Promise<PfResponse> {
    try {
      const call = async () => methods[method]?.(...(parseJson(args, "The call") as Json[]));
      const result = await (method.startsWith("files.") ? retryTransient(call) : call());
      return { id, json: JSON.stringify(result) };
    } catch (error) {
      callErrors.push(toPublicError(error));
      return { id, error: callErrors.at(-1) };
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
  if ("error" in outcome) throw new NodeFailure(withCallDetails(outcome.error, callErrors));
  return outcome.json;
}

/**
 * If a failed call ended the node, adds that call's code. The call may have been made in a catch block, so the
 * error of the call before it is added too.
 */
function withCallDetails(error: StepError, callErrors: StepError[]): StepError {
  const index = callErrors.findLastIndex(({ message }) => message === error.message);
  const earlier = callErrors
    .slice(0, Math.max(0, index))
    .findLast(({ message }) => message !== error.message);
  const message = earlier
    ? `${error.message}. Before that, another call failed: ${earlier.message}`
    : error.message;
  return { ...error, message, code: callErrors[index]?.code };
}
