import pMap from "p-map";
import {
  formatClaimOrder,
  hasExpiredAt,
  parseClaimOrder,
  type QueuePosition,
  READY_SECTION,
  timedSectionKey,
} from "../datastore/job-rules/claim-order.ts";
import type { Context } from "../operation/context.ts";
import type { RowKey } from "../storage/table.ts";

/**
 * When very many jobs become due at once, one claim ranks at most `MAX_RANKED` of them. It moves the best
 * `MAX_MOVED` to section 2 of the index (see claim-order.ts), so that later claims can see the rest.
 */
const MAX_RANKED = 2000;
const MAX_MOVED = 100;

export type ClaimCandidate = RowKey & QueuePosition & { claimOrder: string };

/**
 * Yields a queue's due jobs in the order in which to claim them. They come from the index, so they may be out
 * of date. `expected` sets the size of the first read. See `claim-order.ts` for the sections of the index.
 */
export async function* dueJobs(
  context: Context,
  queue: string,
  expected: number,
): AsyncGenerator<ClaimCandidate> {
  let candidates = jobsFrom(context, queue, timedSectionKey(context.clock()), expected);

  // The due jobs of section 1 come first in the index. They are ordered by time, so they must be sorted by
  // rank.
  const newlyDue: ClaimCandidate[] = [];
  let next = await candidates.next();
  for (
    ;
    !next.done && next.value.section !== READY_SECTION && newlyDue.length < MAX_RANKED;
    next = await candidates.next()
  ) {
    newlyDue.push(next.value);
  }
  if (!next.done && next.value.section !== READY_SECTION) {
    candidates = jobsFrom(context, queue, READY_SECTION, expected);
    next = await candidates.next();
  }
  newlyDue.sort((a, b) => (a.rank < b.rank ? 1 : -1));
  if (newlyDue.length >= expected)
    await pMap(newlyDue.slice(-MAX_MOVED), (job) => moveToReady(context, job), { concurrency: 25 });

  // Merge the two lists by rank. `newlyDue` has its best job last, and "~" sorts after every rank.
  for (; !next.done; next = await candidates.next()) {
    while ((newlyDue.at(-1)?.rank ?? "~") < next.value.rank) yield newlyDue.pop() as ClaimCandidate;
    yield next.value;
  }
  yield* newlyDue.reverse();
}

async function* jobsFrom(
  { table, clock }: Context,
  queue: string,
  from: string,
  Limit: number,
): AsyncGenerator<ClaimCandidate> {
  const rows = table.query<RowKey & { claimOrder: string }>(
    { text: "#jobQueue = :queue AND #claimOrder >= :from", values: { ":queue": queue, ":from": from } },
    { IndexName: "jobQueues", Limit },
  );
  for await (const row of rows) {
    const position = parseClaimOrder(row.claimOrder);
    if (!hasExpiredAt(position, clock())) yield { ...row, ...position };
  }
}

/**
 * This changes only the row's position in the index. It does not create a new version, and any normal write may
 * overwrite it.
 */
function moveToReady({ table }: Context, job: ClaimCandidate) {
  return table.update(
    job,
    {
      text: "SET #claimOrder = :ready",
      values: { ":ready": formatClaimOrder({ ...job, section: READY_SECTION }) },
    },
    { text: "#claimOrder = :seen", values: { ":seen": job.claimOrder } },
  );
}
