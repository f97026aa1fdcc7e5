/**
 * Cancels and resumes runs. Each is one write to the run's row. Neither takes the lease from a driver, which first
 * records the steps that it has in progress. A resume therefore never runs a node beside its own earlier attempt.
 */

import { setTimeout as sleep } from "node:timers/promises";
import pMap from "p-map";
import type { Context } from "../../operation/context.ts";
import { changeIfPresent } from "../../storage/change-row.ts";
import { ShoalError } from "../../util/errors.ts";
import { DAY, isoTime } from "../../util/time.ts";
import { reportFailure } from "./failure-report.ts";
import { CANCEL_CHECK_INTERVAL } from "./lease.ts";
import { wakeRun } from "./run-queue.ts";
import { isUnfinished, MAX_RUN_AGE, type RunRow, runPartition, withTimer } from "./run-row.ts";

const MAX_RESUMES = 100;

/** Returns a run that has already ended unchanged. */
export async function markCancelled({ table, clock }: Context, run: RunRow): Promise<RunRow> {
  const cancelled = await changeIfPresent(table, run, (current) =>
    isUnfinished(current)
      ? withTimer({ ...current, status: "CANCELLED", wakeAt: undefined, endedAt: isoTime(clock()) }, clock())
      : current,
  );
  return cancelled ?? run;
}

/** After this, the drivers of these cancelled runs start no more steps. */
export async function untilDriversNotice({ clock }: Context, runs: Pick<RunRow, "lease">[]): Promise<void> {
  if (runs.some(({ lease }) => lease && lease.until > clock())) await sleep(CANCEL_CHECK_INTERVAL);
}

/** Returns how many runs were cancelled. */
export async function cancelRunsOf(context: Context, workflowId: string): Promise<number> {
  const unfinished: RunRow[] = [];
  const runs = context.table.queryPartition<RunRow>(runPartition(workflowId));
  for await (const run of runs) if (isUnfinished(run)) unfinished.push(run);
  const ended = await pMap(unfinished, (run) => markCancelled(context, run), { concurrency: 20 });
  await untilDriversNotice(context, ended);
  return ended.filter(({ status }) => status === "CANCELLED").length;
}

/** By default, failures that were handled are retried only if the run is complete, and so has nothing else to do. */
export async function markResumed(context: Context, run: RunRow, retryHandled?: boolean): Promise<RunRow> {
  const { table, clock } = context;
  await reportFailure(context, run);
  const resumed = await changeIfPresent(table, run, (current) => {
    const now = clock();
    const resume = { at: isoTime(now), retryHandled: retryHandled ?? current.status === "COMPLETE" };
    const problem = whyNotResumable(current, now);
    if (problem) throw new ShoalError("conflict", `The run cannot be resumed, because ${problem}`, "runId");
    const cleared = {
      error: undefined,
      output: undefined,
      endedAt: undefined,
      handledErrors: undefined,
      mustReportFailure: undefined,
    };
    const resumes = [...(current.resumes ?? []), resume];
    return withTimer({ ...current, ...cleared, status: "PENDING", resumes, breaks: 0, workedMs: 0 }, now);
  });
  await wakeRun(context, run, clock());
  return resumed ?? run;
}

function whyNotResumable(run: RunRow, now: number): string | undefined {
  if (isUnfinished(run)) return `it is still ${run.status}`;
  if (run.status === "COMPLETE" && !run.handledErrors) return "it is COMPLETE, and no node failed";
  if (now - Date.parse(run.createdAt) > MAX_RUN_AGE)
    return `it began more than ${MAX_RUN_AGE / DAY} days ago`;
  if (run.resumes?.length === MAX_RESUMES) return `it has already been resumed ${MAX_RESUMES} times`;
  return undefined;
}
