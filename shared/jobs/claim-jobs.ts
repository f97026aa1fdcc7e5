import { randomBytes, randomInt } from "node:crypto";
import type { CollectionRow } from "../datastore/collection-row.ts";
import { type ItemRow, presentItem } from "../datastore/item-row.ts";
import { queueOf } from "../datastore/job-rules/claim-order.ts";
import { countLostClaims } from "../datastore/job-rules/lost-claims.ts";
import type { Context } from "../operation/context.ts";
import { perContext } from "../operation/context.ts";
import { changeIfPresent } from "../storage/change-row.ts";
import { createTtlCache } from "../util/cache.ts";
import { escapedBytes } from "../util/json/value.ts";
import { limits } from "../util/limits.ts";
import { SECOND } from "../util/time.ts";
import { type ClaimCandidate, dueJobs } from "./due-jobs.ts";
import { draftJob, jobOf } from "./job-writes.ts";
import { abandon, claim, isAbandoned, isDue, type Lease } from "./transitions.ts";

/** The queues in which this instance has lost a claim to another worker in the last few seconds. */
const contendedQueuesOf = perContext(({ clock }) => createTtlCache<true>(clock, 5 * SECOND));

/** Read this many extra candidates, because the index may still list a few jobs that have just been claimed. */
const SPARE_CANDIDATES = 4;
/**
 * When workers compete for a queue, each picks at random among this many of the oldest jobs. Even 16 workers
 * then seldom pick the same job.
 */
const CONTENDED_WINDOW_SIZE = 24;
const CLAIM_TIME_BUDGET = 5 * SECOND;
/** The room to reserve in the response for the fields that a claim adds to a job. */
const CLAIM_FIELDS_BYTES = 2048;

export interface ClaimRequest extends Omit<Lease, "leaseToken"> {
  key: string;
  limit: number;
  /** A schedule returns no jobs to its caller, so they need not fit in a response. */
  isScheduled?: true;
}

/** Claims up to `limit` due jobs. If another worker gets a job first, this tries the next one. */
export async function claimJobs(
  context: Context,
  collection: CollectionRow,
  request: ClaimRequest,
): Promise<ItemRow[]> {
  const { table, clock } = context;
  const contendedQueues = contendedQueuesOf(context);
  const queue = queueOf(collection.sk, request.key);
  const windowSize = () =>
    request.limit - claimed.length + (contendedQueues.has(queue) ? CONTENDED_WINDOW_SIZE : 0);
  const claimed: ItemRow[] = [];
  const candidates = dueJobs(context, queue, Math.max(windowSize(), request.limit + SPARE_CANDIDATES));
  const window: ClaimCandidate[] = [];
  const deadline = clock() + CLAIM_TIME_BUDGET;
  let bytes = 0;
  let lost = 0;

  async function nextPicks(): Promise<ClaimCandidate[]> {
    while (window.length < windowSize()) {
      const next = await candidates.next();
      if (next.done) break;
      window.push(next.value);
    }
    return Array.from({ length: Math.min(window.length, request.limit - claimed.length) }, () => {
      // Pick at random only among jobs of the highest priority, so that priority order is always kept.
      const samePriorityCount = window.filter(({ rank }) => rank[0] === window[0]?.rank[0]).length;
      return window.splice(
        contendedQueues.has(queue) ? randomInt(samePriorityCount) : 0,
        1,
      )[0] as ClaimCandidate;
    });
  }

  async function tryToClaim(row: ItemRow): Promise<ItemRow | undefined> {
    const leaseToken = randomBytes(18).toString("base64url");
    let wasDue = false;
    const after = await changeIfPresent(table, row, (current) => {
      const job = jobOf(current);
      const now = clock();
      if (!job || !isDue(job, now)) {
        if (job?.metadata.status === "started" && job.metadata.worker_id !== request.workerId)
          contendedQueues.set(queue, true);
        return current;
      }
      wasDue = true;
      if (isAbandoned(job, now)) {
        wasDue = false;
        return draftJob(context, collection, current, abandon(job, now));
      }
      return draftJob(context, collection, current, claim(job, { ...request, leaseToken }, now), {
        triggerChanges: true,
      });
    });
    if (after?.job?.leaseToken === leaseToken) return after;
    if (wasDue) {
      lost++;
      contendedQueues.set(queue, true);
    }
    return undefined;
  }

  /** A job must not be claimed if it would not fit in the response. */
  const fitsInResponse = (row: ItemRow) => {
    bytes += escapedBytes(JSON.stringify(presentItem(row))) + CLAIM_FIELDS_BYTES;
    return request.isScheduled || bytes <= limits.responseBytes;
  };

  try {
    while (
      claimed.length < request.limit &&
      clock() < deadline &&
      (request.isScheduled || bytes <= limits.responseBytes)
    ) {
      const picks = await nextPicks();
      if (picks.length === 0) break;
      const rows = picks.map(await table.getMany<ItemRow>(picks)).filter((row) => row !== undefined);
      const outcomes = await Promise.allSettled(rows.filter(fitsInResponse).map(tryToClaim));
      claimed.push(...outcomes.flatMap((outcome) => (outcome.status === "fulfilled" && outcome.value) || []));
      const failure = outcomes.find((outcome) => outcome.status === "rejected");
      if (failure) throw failure.reason;
    }
  } catch (error) {
    // If some jobs are already claimed, return them despite the error. Otherwise no worker would know about
    // them.
    if (claimed.length === 0) throw error;
    context.log.warn("A claim stopped early because of an error", { reason: String(error) });
  }
  await countLostClaims(context, queue, lost);
  return claimed;
}
