/**
 * One function for each change that the queue makes to a job. Each returns the new state and writes nothing. It
 * throws if the change is not allowed.
 */

import type { ItemState } from "../datastore/item-row.ts";
import {
  dueTimeOf,
  hasNoAttemptsLeft,
  type JobState,
  noLease,
  noOutcome,
} from "../datastore/job-rules/job-state.ts";
import { handOver } from "../datastore/job-rules/workers.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { mergeFields } from "../util/json/merge.ts";
import type { Json, JsonObject } from "../util/json/value.ts";
import { isoTime, SECOND, withJitter } from "../util/time.ts";
import { showValue } from "../util/validate.ts";

/** The state of an item that is a job. */
export type JobItem = ItemState & { job: JobState };

export interface Lease {
  workerId: string;
  leaseToken: string;
  leaseSeconds: number;
}

const noWorker = { worker_id: null, locked_until: null };

function withChanges(state: JobItem, metadata: JsonObject, job: JobState = {}): JobItem {
  return { ...state, metadata: mergeFields(state.metadata, metadata), job: { ...state.job, ...job } };
}

export function isDue({ job, metadata }: JobItem, now: number): boolean {
  return (dueTimeOf(job, metadata) ?? Number.POSITIVE_INFINITY) <= now;
}

/** A job is abandoned when the lease of its last allowed attempt has expired. */
export function isAbandoned(state: JobItem, now: number): boolean {
  return state.metadata.status === "started" && hasNoAttemptsLeft(state.job) && isDue(state, now);
}

export function claim(state: JobItem, { workerId, leaseToken, leaseSeconds }: Lease, now: number): JobItem {
  const attempts = (state.job.attempts ?? 0) + 1;
  const started_at = isoTime(now);
  return withChanges(
    state,
    {
      status: "started",
      worker_id: workerId,
      started_at,
      locked_until: isoTime(now + leaseSeconds * SECOND),
      attempts,
      progress: null,
      // A job that was restored, or reset by an earlier release, may still have the outcome of its last run.
      ...(state.metadata.completed_at !== undefined && noOutcome),
    },
    {
      attempts,
      leaseToken,
      leaseSeconds,
      claimedAt: started_at,
      runAt: undefined,
      ...handOver(state.job, state.metadata, workerId),
    },
  );
}

export function abandon(state: JobItem, now: number): JobItem {
  const error = `The lease of its last allowed attempt (${state.job.attempts}) lapsed at ${state.metadata.locked_until}`;
  return withChanges(
    state,
    { status: "failed", error, failed_at: isoTime(now), locked_until: null },
    noLease,
  );
}

export function heartbeat(
  state: JobItem,
  input: { leaseToken: string; leaseSeconds?: number; progress?: Json },
  now: number,
): JobItem {
  requireLease(state, input.leaseToken);
  const { leaseSeconds = state.job.leaseSeconds ?? 0, progress } = input;
  return withChanges(state, {
    locked_until: isoTime(now + leaseSeconds * SECOND),
    ...(progress !== undefined && { progress }),
  });
}

/** The lease token stays on the job, so that a repeated request is recognised and succeeds. */
export function complete(
  state: JobItem,
  { leaseToken, result = null }: { leaseToken: string; result?: Json },
  now: number,
): JobItem {
  if (state.metadata.status === "completed" && state.job.leaseToken === leaseToken) return state;
  requireLease(state, leaseToken);
  return withChanges(state, {
    status: "completed",
    completed_at: isoTime(now),
    result,
    error: null,
    locked_until: null,
  });
}

export function fail(
  state: JobItem,
  {
    leaseToken,
    error,
    retry,
    retryAt,
  }: { leaseToken: string; error: Json; retry: boolean; retryAt?: string },
  now: number,
): JobItem {
  if (!retry && retryAt) throw invalid("retryAt cannot be combined with retry: false", "retryAt");
  requireLease(state, leaseToken);
  if (!retry || hasNoAttemptsLeft(state.job)) {
    return withChanges(
      state,
      { status: "failed", error, failed_at: isoTime(now), locked_until: null },
      noLease,
    );
  }
  return withChanges(
    state,
    { status: "not_started", error, ...noWorker },
    { ...noLease, runAt: retryAt ?? isoTime(now + retryDelay(state.job)) },
  );
}

function retryDelay({ attempts = 1, backoff = {} }: JobState): number {
  const { delaySeconds = 10, factor = 3, maxDelaySeconds = Math.max(3600, delaySeconds) } = backoff;
  // After many attempts the power is infinite, and zero times that is not a number.
  if (delaySeconds === 0) return 0;
  return withJitter(Math.min(maxDelaySeconds, delaySeconds * factor ** (attempts - 1)) * SECOND);
}

export function retry(state: JobItem): JobItem {
  requireStatus(state, ["failed", "cancelled"], "retried");
  return withChanges(
    state,
    { status: "not_started", attempts: null, ...noOutcome, ...noWorker },
    { ...noLease, attempts: 0, runAt: undefined },
  );
}

export function cancel(state: JobItem): JobItem {
  if (state.metadata.status === "cancelled") return state;
  requireStatus(state, ["not_started", "started"], "cancelled");
  return withChanges(state, { status: "cancelled", locked_until: null }, noLease);
}

/** An expired lease is still accepted, until another worker claims the job. */
function requireLease({ job, metadata }: JobItem, leaseToken: string): void {
  if (metadata.status === "started" && job.leaseToken === leaseToken) return;
  const holder =
    metadata.status === "started" && metadata.worker_id !== undefined
      ? ` by worker ${showValue(metadata.worker_id)}`
      : "";
  throw new ShoalError(
    "conflict",
    `leaseToken is not valid for this job, which is ${showValue(metadata.status ?? null)}${holder}`,
    "leaseToken",
  );
}

function requireStatus({ metadata: { status = null } }: JobItem, allowed: Json[], verb: string): void {
  if (allowed.includes(status)) return;
  throw new ShoalError(
    "conflict",
    `Only a job that is ${allowed.join(" or ")} can be ${verb}, and this one is ${showValue(status)}`,
  );
}
