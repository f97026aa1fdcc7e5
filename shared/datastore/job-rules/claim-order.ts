/**
 * Each queue is one partition of an index, in three sections:
 *
 *   0  not claimable: failed, or held with no lock
 *   1  claimable from some time on, latest time first
 *   2  claimable, by priority and then age
 *
 * So everything from "1, now" onwards is due and all that is due: a claim reads neither finished jobs nor waiting
 * ones. A job that comes due is found where it stands. Only when many do are they moved to section 2.
 */

import { timerFor } from "../../storage/timers.ts";
import type { JsonObject } from "../../util/json/value.ts";
import { attemptsAreSpent, dueTimeOf, HIGHEST_PRIORITY, type JobState } from "./job-state.ts";

/** Past any ISO time with a year of four digits. */
const END_OF_TIME = 10 ** 15 - 1;

export interface Place {
  section: string;
  /** Sorts as jobs are claimed. Its first character is the priority's. */
  rank: string;
  status: string;
  dueAt: number;
}

export const queueOf = (collectionId: string, key: string) => `${collectionId}#${key}`;

/** Where the jobs that are due start. */
export function dueFrom(now: number): string {
  return `1${String(END_OF_TIME - now).padStart(15, "0")}`;
}

export const READY = "2";

/** A job's place in its queue and, on its last attempt, the timer that fails it if its lease lapses. */
export function jobIndexKeys(queue: string, nonce: string, job: JobState, metadata: JsonObject, now: number) {
  const claimOrder = claimOrderOf(nonce, job, metadata, now);
  const isLastAttempt = metadata.status === "started" && attemptsAreSpent(job);
  return {
    jobQueue: claimOrder && queue,
    claimOrder,
    ...timerFor("lease", nonce, isLastAttempt ? dueTimeOf(job, metadata) : undefined),
  };
}

function claimOrderOf(nonce: string, job: JobState, metadata: JsonObject, now: number): string | undefined {
  const { status } = metadata;
  if (status !== "not_started" && status !== "started" && status !== "failed") return undefined;
  const dueAt = dueTimeOf(job, metadata);
  const section = dueAt === undefined ? "0" : dueAt > now ? dueFrom(dueAt) : READY;
  return orderText({
    section,
    rank: `${HIGHEST_PRIORITY - (job.priority ?? 0)}${nonce}`,
    status,
    dueAt: dueAt ?? 0,
  });
}

export function orderText({ section, rank, status, dueAt }: Place): string {
  return [section, rank, status, dueAt].join("#");
}

export function placeOf(claimOrder: string): Place {
  const [section = "", rank = "", status = "", dueAt] = claimOrder.split("#");
  return { section, rank, status, dueAt: Number(dueAt) };
}
