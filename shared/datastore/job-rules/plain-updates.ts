/** What a plain item update may do to a job. The caller makes the outcome stick with one conditional write. */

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

/** A claim that found the job held. */
export class LostClaim extends ShoalError {
  constructor(message: string) {
    super("conflict", message, "metadata.status");
  }
}

/** A new status or holder voids the queue's lease, and `not_started` gives the job a fresh start. */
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

/** `displaced`, once a claim has taken the job from whoever the stored metadata names. */
export function displacing(job: JobState, stored: JsonObject): string[] | undefined {
  const previous = workerDigest(stored.worker_id);
  return previous === undefined
    ? job.displaced
    : [...(job.displaced ?? []), previous].slice(-REMEMBERED_WORKERS);
}

export function applyJobRules(row: ItemRow, stored: JsonObject, given: JsonObject, now: number): JobUpdate {
  const { job } = row;
  if (job && (given.status ?? stored.status) === "started") requireLapsingLock(given.locked_until);
  if (job && given.status === "started") return claim(row, job, stored, given, now);
  if (job && (given.status === "completed" || given.status === "failed"))
    requireHolder(job, stored, given.worker_id);
  return { metadata: given, job };
}

function claim(row: ItemRow, job: JobState, stored: JsonObject, given: JsonObject, now: number): JobUpdate {
  requireClaimable(row, stored, given, now);
  const metadata: JsonObject = { worker_id: null, locked_until: null, ...given };
  if (isNumber(given.version) && Number.isInteger(Number(given.version))) {
    requireVersion(row, Number(given.version), "metadata.version");
    delete metadata.version;
  }
  return {
    metadata,
    job: { ...job, ...noLease, claimedAt: isoTime(now), displaced: displacing(job, stored) },
  };
}

function requireLapsingLock(lockedUntil: Json = null): void {
  if (lockedUntil === null || parseIsoTime(lockedUntil) !== undefined) return;
  const fault = `must be an ISO time such as "2030-01-31T09:00:00Z", got ${showValue(lockedUntil)}`;
  throw invalid(`metadata.locked_until ${fault}: the lock would never lapse`, "metadata.locked_until");
}

function requireClaimable(row: ItemRow, stored: JsonObject, given: JsonObject, now: number): void {
  if (stored.status === "not_started") return;
  if (stored.status !== "started") {
    throw conflict(
      `The job's status is ${showValue(stored.status ?? null)}; set it to "not_started" to run it again`,
    );
  }
  const lockedUntil = parseIsoTime(stored.locked_until);
  if (lockedUntil === undefined) {
    const since = row.job?.claimedAt ?? row.updatedAt;
    throw new LostClaim(`The job has been held by ${holderOf(stored)} since ${since}, with no locked_until`);
  }
  if (lockedUntil >= now)
    throw new LostClaim(`The job is held by ${holderOf(stored)} until ${stored.locked_until}`);
  // A takeover that left the lock lapsed could be repeated by every rival.
  if ((parseIsoTime(given.locked_until) ?? 0) <= now) {
    throw conflict(
      `The lock of ${holderOf(stored)} lapsed at ${stored.locked_until}; taking over needs a future locked_until`,
    );
  }
}

/** When the claim named no worker, anyone may end the job except a worker that it was taken from. */
function requireHolder(job: JobState, stored: JsonObject, workerId: Json | undefined): void {
  const worker = workerDigest(workerId);
  if (worker === undefined || stored.status === "not_started") return;
  const holder = workerDigest(stored.worker_id);
  if (holder === undefined ? !job.displaced?.includes(worker) : worker === holder) return;
  throw conflict(
    `The job belongs to ${holderOf(stored)}, not to ${showValue(workerId)}`,
    "metadata.worker_id",
  );
}

/** Of fixed length, since the row keeps several and a `worker_id` can be any value. */
function workerDigest(workerId: Json | undefined): string | undefined {
  if (workerId === undefined || workerId === null) return undefined;
  return derivedId(isNumber(workerId) ? String(workerId) : workerId);
}

function holderOf({ worker_id: worker = null }: JsonObject): string {
  return worker === null ? "an unnamed worker" : `worker ${showValue(worker)}`;
}

function conflict(message: string, path = "metadata.status"): ShoalError {
  return new ShoalError("conflict", message, path);
}
