import type { Json, JsonObject } from "../../util/json/value.ts";
import { parseIsoTime } from "../../util/time.ts";

export const DEFAULT_MAX_ATTEMPTS = 5;
export const MAX_PRIORITY = 9;
/**
 * A worker must be able to update a job that is at the item size limit. So its metadata may exceed the limit by
 * this much.
 */
export const JOB_GRACE_BYTES = 4096;
/**
 * The fields that the queue adds can make a job larger still. A restored job gets twice the allowance, so that
 * it fits.
 */
export const restoreGraceBytesOf = (item: { job?: PublicJob }) => (item.job ? 2 * JOB_GRACE_BYTES : 0);

/** How long a job waits after a failed attempt. */
export interface Backoff {
  delaySeconds?: number;
  factor?: number;
  maxDelaySeconds?: number;
}

/**
 * The part of a job's state that item reads return. Together with the metadata, it is enough to restore the
 * job.
 */
export interface PublicJob {
  priority?: number;
  maxAttempts?: number;
  runAt?: string;
  backoff?: Backoff;
  uniqueKey?: string;
  retentionSeconds?: number;
  /** How many times the queue has claimed the job since it was created or reset to `not_started`. */
  attempts?: number;
}

/**
 * What Shoal stores about a job, in addition to its metadata. An item gets this when its status first becomes
 * `not_started`.
 */
export interface JobState extends PublicJob {
  claimedAt?: string;
  /**
   * The token of the latest claim made through the queue. It is replaced or removed when the job is claimed
   * again, or when its status or worker is changed without the token.
   */
  leaseToken?: string;
  leaseSeconds?: number;
  /** A digest of the id of the latest worker. Unlike `worker_id`, it stays when the job is put back in the queue. */
  claimedBy?: string;
  /** Digests of the ids of workers that lost the job to a later claim, oldest first. */
  displaced?: string[];
  /** Set while the job has ended, if its retention time replaced its own expiry. */
  retained?: { until: string; ownExpiry?: string };
}

export const noLease = { leaseToken: undefined } satisfies JobState;

/** The metadata that says how a run ended. `error` is not among it: a waiting job shows why it last failed. */
export const noOutcome = { result: null, completed_at: null, failed_at: null };

export const isOpenStatus = (status: Json | undefined) => status === "not_started" || status === "started";

/**
 * Returns the item's partition in the sparse `openJobs` index, or undefined if its status keeps it out of that
 * index.
 */
export function openQueueOf(collectionId: string, key: string, status: Json | undefined): string | undefined {
  return isOpenStatus(status) ? `${collectionId}#${status}#${key}` : undefined;
}

export function publicJob(job: JobState): PublicJob {
  const { priority, maxAttempts, runAt, backoff, uniqueKey, retentionSeconds, attempts } = job;
  return {
    priority,
    maxAttempts,
    runAt,
    backoff,
    uniqueKey,
    retentionSeconds,
    attempts: attempts || undefined,
  };
}

export function hasNoAttemptsLeft({ attempts = 0, maxAttempts = DEFAULT_MAX_ATTEMPTS }: JobState): boolean {
  return attempts >= maxAttempts;
}

/** Returns the time from which the queue may claim the job. 0 means at once, and undefined means never. */
export function dueTimeOf(job: JobState, metadata: JsonObject): number | undefined {
  if (metadata.status === "not_started") return parseIsoTime(job.runAt) ?? 0;
  const lockedUntil = metadata.status === "started" ? parseIsoTime(metadata.locked_until) : undefined;
  return lockedUntil === undefined ? undefined : Math.max(0, lockedUntil + 1);
}
