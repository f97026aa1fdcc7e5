/**
 * Executes a run. A driver is one call of `driveRun`.
 *
 * Only one driver at a time holds a run's lease. It executes steps until the run ends, the run has to wait, or the
 * time budget is used up. Because one driver sees all the steps, a chain of nodes costs one write for each node,
 * and parallel branches are joined in memory. After a crash, only the steps that were in progress are repeated.
 */

import type { Context } from "../../operation/context.ts";
import { functions } from "../../topology.ts";
import { DAY, SECOND } from "../../util/time.ts";
import { MAX_STEPS } from "../graph/declaration.ts";
import { plan } from "../graph/plan.ts";
import { isOriginalFailure } from "../graph/resume.ts";
import { readVersion } from "../versions.ts";
import { executeStep } from "./execute-step.ts";
import { reportFailure } from "./failure-report.ts";
import { CANCEL_CHECK_INTERVAL, MIN_QUEUE_DELAY, RunLease, type RunOutcome } from "./lease.ts";
import { planOptionsOf } from "./plan-options.ts";
import { type RunMessage, wakeRun } from "./run-queue.ts";
import { isUnfinished, MAX_RUN_AGE, type RunRow, runRowKey } from "./run-row.ts";
import { readHistory, readSteps } from "./steps.ts";
import { type ActiveRun, createLoader, lastOutput } from "./values.ts";
import { NODE_TIMEOUT } from "./work-nodes.ts";

/**
 * A driver starts no step after this time. That leaves time for the slowest step to finish before Lambda's
 * timeout.
 */
const TIME_BUDGET = functions.workflow.timeoutSeconds * SECOND - NODE_TIMEOUT - 60 * SECOND;
const MAX_CONCURRENT_STEPS = 16;
const MAX_INTERRUPTIONS = 8;
const MAX_WORK_TIME = 3600 * SECOND;

export async function driveRun(
  context: Context,
  { workflowId, runId }: RunMessage,
  timeBudget = TIME_BUDGET,
): Promise<void> {
  const found = await context.table.get<RunRow>(runRowKey(workflowId, runId));
  if (!found) return;
  if (!isUnfinished(found)) return reportFailure(context, found);
  const lease = new RunLease(context, found);
  // Either there is nothing to do, or another driver holds the lease. That driver may have crashed, and this may be
  // the run's only message, so send another for when the lease expires.
  if (!(await lease.take())) return lease.run.lease && wakeRun(context, found, lease.run.lease.until);

  try {
    const { run, cancelled } = lease;
    const [version, history] = await Promise.all([
      readVersion(context, workflowId, run.codeKey),
      readHistory(context, run),
    ]);
    const { steps } = history;
    const stepsAtStart = steps.size;
    let answersSeen = run.answers;
    const refresh = async () => {
      await lease.refresh(steps.size > stepsAtStart);
      const { answers } = lease.run;
      if (answers === answersSeen) return;
      for (const [key, step] of await readSteps(context, run))
        if (key.endsWith("#answer")) steps.set(key, step);
      answersSeen = answers;
    };
    const active = { context, run, version, ...history, cancelled, load: createLoader(context) };
    const outcome = await executeSteps(active, timeBudget, refresh);
    await lease.release(outcome, answersSeen);
    if (lease.run.wakeAt !== undefined) await wakeRun(context, run, lease.run.wakeAt);
    await reportFailure(context, lease.run);
  } catch (error) {
    context.log.error("A run was interrupted, and will be resumed", { runId, error });
    await wakeRun(context, found, lease.run.lease?.until ?? context.clock());
  }
}

async function executeSteps(
  active: ActiveRun,
  timeBudget: number,
  refresh: () => Promise<void>,
): Promise<RunOutcome> {
  const { context, run, version, steps } = active;
  const { graph } = version;
  const began = context.clock();
  const options = planOptionsOf(graph, run);
  const roundsDone = new Map<string, number>();
  const running = new Map<string, Promise<void>>();
  // These are errors in Shoal or AWS, not node failures. After one, no step starts, and the running steps finish.
  const errors: unknown[] = [];

  for (;;) {
    await refresh().catch((error) => errors.push(error));
    const now = context.clock();
    const { nextSteps, failure } = plan(graph, options, steps, roundsDone);
    const finalOutcome = failure
      ? failureOf(active, failure)
      : nextSteps.length === 0
        ? completionOf(active)
        : limitReached(active, now, now - began);
    const outcome =
      finalOutcome ?? (active.cancelled.aborted || now - began > timeBudget ? { wakeAt: now } : undefined);
    const waiting = outcome || errors.length > 0 ? [] : nextSteps.filter(({ key }) => !running.has(key));
    for (const planned of waiting
      .filter(({ notBefore }) => notBefore <= now)
      .slice(0, MAX_CONCURRENT_STEPS - running.size)) {
      const execution = executeStep(active, planned).catch((error) => void errors.push(error));
      running.set(
        planned.key,
        execution.then(() => void running.delete(planned.key)),
      );
    }

    const wakeAt = Math.min(...waiting.map(({ notBefore }) => notBefore).filter((at) => at > now));
    if (running.size === 0) {
      if (errors.length > 0) throw errors[0];
      if (outcome || wakeAt - now > MIN_QUEUE_DELAY) return outcome ?? { wakeAt };
    }
    await waitForAny([...running.values()], Math.min(CANCEL_CHECK_INTERVAL, wakeAt - now));
  }
}

function completionOf({ steps, version }: ActiveRun): RunOutcome {
  const handledErrors = [...steps.values()].filter(isOriginalFailure).length || undefined;
  return { status: "COMPLETE", output: lastOutput(steps, version.graph.top, { path: "" }), handledErrors };
}

function failureOf({ steps }: ActiveRun, key: string): RunOutcome {
  const step = steps.get(steps.get(key)?.cause ?? key);
  const round = step?.key.includes("/") ? ` (in ${step.key.slice(0, step.key.lastIndexOf("/"))})` : "";
  return {
    status: "FAILED",
    error: { node: step?.nodeId, message: `${step?.error?.message}${round}`, line: step?.error?.line },
  };
}

function limitReached({ run, steps }: ActiveRun, now: number, workedMs: number): RunOutcome | undefined {
  const end = (status: RunRow["status"], message: string) => ({ status, error: { message } });
  if (steps.size >= MAX_STEPS) return end("FAILED", `The run has reached its limit of ${MAX_STEPS} steps`);
  if (run.breaks >= MAX_INTERRUPTIONS)
    return end(
      "FAILED",
      `The run was interrupted ${MAX_INTERRUPTIONS} times at the same step. See the workflow function's log for the cause`,
    );
  if (run.workedMs + workedMs > MAX_WORK_TIME)
    return end("TIMEOUT", "The run has exceeded its limit of one hour of work, not counting delays");
  if (now - Date.parse(run.createdAt) > MAX_RUN_AGE)
    return end("TIMEOUT", `The run has exceeded its limit of ${MAX_RUN_AGE / DAY} days`);
  return undefined;
}

/** Waits until one of the promises settles or the time has passed, whichever comes first. */
export async function waitForAny(work: Promise<void>[], milliseconds: number): Promise<void> {
  const { promise, resolve } = Promise.withResolvers<void>();
  const timer = setTimeout(resolve, milliseconds);
  await Promise.race([...work, promise]);
  clearTimeout(timer);
}
