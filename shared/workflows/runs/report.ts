/** A run as its caller sees it. */

import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import type { Context } from "../../operation/context.ts";
import { parseJson } from "../../util/json/parse.ts";
import { SECOND } from "../../util/time.ts";
import { type GraphNode, lineageOf } from "../graph/graph.ts";
import { type NodeState, plan } from "../graph/plan.ts";
import { numberOf, readVersion } from "../versions.ts";
import { courseOf } from "./course.ts";
import { outputFileOf } from "./files.ts";
import { findRun, isOpen, type RunError, type RunRow, runStatuses } from "./run-row.ts";
import { isFinalFailure, readSteps, type StepRow } from "./steps.ts";
import { loadText, sizeOf } from "./stored.ts";

/** Larger outputs would crowd an agent's context, and can be read as files. */
const SHOWN_BYTES = { each: 256 * 1024, all: 1024 * 1024 };

export const runSummarySchema = z.object({
  runId: z.string(),
  status: z.enum(runStatuses),
  version: z.int(),
  startedBy: z.string(),
  createdAt: z.iso.datetime(),
  endedAt: z.iso.datetime().optional(),
  error: z.object({ node: z.string().optional(), message: z.string(), line: z.int().optional() }).optional(),
});

const nodeReportSchema = z.object({
  status: z.enum(["PENDING", "RUNNING", "COMPLETE", "FAILED", "SKIPPED"]),
  output: z.unknown().optional().describe("In a loop, that of its latest round"),
  outputFile: z.string().optional().describe("In place of an output that is too large to show"),
  error: z.string().optional(),
  rounds: z.int().optional().describe("In a loop, how often it has completed"),
  pinnedFrom: z.string().optional(),
});

export const runReportSchema = runSummarySchema.extend({ nodes: z.record(z.string(), nodeReportSchema) });

export function summarizeRun({ sk: runId, status, codeKey, startedBy, createdAt, endedAt, error }: RunRow) {
  return { runId, status, version: numberOf(codeKey), startedBy, createdAt, endedAt, error };
}

export function describeFailure({ node, message, line }: RunError): string {
  return node ? `${node} failed${line ? ` at line ${line}` : ""}: ${message}` : message;
}

export async function outputOf(context: Context, { output }: RunRow) {
  return output && parseJson(await loadText(context, output));
}

/** Answers the run once it has ended, or as it is when it will not end in time. */
export async function awaitRun(context: Context, started: RunRow, milliseconds: number): Promise<RunRow> {
  const began = performance.now();
  let run = started;
  for (let waited = 0; isOpen(run) && waited < milliseconds; waited = performance.now() - began) {
    if ((run.wakeAt ?? 0) - context.clock() > milliseconds - waited) break;
    await sleep(Math.min(milliseconds - waited, SECOND, 20 + waited / 5));
    run = await findRun(context, run.workflowId, run.sk);
  }
  return run;
}

export async function reportRun(context: Context, run: RunRow): Promise<z.output<typeof runReportSchema>> {
  const [{ graph }, steps] = await Promise.all([
    readVersion(context, run.workflowId, run.codeKey),
    readSteps(context, run.sk),
  ]);
  const { states, tasks } = plan(graph, courseOf(graph, run), steps);
  const stepsByNode = Map.groupBy(steps.values(), ({ nodeId }) => nodeId);

  function stateOf(node: GraphNode, hasCompleted: boolean): NodeState {
    const outer = states.get(lineageOf(node).at(-1) ?? node) ?? "PENDING";
    const isActive = node.parent
      ? tasks.some((task) => lineageOf(task.node).includes(node))
      : outer === "RUNNING";
    if (isActive) return run.status === "RUNNING" ? "RUNNING" : "PENDING";
    if (!node.parent) return outer;
    return hasCompleted ? "COMPLETE" : outer === "COMPLETE" || outer === "SKIPPED" ? "SKIPPED" : "PENDING";
  }

  let room = SHOWN_BYTES.all;
  async function shown({ output, key }: StepRow) {
    if (!output) return {};
    if (sizeOf(output) > Math.min(room, SHOWN_BYTES.each)) return { outputFile: outputFileOf(key) };
    room -= sizeOf(output);
    return { output: parseJson(await loadText(context, output)) };
  }

  const nodes = [...graph.nodes.values()].map(
    async (node): Promise<[string, z.output<typeof nodeReportSchema>]> => {
      const own = stepsByNode.get(node.id) ?? [];
      const failure = own.find(isFinalFailure)?.error;
      if (failure)
        return [node.id, { status: "FAILED", error: describeFailure({ ...failure, node: node.id }) }];
      const completed = own.filter(({ status, key }) => status === "COMPLETE" && !/#\w+$/.test(key));
      const latest = completed.at(-1);
      const rounds = node.parent && completed.length;
      return [
        node.id,
        {
          status: stateOf(node, latest !== undefined),
          ...(latest && (await shown(latest))),
          rounds,
          pinnedFrom: latest?.pinnedFrom,
        },
      ];
    },
  );
  return { ...summarizeRun(run), nodes: Object.fromEntries(await Promise.all(nodes)) };
}
