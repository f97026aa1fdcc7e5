import * as z from "zod";
import { type Caller, REQUEST_TIME, timeLeft } from "../../auth/caller.ts";
import type { Context } from "../../operation/context.ts";
import { defineOperation } from "../../operation/operation.ts";
import { pageFields, pageOf, partitionListing, readPage } from "../../storage/page.ts";
import { invalid, ShoalError } from "../../util/errors.ts";
import { jsonObject, jsonValue, wholeNumber } from "../../util/fields.ts";
import { parseJson } from "../../util/json/parse.ts";
import type { JsonObject } from "../../util/json/value.ts";
import { hasExpired } from "../../util/time.ts";
import { nearest, showValue } from "../../util/validate.ts";
import { findTrigger } from "../triggers/trigger-row.ts";
import { readVersion } from "../versions.ts";
import { automationIdField, findWorkflow, type WorkflowRow } from "../workflow-row.ts";
import { driveRun, firstOf } from "./drive.ts";
import {
  awaitRun,
  describeFailure,
  outputOf,
  reportRun,
  runReportSchema,
  runSummarySchema,
  summarizeRun,
} from "./report.ts";
import { findRun, type RunRow, runPartition } from "./run-row.ts";
import { type Start, startRun } from "./start.ts";

/** More is not refused, since a caller can always ask again. */
const waitField = wholeNumber(0).describe(
  `Milliseconds to wait for the end. Past ${REQUEST_TIME}, it is that`,
);

/** A node drives the run that it waits for. In the queue, that run could be stuck behind its own callers. */
async function runAndWait(
  context: Context,
  caller: Caller,
  workflow: WorkflowRow,
  start: Start,
  wait: number,
): Promise<RunRow> {
  const onceKey = caller.onceKeyFor?.([workflow.sk, start]);
  const run = await startRun(context, workflow, { ...start, onceKey, callerDepth: caller.runDepth });
  const left = () => Math.min(wait, timeLeft(caller, context.clock()));
  if (run.depth === 0) return awaitRun(context, run, left());
  const driving = driveRun(context, { workflowId: workflow.sk, runId: run.sk }, left());
  await firstOf([driving], left());
  return awaitRun(context, await findRun(context, workflow.sk, run.sk), left());
}

export const runWorkflow = defineOperation({
  name: "runWorkflow",
  summary:
    "Run a workflow with its pins, and answer each node's state. If it is still RUNNING, ask workflow_run_status",
  role: "write",
  spansCollections: true,
  input: z.strictObject({
    automationId: automationIdField,
    inputs: jsonObject.optional(),
    runUntilNode: z.string().optional().describe("Run only this node and those before it"),
    maxWaitMs: waitField.default(REQUEST_TIME),
  }),
  output: runReportSchema,
  async run(context, { automationId, inputs, runUntilNode, maxWaitMs }, caller) {
    const workflow = await findWorkflow(context, automationId);
    const { nodes } = (await readVersion(context, automationId, workflow.codeKey)).graph;
    if (runUntilNode !== undefined && !nodes.has(runUntilNode)) {
      throw invalid(
        `runUntilNode ${showValue(runUntilNode)} is not a node. The nearest is ${nearest(runUntilNode, [...nodes.keys()])}`,
        "runUntilNode",
      );
    }
    const input = { ...(parseJson(workflow.defaultInputs ?? "{}") as JsonObject), ...inputs };
    const start = { startedBy: "manual", input, pins: workflow.pins, untilNode: runUntilNode };
    return reportRun(context, await runAndWait(context, caller, workflow, start, maxWaitMs));
  },
});

export const getRunStatus = defineOperation({
  name: "getRunStatus",
  summary: "Read a run's status and each node's state, waiting for its end if asked",
  role: "read",
  spansCollections: true,
  input: z.strictObject({
    automationId: automationIdField,
    runId: z.string(),
    maxWaitMs: waitField.default(0),
  }),
  output: runReportSchema,
  async run(context, { automationId, runId, maxWaitMs }) {
    const run = await findRun(context, automationId, runId);
    return reportRun(context, await awaitRun(context, run, Math.min(maxWaitMs, REQUEST_TIME)));
  },
});

export const listRuns = defineOperation({
  name: "listRuns",
  summary: "List a workflow's runs, newest first",
  role: "read",
  spansCollections: true,
  input: z.strictObject({
    automationId: automationIdField,
    ...pageFields,
    limit: pageFields.limit.unwrap().default(50),
  }),
  output: pageOf(runSummarySchema),
  async run(context, { automationId, ...page }) {
    await findWorkflow(context, automationId);
    const ifKept = (run: RunRow) => (hasExpired(run, context.clock()) ? undefined : summarizeRun(run));
    return readPage(
      context.clock,
      partitionListing(context.table, runPartition(automationId), ifKept, "descending"),
      page,
    );
  },
});

export const invokeWorkflow = defineOperation({
  name: "invokeWorkflow",
  summary:
    "Run another workflow, without its pins, and answer its last node's output. It is an error if the run fails",
  role: "write",
  spansCollections: true,
  input: z.strictObject({
    automationId: automationIdField.optional(),
    url: z.string().optional().describe("In place of automationId: the url of one of its api triggers"),
    payload: jsonValue.optional().describe("The run's input"),
  }),
  output: runSummarySchema.extend({ output: z.unknown().optional() }),
  async run(context, { automationId, url, payload = {} }, caller) {
    if ((automationId === undefined) === (url === undefined))
      throw invalid("Give either automationId or url", "automationId");
    const workflow = await findWorkflow(context, automationId ?? (await workflowBehind(context, url ?? "")));
    const run = await runAndWait(
      context,
      caller,
      workflow,
      { startedBy: url ? "api" : "workflow", input: payload },
      Number.POSITIVE_INFINITY,
    );
    if (run.error)
      throw new ShoalError(
        "conflict",
        `The run ${run.sk} of ${showValue(workflow.name)} ended ${run.status}: ${describeFailure(run.error)}`,
      );
    return { ...summarizeRun(run), output: await outputOf(context, run) };
  },
});

async function workflowBehind(context: Context, url: string): Promise<string> {
  const id = /(?:^|\/hooks\/)(\w+)\/?$/.exec(url)?.[1];
  if (!id)
    throw invalid(
      `url must be that of an api trigger here, got ${showValue(url)}. For others, use http_request`,
      "url",
    );
  const trigger = await findTrigger(context, id, ["api"]);
  if (!trigger.enabled) throw new ShoalError("conflict", "That trigger is disabled", "url");
  return trigger.workflowId;
}
