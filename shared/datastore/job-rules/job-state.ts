import type { Json, JsonObject } from "../../util/json/value.ts";
import { parseIsoTime } from "../../util/time.ts";

export const DEFAULT_MAX_ATTEMPTS = 5;
export const HIGHEST_PRIORITY = 9;
/** A job at the size limit must still be workable, so its metadata may take it this far past. */
export const JOB_GRACE_BYTES = 4096;
/** The queue's own fields can take a job past that, and it must still be restorable. */
export const restoringGraceOf = (item: { job?: ShownJob }) => (item.job ? 2 * JOB_GRACE_BYTES : 0);

/** What item reads show of a job, and all that it takes to restore one beside its metadata. */
export interface ShownJob {
  priority?: number;
  maxAttempts?: number;
  runAt?: string;
  /** Claims through the queue since the job was made or revived. */
  attempts?: number;
}

/** What Shoal keeps about a job beside its metadata. An item has it from the moment its status is `not_started`. */
export interface JobState extends ShownJob {
  claimedAt?: string;
  /** Of the latest claim through the queue, until the job is claimed again or its status is changed without it. */
  leaseToken?: string;
  leaseSeconds?: number;
  /** A schedule made that claim, so the worker can learn the token only from the trigger. */
  isScheduled?: true;
  /** Digests of the workers whose claims were taken from them, latest last. */
  displaced?: string[];
}

export const noLease = { leaseToken: undefined, isScheduled: undefined } satisfies JobState;

/** The item's partition of the sparse index of open jobs, if its status puts it there. */
export function openQueueOf(collectionId: string, key: string, status: Json | undefined): string | undefined {
  return status === "not_started" || status === "started" ? `${collectionId}#${status}#${key}` : undefined;
}

export function shownJob({ priority, maxAttempts, runAt, attempts }: JobState): ShownJob {
  return { priority, maxAttempts, runAt, attempts: attempts || undefined };
}

export function attemptsAreSpent({ attempts = 0, maxAttempts = DEFAULT_MAX_ATTEMPTS }: JobState): boolean {
  return attempts >= maxAttempts;
}

/** From when the queue may claim the job: at once (0), at some time, or never. */
export function dueTimeOf(job: JobState, metadata: JsonObject): number | undefined {
  if (metadata.status === "not_started") return parseIsoTime(job.runAt) ?? 0;
  const lockedUntil = metadata.status === "started" ? parseIsoTime(metadata.locked_until) : undefined;
  return lockedUntil === undefined ? undefined : Math.max(0, lockedUntil + 1);
}
