/** Remembers which workers have lost a job, so that their late writes can be rejected. */

import { derivedId } from "../../util/ids.ts";
import { isNumber, type Json, type JsonObject } from "../../util/json/value.ts";
import type { JobState } from "./job-state.ts";

const REMEMBERED_WORKERS = 20;

/**
 * A digest has a fixed length. That matters because the row stores several, and a `worker_id` can be any JSON
 * value.
 */
export function workerDigest(workerId: Json | undefined): string | undefined {
  if (workerId === undefined || workerId === null) return undefined;
  return derivedId(isNumber(workerId) ? String(workerId) : workerId);
}

/** Returns the fields that change when the job passes to `workerId`. `stored` is its metadata until now. */
export function handOver(
  job: JobState,
  stored: JsonObject,
  workerId: Json | undefined,
): Pick<JobState, "claimedBy" | "displaced"> {
  const claimedBy = workerDigest(workerId);
  const displaced = [...new Set([...(job.displaced ?? []), job.claimedBy, workerDigest(stored.worker_id)])]
    .filter((worker): worker is string => worker !== undefined && worker !== claimedBy)
    .slice(-REMEMBERED_WORKERS);
  return { claimedBy, displaced: displaced.length > 0 ? displaced : undefined };
}
