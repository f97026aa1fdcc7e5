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
import { type Candidate, dueJobs } from "./due-jobs.ts";
import { draftJob, jobOf } from "./job-writes.ts";
import { abandon, claim, isAbandoned, isDue, type Lease } from "./transitions.ts";

/** The queues in which this instance has lost a claim to another worker in the last few seconds. */
const contendedQueuesOf = perContext(({ clock }) => createTtlCache<true>(clock, 5 * SECOND));

/** Enough to step over the few jobs that the index has not yet seen claimed. */
const SPARE_CANDIDATES = 4;
/** With rivals about, a worker picks at random among this many of the oldest. Sixteen then seldom meet. */
const SPREAD = 24;
const CLAIM_TIME = 5 * SECOND;
/** For the fields that a claim adds. */
const CLAIM_BYTES = 2048;

export interface ClaimRequest extends Omit<Lease, "leaseToken"> {
  key: string;
  limit: number;
}

/** Takes up to `limit` due jobs, moving on from each that someone else gets first. */
export async function claimJobs(
  context: Context,
  collection: CollectionRow,
  request: ClaimRequest,
): Promise<ItemRow[]> {
  const { table, clock } = context;
  const contendedQueues = contendedQueuesOf(context);
  const queue = queueOf(collection.sk, request.key);
  const windowSize = () => request.limit - claimed.length + (contendedQueues.has(queue) ? SPREAD : 0);
  const claimed: ItemRow[] = [];
  const candidates = dueJobs(context, queue, Math.max(windowSize(), request.limit + SPARE_CANDIDATES));
  const window: Candidate[] = [];
  const deadline = clock() + CLAIM_TIME;
  let bytes = 0;
  let lost = 0;

  async function nextPicks(): Promise<Candidate[]> {
    while (window.length < windowSize()) {
      const next = await candidates.next();
      if (next.done) break;
      window.push(next.value);
    }
    return Array.from({ length: Math.min(window.length, request.limit - claimed.length) }, () => {
      // Priority is never traded for spread.
      const equals = window.filter(({ rank }) => rank[0] === window[0]?.rank[0]).length;
      return window.splice(contendedQueues.has(queue) ? randomInt(equals) : 0, 1)[0] as Candidate;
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

  /** A job that would not fit in the answer must not be claimed. */
  const fits = (row: ItemRow) => {
    bytes += escapedBytes(JSON.stringify(presentItem(row))) + CLAIM_BYTES;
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
      const outcomes = await Promise.allSettled(rows.filter(fits).map(tryToClaim));
      claimed.push(...outcomes.flatMap((outcome) => (outcome.status === "fulfilled" && outcome.value) || []));
      const failure = outcomes.find((outcome) => outcome.status === "rejected");
      if (failure) throw failure.reason;
    }
  } catch (error) {
    // Jobs that were won must reach their worker, whatever went wrong with the next.
    if (claimed.length === 0) throw error;
    context.log.warn("A claim stopped short", { reason: String(error) });
  }
  await countLostClaims(context, queue, lost);
  return claimed;
}
