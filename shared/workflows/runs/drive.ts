/**
 * Executes a run. A driver is one call of `driveRun`.
 *
 * Only one driver at a time holds a run's lease. It executes steps until the run ends, the run has to wait, or the
 * time budget is used up. Because one driver sees all the steps, a chain of nodes costs one write for each node,
 * and parallel branches are joined in memory. After a crash, only the steps that were in progress are repeated.
 */

import { randomUUID } from "node:crypto";
import type { Context } from "../../operation/context.ts";
import { changeIfPresent } from "../../storage/change-row.ts";
import { functions } from "../../topology.ts";
import { DAY, isoTime, SECOND } from "../../util/time.ts";
import { MAX_STEPS } from "../graph/declaration.ts";
import { plan } from "../graph/plan.ts";
import { readVersion } from "../versions.ts";
import { executeStep } from "./execute-step.ts";
import { planOptionsOf } from "./plan-options.ts";
import { type RunMessage, wakeRun } from "./run-queue.ts";
import { isUnfinished, type RunRow, runRowKey, withTimer } from "./run-row.ts";
import { isFinalFailure, readSteps } from "./steps.ts";
import { type ActiveRun, createLoader, lastOutput } from "./values.ts";
import { NODE_TIMEOUT } from "./work-nodes.ts";

const LEASE = 15 * SECOND;
const RENEWAL_INTERVAL = LEASE / 3;
/**
 * A driver starts no step after this time. That leaves time for the slowest step to finish before Lambda's
 * timeout.
 */
const TIME_BUDGET = functions.workflow.timeoutSeconds * SECOND - NODE_TIMEOUT - 60 * SECOND;
/** SQS cannot delay a message by less than this, so the driver sleeps through shorter waits itself. */
const MIN_QUEUE_DELAY = SECOND;
const MAX_CONCURRENT_STEPS = 16;
const MAX_INTERRUPTIONS = 8;
const MAX_WORK_TIME = 3600 * SECOND;
const MAX_RUN_AGE = 60 * DAY;

/** Why a driver stopped. Either the run has ended and has a `status`, or it continues at `wakeAt`. */
type RunOutcome = Partial<Pick<RunRow, "status" | "error" | "output" | "wakeAt">>;

export async function driveRun(
  context: Context,
  { workflowId, runId }: RunMessage,
  timeBudget = TIME_BUDGET,
): Promise<void> {
  const { table, clock } = context;
  const found = await table.get<RunRow>(runRowKey(workflowId, runId));
  if (!found) return;
  const holder = randomUUID();
  const leased = await changeIfPresent(table, found, (current) => {
    const now = clock();
    const { lease, wakeAt = 0, breaks } = current;
    if (!isUnfinished(current) || (lease?.until ?? 0) > now || wakeAt > now + MIN_QUEUE_DELAY) return current;
    const leaseFields = {
      status: "RUNNING",
      lease: { holder, until: now + LEASE },
      wakeAt: undefined,
    } as const;
    return withTimer({ ...current, ...leaseFields, breaks: breaks + (lease ? 1 : 0) }, now);
  });
  // Either there is nothing to do, or another driver holds the lease. That driver may have crashed, and this may be
  // the run's only message, so send another for when the lease expires.
  if (leased?.lease?.holder !== holder) return leased?.lease && wakeRun(context, leased, leased.lease.until);

  let run = leased;
  let countedUntil = clock();
  async function save(change: Partial<RunRow>): Promise<void> {
    const now = clock();
    const saved = await changeIfPresent(table, run, (current) => {
      if (current.lease?.holder !== holder) throw new Error("Another driver has taken the run");
      return withTimer({ ...current, ...change, workedMs: current.workedMs + now - countedUntil }, now);
    });
    run = saved ?? run;
    countedUntil = now;
  }

  try {
    const [version, steps] = await Promise.all([
      readVersion(context, workflowId, run.codeKey),
      readSteps(context, runId),
    ]);
    const stepsAtStart = steps.size;
    const renewIfDue = async () => {
      if (clock() - countedUntil < RENEWAL_INTERVAL) return;
      await save({
        lease: { holder, until: clock() + LEASE },
        breaks: steps.size > stepsAtStart ? 0 : run.breaks,
      });
    };
    const outcome = await executeSteps(
      { context, run, version, steps, load: createLoader(context) },
      timeBudget,
      renewIfDue,
    );
    await save({ ...outcome, lease: undefined, breaks: 0, endedAt: outcome.status && isoTime(clock()) });
    if (run.wakeAt !== undefined) await wakeRun(context, run, run.wakeAt);
  } catch (error) {
    context.log.error("A run was interrupted, and will be resumed", { runId, error });
    await wakeRun(context, run, run.lease?.until ?? clock());
  }
}

async function executeSteps(
  active: ActiveRun,
  timeBudget: number,
  renewIfDue: () => Promise<void>,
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
    const now = context.clock();
    const { nextSteps, states } = plan(graph, options, steps, roundsDone);
    const hasFailed = [...states.values()].includes("FAILED");
    const finalOutcome = hasFailed
      ? failureOf(active)
      : nextSteps.length === 0
        ? completionOf(active)
        : limitReached(active, now, now - began);
    const outcome = finalOutcome ?? (now - began > timeBudget ? { wakeAt: now } : undefined);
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
    await waitForAny([...running.values()], Math.min(RENEWAL_INTERVAL, wakeAt - now));
    await renewIfDue().catch((error) => errors.push(error));
  }
}

function completionOf({ steps, version }: ActiveRun): RunOutcome {
  return { status: "COMPLETE", output: lastOutput(steps, version.graph.top, { path: "" }) };
}

function failureOf({ steps }: ActiveRun): RunOutcome {
  const step = [...steps.values()].find(isFinalFailure);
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
