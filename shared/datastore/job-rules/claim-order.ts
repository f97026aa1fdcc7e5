/**
 * Each queue is one partition of the `jobQueues` index. Its sort key, `claimOrder`, divides it into three
 * sections:
 *
 *   0  not claimable: failed, or started with no `locked_until`
 *   1  claimable from some time on, latest time first
 *   2  claimable, by priority and then age
 *
 * So the entries from "section 1, at the current time" onwards are exactly the jobs that are due. A claim reads
 * neither finished jobs nor waiting ones. A job in section 1 becomes due without any write, just because time
 * passes. Such jobs are moved to section 2 only when many are due at once.
 */

import { timerFor } from "../../storage/timers.ts";
import type { JsonObject } from "../../util/json/value.ts";
import { dueTimeOf, hasNoAttemptsLeft, type JobState, MAX_PRIORITY } from "./job-state.ts";

/** Later than any ISO time with a four-digit year. Subtracting a time from it makes later times sort first. */
const END_OF_TIME = 10 ** 15 - 1;

/** The parts of a `claimOrder`. */
export interface QueuePosition {
  section: string;
  /**
   * Sorts in the order in which jobs are claimed. The first character encodes the priority. The rest is the
   * item's nonce, which gives its age.
   */
  rank: string;
  status: string;
  dueAt: number;
  /** When the item expires. With this, claims and counts can skip an expired job without reading its row. */
  expiry?: number;
}

export const queueOf = (collectionId: string, key: string) => `${collectionId}#${key}`;

/** Returns the position of a time in section 1. For the current time, this is where the due jobs start. */
export function timedSectionKey(time: number): string {
  return `1${String(END_OF_TIME - time).padStart(15, "0")}`;
}

export const READY_SECTION = "2";
/** Contains every key of section 0, and no other. */
export const UNCLAIMABLE_RANGE = { from: "0", to: "1" };

/**
 * Returns the index attributes for a job's position in its queue. On the job's last attempt they include a
 * timer, so that the scheduler fails the job if its lease expires.
 */
export function jobIndexKeys(
  queue: string,
  nonce: string,
  job: JobState,
  metadata: JsonObject,
  now: number,
  expiry?: number,
) {
  const claimOrder = claimOrderOf(nonce, job, metadata, now, expiry);
  const isLastAttempt = metadata.status === "started" && hasNoAttemptsLeft(job);
  return {
    jobQueue: claimOrder && queue,
    claimOrder,
    ...timerFor("lease", nonce, isLastAttempt ? dueTimeOf(job, metadata) : undefined),
  };
}

function claimOrderOf(
  nonce: string,
  job: JobState,
  metadata: JsonObject,
  now: number,
  expiry?: number,
): string | undefined {
  const { status } = metadata;
  if (status !== "not_started" && status !== "started" && status !== "failed") return undefined;
  const dueAt = dueTimeOf(job, metadata);
  const section = dueAt === undefined ? "0" : dueAt > now ? timedSectionKey(dueAt) : READY_SECTION;
  return formatClaimOrder({
    section,
    rank: `${MAX_PRIORITY - (job.priority ?? 0)}${nonce}`,
    status,
    dueAt: dueAt ?? 0,
    expiry,
  });
}

export function formatClaimOrder({ section, rank, status, dueAt, expiry }: QueuePosition): string {
  return [section, rank, status, dueAt, ...(expiry === undefined ? [] : [expiry])].join("#");
}

export function parseClaimOrder(claimOrder: string): QueuePosition {
  const [section = "", rank = "", status = "", dueAt, expiry] = claimOrder.split("#");
  return { section, rank, status, dueAt: Number(dueAt), expiry: expiry ? Number(expiry) : undefined };
}

export const hasExpiredAt = ({ expiry }: QueuePosition, now: number) => expiry !== undefined && expiry <= now;
