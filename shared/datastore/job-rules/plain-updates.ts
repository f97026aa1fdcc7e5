/**
 * The rules for changing a job with a plain item update (PUT, PATCH or upsert) instead of a queue route. These
 * functions only compute the result. The caller stores it with one conditional write.
 */

import { invalid, ShoalError } from "../../util/errors.ts";
import { derivedId } from "../../util/ids.ts";
import { isNumber, type Json, type JsonObject, sameJson } from "../../util/json/value.ts";
import { isoTime, parseIsoTime } from "../../util/time.ts";
import { showValue } from "../../util/validate.ts";
import { requireVersion } from "../item-address.ts";
import type { ItemRow } from "../item-row.ts";
import { type JobState, noLease } from "./job-state.ts";

const REMEMBERED_WORKERS = 5;

interface JobUpdate {
  /** The fields to merge into the stored metadata. */
  metadata: JsonObject;
  job: JobState | undefined;
}

/** The claim failed because another claim has locked the job. */
export class LostClaimError extends ShoalError {
  constructor(message: string) {
    super("conflict", message, "metadata.status");
  }
}

/**
 * Returns the job's state after its metadata has changed. A new status or `worker_id` invalidates the lease
 * token. A change to `not_started` also resets the attempts and `runAt`.
 */
export function jobStateAfter(
  job: JobState | undefined,
  before: JsonObject,
  after: JsonObject,
): JobState | undefined {
  if (after.status === before.status) {
    return sameJson(before.worker_id, after.worker_id) ? job : job && { ...job, ...noLease };
  }
  if (after.status === "not_started") return { ...job, ...noLease, attempts: undefined, runAt: undefined };
  return job && { ...job, ...noLease };
}

/** Returns the new value of `displaced` when a claim takes the job from the worker named in the stored metadata. */
export function displacedAfterClaim(job: JobState, stored: JsonObject): string[] | undefined {
  const previous = workerDigest(stored.worker_id);
  return previous === undefined
    ? job.displaced
    : [...(job.displaced ?? []), previous].slice(-REMEMBERED_WORKERS);
}

export function applyJobRules(
  row: ItemRow,
  stored: JsonObject,
  incoming: JsonObject,
  now: number,
): JobUpdate {
  const { job } = row;
  if (job && (incoming.status ?? stored.status) === "started") requireValidLockTime(incoming.locked_until);
  if (job && incoming.status === "started") return claim(row, job, stored, incoming, now);
  if (job && (incoming.status === "completed" || incoming.status === "failed"))
    requireHolder(job, stored, incoming.worker_id);
  return { metadata: incoming, job };
}

function claim(
  row: ItemRow,
  job: JobState,
  stored: JsonObject,
  incoming: JsonObject,
  now: number,
): JobUpdate {
  requireClaimable(row, stored, incoming, now);
  const metadata: JsonObject = { worker_id: null, locked_until: null, ...incoming };
  if (isNumber(incoming.version) && Number.isInteger(Number(incoming.version))) {
    requireVersion(row, Number(incoming.version), "metadata.version");
    delete metadata.version;
  }
  return {
    metadata,
    job: { ...job, ...noLease, claimedAt: isoTime(now), displaced: displacedAfterClaim(job, stored) },
  };
}

function requireValidLockTime(lockedUntil: Json = null): void {
  if (lockedUntil === null || parseIsoTime(lockedUntil) !== undefined) return;
  const problem = `must be an ISO time such as "2030-01-31T09:00:00Z", got ${showValue(lockedUntil)}`;
  throw invalid(`metadata.locked_until ${problem}: the lock would never expire`, "metadata.locked_until");
}

function requireClaimable(row: ItemRow, stored: JsonObject, incoming: JsonObject, now: number): void {
  if (stored.status === "not_started") return;
  if (stored.status !== "started") {
    throw conflict(
      `The job's status is ${showValue(stored.status ?? null)}; set it to "not_started" to run it again`,
    );
  }
  const lockedUntil = parseIsoTime(stored.locked_until);
  if (lockedUntil === undefined) {
    const since = row.job?.claimedAt ?? row.updatedAt;
    throw new LostClaimError(
      `The job has been held by ${describeHolder(stored)} since ${since}, with no locked_until`,
    );
  }
  if (lockedUntil >= now)
    throw new LostClaimError(`The job is held by ${describeHolder(stored)} until ${stored.locked_until}`);
  // A takeover must set a lock in the future. Otherwise the lock would still be expired, and every other worker
  // could take over too.
  if ((parseIsoTime(incoming.locked_until) ?? 0) <= now) {
    throw conflict(
      `The lock of ${describeHolder(stored)} expired at ${stored.locked_until}; taking over needs a future locked_until`,
    );
  }
}

/**
 * Only the worker that claimed the job may end it. If the claim named no worker, any worker may end the job,
 * except one that has lost it to a later claim.
 */
function requireHolder(job: JobState, stored: JsonObject, workerId: Json | undefined): void {
  const worker = workerDigest(workerId);
  if (worker === undefined || stored.status === "not_started") return;
  const holder = workerDigest(stored.worker_id);
  if (holder === undefined ? !job.displaced?.includes(worker) : worker === holder) return;
  throw conflict(
    `The job belongs to ${describeHolder(stored)}, not to ${showValue(workerId)}`,
    "metadata.worker_id",
  );
}

/**
 * A digest has a fixed length. That matters because the row stores several, and a `worker_id` can be any JSON
 * value.
 */
function workerDigest(workerId: Json | undefined): string | undefined {
  if (workerId === undefined || workerId === null) return undefined;
  return derivedId(isNumber(workerId) ? String(workerId) : workerId);
}

function describeHolder({ worker_id: worker = null }: JsonObject): string {
  return worker === null ? "an unnamed worker" : `worker ${showValue(worker)}`;
}

function conflict(message: string, path = "metadata.status"): ShoalError {
  return new ShoalError("conflict", message, path);
}
