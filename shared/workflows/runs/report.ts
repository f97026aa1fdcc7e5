/** Describes a run to callers: its summary, its output and the state of each node. */

import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import { type Caller, hasAccess } from "../../auth/caller.ts";
import type { Context } from "../../operation/context.ts";
import { parseJson } from "../../util/json/parse.ts";
import { isoTime, SECOND } from "../../util/time.ts";
import { type GraphNode, withEnclosingLoops } from "../graph/graph.ts";
import { type NodeState, plan } from "../graph/plan.ts";
import { readVersion, versionNumberOf } from "../versions.ts";
import { outputFileOf } from "./files.ts";
import { planOptionsOf } from "./plan-options.ts";
import { findRun, isUnfinished, type RunError, type RunRow, runStatuses } from "./run-row.ts";
import { isFinalFailure, readSteps, type StepRow } from "./steps.ts";
import { loadText, sizeOf } from "./stored-values.ts";
import { waitUrlOf } from "./wait-links.ts";

/** Larger outputs would fill an agent's context window. They can be read as files instead. */
const MAX_INLINE_OUTPUT_BYTES = { each: 256 * 1024, all: 1024 * 1024 };
/** A preview shows the shape of such an output. Each costs a read of the whole output, so a report has few. */
const PREVIEWS = { characters: 600, count: 5 };

export const runSummarySchema = z.object({
  runId: z.string(),
  status: z.enum(runStatuses),
  version: z.int(),
  startedBy: z.string(),
  createdAt: z.iso.datetime(),
  endedAt: z.iso.datetime().optional(),
  error: z.object({ node: z.string().optional(), message: z.string(), line: z.int().optional() }).optional(),
  handledErrors: z.int().optional().describe("How many failures a complete run went on after"),
  resumes: z.int().optional(),
});

const nodeReportSchema = z.object({
  status: z.enum(["PENDING", "RUNNING", "COMPLETE", "FAILED", "SKIPPED"]),
  output: z.unknown().optional().describe("For a node in a loop, the output of its latest round"),
  outputFile: z
    .string()
    .optional()
    .describe("The file that has the output, if the output is too large to include"),
  outputPreview: z.string().optional().describe("The start of that file, once the run has ended"),
  error: z.string().optional(),
  rounds: z.int().optional().describe("For a node in a loop, how many times it has completed"),
  failedRounds: z.int().optional(),
  pinnedFrom: z.string().optional(),
  waiting: z
    .array(z.object({ url: z.string(), until: z.iso.datetime() }))
    .optional()
    .describe("For a wait node, the links that are open. A key with the read role does not get them"),
});

export const runReportSchema = runSummarySchema.extend({ nodes: z.record(z.string(), nodeReportSchema) });

export function summarizeRun(run: RunRow) {
  const { sk: runId, status, startedBy, createdAt, endedAt, error, handledErrors } = run;
  const version = versionNumberOf(run.codeKey);
  return {
    runId,
    status,
    version,
    startedBy,
    createdAt,
    endedAt,
    error,
    handledErrors,
    resumes: run.resumes?.length,
  };
}

export function describeFailure({ node, message, line }: RunError): string {
  return node ? `${node} failed${line ? ` at line ${line}` : ""}: ${message}` : message;
}

export async function outputOf(context: Context, { output }: RunRow) {
  return output && parseJson(await loadText(context, output));
}

/** Waits for the run to end, and returns its row. If the run will not end in time, returns it unfinished. */
export async function awaitRun(
  context: Context,
  started: RunRow,
  milliseconds: number,
  caller?: Caller,
): Promise<RunRow> {
  const began = performance.now();
  let run = started;
  for (let waited = 0; isUnfinished(run) && waited < milliseconds; waited = performance.now() - began) {
    if ((run.wakeAt ?? 0) - context.clock() > milliseconds - waited) break;
    await sleep(Math.min(milliseconds - waited, SECOND, 20 + waited / 5));
    await caller?.reauthenticate?.();
    run = await findRun(context, run.workflowId, run.sk);
  }
  return run;
}

export async function reportRun(
  context: Context,
  run: RunRow,
  caller: Caller,
): Promise<z.output<typeof runReportSchema>> {
  const [{ graph }, steps] = await Promise.all([
    readVersion(context, run.workflowId, run.codeKey),
    readSteps(context, run),
  ]);
  const { states, nextSteps } = plan(graph, planOptionsOf(graph, run), steps);
  const stepsByNode = Map.groupBy(steps.values(), ({ nodeId }) => nodeId);

  function stateOf(node: GraphNode, hasCompleted: boolean): NodeState {
    const outer = states.get(withEnclosingLoops(node).at(-1) ?? node) ?? "PENDING";
    const isActive = node.parent
      ? nextSteps.some((planned) => withEnclosingLoops(planned.node).includes(node))
      : outer === "RUNNING";
    if (isActive) return run.status === "RUNNING" ? "RUNNING" : "PENDING";
    if (!node.parent) return outer;
    return hasCompleted ? "COMPLETE" : outer === "COMPLETE" || outer === "SKIPPED" ? "SKIPPED" : "PENDING";
  }

  function openLinksOf(node: GraphNode) {
    if (node.type !== "wait" || !isUnfinished(run) || !hasAccess(caller, { role: "write" })) return undefined;
    const open = nextSteps.filter(
      (step) => step.node === node && step.kind === "finish" && step.notBefore > 0,
    );
    return open.length > 0
      ? open.map(({ key, notBefore }) => ({ url: waitUrlOf(run, key), until: isoTime(notBefore) }))
      : undefined;
  }

  let remainingBytes = MAX_INLINE_OUTPUT_BYTES.all;
  let remainingPreviews = isUnfinished(run) ? 0 : PREVIEWS.count;
  async function outputFields({ output, key }: StepRow) {
    if (!output) return {};
    if (sizeOf(output) > Math.min(remainingBytes, MAX_INLINE_OUTPUT_BYTES.each)) {
      const outputFile = outputFileOf(key);
      if (remainingPreviews-- <= 0) return { outputFile };
      const text = await loadText(context, output);
      const mark = text.length > PREVIEWS.characters ? "…" : "";
      return { outputFile, outputPreview: text.slice(0, PREVIEWS.characters).toWellFormed() + mark };
    }
    remainingBytes -= sizeOf(output);
    return { output: parseJson(await loadText(context, output)) };
  }

  const nodes = [...graph.nodes.values()].map(
    async (node): Promise<[string, z.output<typeof nodeReportSchema>]> => {
      const nodeSteps = stepsByNode.get(node.id) ?? [];
      const completed = nodeSteps.filter(({ status, key }) => status === "COMPLETE" && !/#\w+$/.test(key));
      const latest = completed.at(-1);
      const rounds = node.parent && completed.length;
      const failures = nodeSteps.filter(isFinalFailure);
      const waiting = openLinksOf(node);
      if (failures[0]?.error) {
        const error = describeFailure({ ...failures[0].error, node: node.id });
        const failedRounds = node.parent && (failures.filter(({ key }) => !key.includes("#")).length || 1);
        return [node.id, { status: "FAILED", error, ...(node.parent && { rounds, failedRounds }), waiting }];
      }
      return [
        node.id,
        {
          status: stateOf(node, latest !== undefined),
          ...(latest && (await outputFields(latest))),
          rounds,
          error: latest?.error?.message,
          pinnedFrom: latest?.pinnedFrom,
          waiting,
        },
      ];
    },
  );
  return { ...summarizeRun(run), nodes: Object.fromEntries(await Promise.all(nodes)) };
}
