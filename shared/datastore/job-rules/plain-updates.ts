/**
 * The rules for changing a job with a plain item update (PUT, PATCH or upsert) instead of a queue route. These
 * functions only compute the result. The caller stores it with one conditional write.
 */

import { invalid, ShoalError } from "../../util/errors.ts";
import { isNumber, type Json, type JsonObject, sameJson } from "../../util/json/value.ts";
import { isoTime, parseIsoTime } from "../../util/time.ts";
import { showValue } from "../../util/validate.ts";
import { requireVersion } from "../item-address.ts";
import type { ItemRow } from "../item-row.ts";
import { isOpenStatus, type JobState, noLease, noOutcome } from "./job-state.ts";
import { handOver, workerDigest } from "./workers.ts";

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
  const hasSameWorker = sameJson(before.worker_id, after.worker_id);
  if (after.status === before.status && hasSameWorker) return job;
  if (after.status === "not_started" && before.status !== "not_started")
    return { ...job, ...noLease, attempts: undefined, runAt: undefined };
  if (!job) return undefined;
  const hasNewWorker = after.status === "started" && !hasSameWorker && after.worker_id !== undefined;
  return { ...job, ...noLease, ...(hasNewWorker && handOver(job, before, after.worker_id)) };
}

/**
 * If an update opens a job that had ended, this removes the outcome of the earlier run from its new metadata. A
 * field that the update gave a new value stays. One that it only repeated, as a read and a write back do, goes.
 */
export function withoutOldOutcome(before: JsonObject, after: JsonObject): JsonObject {
  if (isOpenStatus(before.status) || !isOpenStatus(after.status)) return after;
  const isOld = (name: string) => Object.hasOwn(noOutcome, name) && sameJson(before[name], after[name]);
  return Object.fromEntries(Object.entries(after).filter(([name]) => !isOld(name)));
}

/** Opening a job that has a `uniqueKey` needs more than one write, so only the queue's routes can do it. */
export function rejectReopening({ uniqueKey }: JobState, before: JsonObject, after: JsonObject): void {
  if (uniqueKey === undefined || isOpenStatus(before.status) || !isOpenStatus(after.status)) return;
  throw conflict("The job has a uniqueKey, so an update cannot run it again. Retry it, or enqueue a new job");
}

export function applyJobRules(
  row: ItemRow,
  stored: JsonObject,
  incoming: JsonObject,
  now: number,
): JobUpdate {
  const { job } = row;
  if (!job) return { metadata: incoming, job };
  const isStarted = (incoming.status ?? stored.status) === "started";
  if (isStarted) requireValidLockTime(incoming.locked_until);
  if (incoming.status === "started") return claim(row, job, stored, incoming, now);
  const endsJob = incoming.status === "completed" || incoming.status === "failed";
  if (endsJob && stored.status === "cancelled")
    throw conflict(`The job was cancelled, so it cannot become ${showValue(incoming.status ?? null)}`);
  requireAllowedWorker(job, stored, incoming.worker_id, endsJob);
  return { metadata: isStarted ? keepLiveLock(stored, incoming, now) : incoming, job };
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
    job: { ...job, ...noLease, claimedAt: isoTime(now), ...handOver(job, stored, incoming.worker_id) },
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
 * A worker that has lost the job may not write to it, except to claim it again. And if the claim named a worker,
 * no other worker may end the job.
 */
function requireAllowedWorker(
  job: JobState,
  stored: JsonObject,
  workerId: Json | undefined,
  endsJob: boolean,
): void {
  const worker = workerDigest(workerId);
  const holder = workerDigest(stored.worker_id);
  if (worker === undefined || worker === holder) return;
  const isWaiting = stored.status === "not_started";
  if (!job.displaced?.includes(worker) && (!endsJob || isWaiting || holder === undefined)) return;
  throw conflict(
    isWaiting
      ? `Worker ${showValue(workerId)} lost the job to a later claim, and must claim it again`
      : `The job belongs to ${describeHolder(stored)}, not to ${showValue(workerId)}`,
    "metadata.worker_id",
  );
}

/**
 * An update that names no worker may come from one that has lost the job, so it cannot shorten a live lock. A
 * heartbeat with an earlier time still succeeds, because the lock does last until then, and because the real
 * holder would take an error to mean that it had lost the job.
 */
function keepLiveLock(stored: JsonObject, incoming: JsonObject, now: number): JsonObject {
  const { locked_until: requested, ...otherFields } = incoming;
  if (requested === undefined || workerDigest(incoming.worker_id) !== undefined) return incoming;
  const lockedUntil = parseIsoTime(stored.locked_until) ?? Number.NEGATIVE_INFINITY;
  const requestedTime = parseIsoTime(requested) ?? 0;
  if (lockedUntil < now || requestedTime >= lockedUntil) return incoming;
  if (requestedTime > now) return otherFields;
  throw conflict(
    `The job is held by ${describeHolder(stored)} until ${stored.locked_until}. To end the lock sooner, send its worker_id or the job's version`,
    "metadata.locked_until",
  );
}

function describeHolder({ worker_id: worker = null }: JsonObject): string {
  return worker === null ? "an unnamed worker" : `worker ${showValue(worker)}`;
}

function conflict(message: string, path = "metadata.status"): ShoalError {
  return new ShoalError("conflict", message, path);
}
