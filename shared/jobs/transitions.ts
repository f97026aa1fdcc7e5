/** One function for each change that the queue makes to a job. Each is pure, and throws to refuse. */

import type { ItemState } from "../datastore/item-row.ts";
import { attemptsAreSpent, dueTimeOf, type JobState, noLease } from "../datastore/job-rules/job-state.ts";
import { displacing } from "../datastore/job-rules/plain-updates.ts";
import { ShoalError } from "../util/errors.ts";
import { mergeFields } from "../util/json/merge.ts";
import type { Json, JsonObject } from "../util/json/value.ts";
import { isoTime, SECOND, withJitter } from "../util/time.ts";
import { showValue } from "../util/validate.ts";

const FIRST_RETRY = 10 * SECOND;
const LONGEST_RETRY = 3600 * SECOND;

export type Job = ItemState & { job: JobState };

export interface Lease {
  workerId: string;
  leaseToken: string;
  leaseSeconds: number;
  isScheduled?: true;
}

const unheld = { worker_id: null, locked_until: null };

function changed(state: Job, metadata: JsonObject, job: JobState = {}): Job {
  return { ...state, metadata: mergeFields(state.metadata, metadata), job: { ...state.job, ...job } };
}

export function isDue({ job, metadata }: Job, now: number): boolean {
  return (dueTimeOf(job, metadata) ?? Number.POSITIVE_INFINITY) <= now;
}

export function isAbandoned(state: Job, now: number): boolean {
  return state.metadata.status === "started" && attemptsAreSpent(state.job) && isDue(state, now);
}

export function claim(
  state: Job,
  { workerId, leaseToken, leaseSeconds, isScheduled }: Lease,
  now: number,
): Job {
  const attempts = (state.job.attempts ?? 0) + 1;
  const started_at = isoTime(now);
  return changed(
    state,
    {
      status: "started",
      worker_id: workerId,
      started_at,
      locked_until: isoTime(now + leaseSeconds * SECOND),
      attempts,
      progress: null,
    },
    {
      attempts,
      leaseToken,
      isScheduled,
      leaseSeconds,
      claimedAt: started_at,
      runAt: undefined,
      displaced: displacing(state.job, state.metadata),
    },
  );
}

export function abandon(state: Job, now: number): Job {
  const error = `The lease of its last allowed attempt (${state.job.attempts}) lapsed at ${state.metadata.locked_until}`;
  return changed(state, { status: "failed", error, failed_at: isoTime(now), locked_until: null }, noLease);
}

export function heartbeat(
  state: Job,
  given: { leaseToken: string; leaseSeconds?: number; progress?: Json },
  now: number,
): Job {
  requireLease(state, given.leaseToken);
  const { leaseSeconds = state.job.leaseSeconds ?? 0, progress } = given;
  return changed(state, {
    locked_until: isoTime(now + leaseSeconds * SECOND),
    ...(progress !== undefined && { progress }),
  });
}

/** The token stays, by which a repeat is known. */
export function complete(
  state: Job,
  { leaseToken, result = null }: { leaseToken: string; result?: Json },
  now: number,
): Job {
  if (state.metadata.status === "completed" && state.job.leaseToken === leaseToken) return state;
  requireLease(state, leaseToken);
  return changed(state, {
    status: "completed",
    completed_at: isoTime(now),
    result,
    error: null,
    locked_until: null,
  });
}

export function fail(
  state: Job,
  { leaseToken, error, retry }: { leaseToken: string; error: Json; retry: boolean },
  now: number,
): Job {
  requireLease(state, leaseToken);
  if (!retry || attemptsAreSpent(state.job)) {
    return changed(state, { status: "failed", error, failed_at: isoTime(now), locked_until: null }, noLease);
  }
  const wait = withJitter(Math.min(LONGEST_RETRY, FIRST_RETRY * 3 ** ((state.job.attempts ?? 1) - 1)));
  return changed(
    state,
    { status: "not_started", error, ...unheld },
    { ...noLease, runAt: isoTime(now + wait) },
  );
}

export function retry(state: Job): Job {
  requireStatus(state, ["failed", "cancelled"], "retried");
  return changed(
    state,
    { status: "not_started", attempts: null, failed_at: null, ...unheld },
    { ...noLease, attempts: 0, runAt: undefined },
  );
}

export function cancel(state: Job): Job {
  if (state.metadata.status === "cancelled") return state;
  requireStatus(state, ["not_started", "started"], "cancelled");
  return changed(state, { status: "cancelled", locked_until: null }, noLease);
}

/** A lease that has lapsed is still good until someone else takes the job. */
function requireLease({ job, metadata }: Job, leaseToken: string): void {
  if (metadata.status === "started" && job.leaseToken === leaseToken) return;
  const holder =
    metadata.status === "started" && metadata.worker_id !== undefined
      ? ` by worker ${showValue(metadata.worker_id)}`
      : "";
  throw new ShoalError(
    "conflict",
    `leaseToken does not hold this job, which is ${showValue(metadata.status ?? null)}${holder}`,
    "leaseToken",
  );
}

function requireStatus({ metadata: { status = null } }: Job, allowed: Json[], verb: string): void {
  if (allowed.includes(status)) return;
  throw new ShoalError(
    "conflict",
    `Only a job that is ${allowed.join(" or ")} can be ${verb}, and this one is ${showValue(status)}`,
  );
}
