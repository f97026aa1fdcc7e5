import * as z from "zod";
import { type Caller, REQUEST_TIME_BUDGET, timeLeft } from "../../auth/caller.ts";
import type { Context } from "../../operation/context.ts";
import { defineOperation } from "../../operation/operation.ts";
import { pageFields, pageOf, partitionListing, readPage } from "../../storage/page.ts";
import { invalid, ShoalError } from "../../util/errors.ts";
import { jsonObject, jsonValue, wholeNumber } from "../../util/fields.ts";
import { parseJson } from "../../util/json/parse.ts";
import type { JsonObject } from "../../util/json/value.ts";
import { hasExpired } from "../../util/time.ts";
import { nearestName, showValue } from "../../util/validate.ts";
import { findTrigger } from "../triggers/trigger-row.ts";
import { readVersion } from "../versions.ts";
import { automationIdField, findWorkflow, requireEnabled, type WorkflowRow } from "../workflow-row.ts";
import { markCancelled, markResumed, untilDriversNotice } from "./cancel-resume.ts";
import { driveRun, waitForAny } from "./drive.ts";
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
import { type StartRunOptions, startRun } from "./start.ts";

/** A longer wait is shortened and not rejected, because the caller can always call again. */
const waitField = wholeNumber(0).describe(
  `How many milliseconds to wait for the run to finish. A value above ${REQUEST_TIME_BUDGET} is treated as ${REQUEST_TIME_BUDGET}`,
);

/**
 * Starts a run and waits for it. If the caller is a node, the run is driven here and not through the queue. In the
 * queue, it could be stuck behind the parent runs that are waiting for it.
 */
async function runAndWait(
  context: Context,
  caller: Caller,
  workflow: WorkflowRow,
  start: StartRunOptions,
  wait: number,
): Promise<RunRow> {
  const idempotencyKey = caller.idempotencyKeyFor?.([workflow.sk, start]);
  const { origin, runDepth: callerDepth, resumedAt = "", cancelled } = caller;
  let run = await startRun(context, workflow, { ...start, origin, idempotencyKey, callerDepth });
  // A sub-workflow is resumed and cancelled together with its parent.
  if (run.status !== "COMPLETE" && run.endedAt && run.endedAt <= resumedAt)
    run = await markResumed(context, run);
  const remainingWait = () => Math.min(wait, timeLeft(caller, context.clock()));
  if (run.depth === 0) return awaitRun(context, run, remainingWait(), caller);
  const cancel = () =>
    markCancelled(context, run).catch((error) =>
      context.log.warn("A sub-workflow could not be cancelled", { error }),
    );
  if (cancelled?.aborted) return markCancelled(context, run);
  cancelled?.addEventListener("abort", cancel);
  try {
    const driving = driveRun(context, { workflowId: workflow.sk, runId: run.sk }, remainingWait());
    await waitForAny([driving], remainingWait());
    return await awaitRun(context, await findRun(context, workflow.sk, run.sk), remainingWait());
  } finally {
    cancelled?.removeEventListener("abort", cancel);
  }
}

async function waitAndReport(context: Context, run: RunRow, maxWaitMs: number, caller: Caller) {
  const latest = await awaitRun(context, run, Math.min(maxWaitMs, REQUEST_TIME_BUDGET), caller);
  return reportRun(context, latest, caller);
}

export const runWorkflow = defineOperation({
  name: "runWorkflow",
  summary:
    "Run a workflow with its pins, and return each node's state. If the run is still RUNNING, call workflow_run_status",
  role: "write",
  spansCollections: true,
  input: z.strictObject({
    automationId: automationIdField,
    inputs: jsonObject.optional(),
    runUntilNode: z.string().optional().describe("Run only this node and the nodes that lead to it"),
    maxWaitMs: waitField.default(REQUEST_TIME_BUDGET),
  }),
  output: runReportSchema,
  async run(context, { automationId, inputs, runUntilNode, maxWaitMs }, caller) {
    const workflow = await findWorkflow(context, automationId);
    const { nodes } = (await readVersion(context, automationId, workflow.codeKey)).graph;
    if (runUntilNode !== undefined && !nodes.has(runUntilNode)) {
      throw invalid(
        `runUntilNode ${showValue(runUntilNode)} is not a node. The nearest is ${nearestName(runUntilNode, [...nodes.keys()])}`,
        "runUntilNode",
      );
    }
    const input = { ...(parseJson(workflow.defaultInputs ?? "{}") as JsonObject), ...inputs };
    const start = { startedBy: "manual", input, pins: workflow.pins, untilNode: runUntilNode };
    return reportRun(context, await runAndWait(context, caller, workflow, start, maxWaitMs), caller);
  },
});

export const getRunStatus = defineOperation({
  name: "getRunStatus",
  summary: "Read a run's status and each node's state, and optionally wait for it to finish",
  role: "read",
  spansCollections: true,
  input: z.strictObject({
    automationId: automationIdField,
    runId: z.string(),
    maxWaitMs: waitField.default(0),
  }),
  output: runReportSchema,
  async run(context, { automationId, runId, maxWaitMs }, caller) {
    const run = await findRun(context, automationId, runId);
    return waitAndReport(context, run, maxWaitMs, caller);
  },
});

export const cancelRun = defineOperation({
  name: "cancelRun",
  summary: "Cancel a run. Nodes in progress finish, and no others start",
  role: "write",
  spansCollections: true,
  input: z.strictObject({ automationId: automationIdField, runId: z.string() }),
  output: runReportSchema,
  async run(context, { automationId, runId }, caller) {
    const run = await markCancelled(context, await findRun(context, automationId, runId));
    if (run.status !== "CANCELLED")
      throw new ShoalError("conflict", `The run has already ended with the status ${run.status}`, "runId");
    await untilDriversNotice(context, [run]);
    return reportRun(context, run, caller);
  },
});

export const resumeRun = defineOperation({
  name: "resumeRun",
  summary:
    "Continue a failed or cancelled run with its own code. Only what failed or had not finished is run",
  role: "write",
  spansCollections: true,
  input: z.strictObject({
    automationId: automationIdField,
    runId: z.string(),
    retryHandled: z
      .boolean()
      .optional()
      .describe("Also retry failures that were handled. The default for a COMPLETE run"),
    maxWaitMs: wholeNumber(0).default(REQUEST_TIME_BUDGET),
  }),
  output: runReportSchema,
  async run(context, { automationId, runId, retryHandled, maxWaitMs }, caller) {
    requireEnabled(await findWorkflow(context, automationId));
    const run = await markResumed(context, await findRun(context, automationId, runId), retryHandled);
    return waitAndReport(context, run, maxWaitMs, caller);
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
    const summaryUnlessExpired = (run: RunRow) =>
      hasExpired(run, context.clock()) ? undefined : summarizeRun(run);
    return readPage(
      context.clock,
      partitionListing(context.table, runPartition(automationId), summaryUnlessExpired, "descending"),
      page,
    );
  },
});

export const invokeWorkflow = defineOperation({
  name: "invokeWorkflow",
  summary:
    "Run another workflow, without its pins, and return its last node's output. If the run fails, this call fails too",
  role: "write",
  spansCollections: true,
  input: z.strictObject({
    automationId: automationIdField.optional(),
    url: z
      .string()
      .optional()
      .describe("The url of one of the workflow's api triggers. Use this or automationId"),
    payload: jsonValue.optional().describe("The run's input"),
  }),
  output: runSummarySchema.extend({ output: z.unknown().optional() }),
  async run(context, { automationId, url, payload = {} }, caller) {
    if ((automationId === undefined) === (url === undefined))
      throw invalid("Give either automationId or url", "automationId");
    const workflow = await findWorkflow(
      context,
      automationId ?? (await workflowIdOfTriggerUrl(context, url ?? "")),
    );
    const run = await runAndWait(
      context,
      caller,
      workflow,
      { startedBy: url ? "api" : "workflow", input: payload },
      Number.POSITIVE_INFINITY,
    );
    if (run.status === "CANCELLED")
      throw new ShoalError("conflict", `The run ${run.sk} of ${showValue(workflow.name)} was cancelled`);
    if (run.error)
      throw new ShoalError(
        "conflict",
        `The run ${run.sk} of ${showValue(workflow.name)} ended with the status ${run.status}: ${describeFailure(run.error)}`,
      );
    return { ...summarizeRun(run), output: await outputOf(context, run) };
  },
});

async function workflowIdOfTriggerUrl(context: Context, url: string): Promise<string> {
  const id = /(?:^|\/hooks\/)(\w+)\/?$/.exec(url)?.[1];
  if (!id)
    throw invalid(
      `url must be the URL of an api trigger in this deployment, got ${showValue(url)}. For other URLs, use http_request`,
      "url",
    );
  const trigger = await findTrigger(context, id, ["api"]);
  if (!trigger.enabled) throw new ShoalError("conflict", "That trigger is disabled", "url");
  return trigger.workflowId;
}
