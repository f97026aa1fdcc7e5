import pMap from "p-map";
import { dueFrom, orderText, type Place, placeOf, READY } from "../datastore/job-rules/claim-order.ts";
import type { Context } from "../operation/context.ts";
import type { RowKey } from "../storage/table.ts";

/** Of a flood that comes due at once, a claim ranks this many and moves these on, so later claims see further. */
const MOST_RANKED = 2000;
const MOST_MOVED = 100;

export type Candidate = RowKey & Place & { claimOrder: string };

/** A queue's due jobs in the order to claim them, as far as the index knows. `expected` sizes the first read. */
export async function* dueJobs(context: Context, queue: string, expected: number): AsyncGenerator<Candidate> {
  let candidates = jobsFrom(context, queue, dueFrom(context.clock()), expected);

  // Those that have come due stand first, in the order of their times and not of their ranks.
  const comeDue: Candidate[] = [];
  let next = await candidates.next();
  for (
    ;
    !next.done && next.value.section !== READY && comeDue.length < MOST_RANKED;
    next = await candidates.next()
  ) {
    comeDue.push(next.value);
  }
  if (!next.done && next.value.section !== READY) {
    candidates = jobsFrom(context, queue, READY, expected);
    next = await candidates.next();
  }
  comeDue.sort((a, b) => (a.rank < b.rank ? 1 : -1));
  if (comeDue.length >= expected)
    await pMap(comeDue.slice(-MOST_MOVED), (job) => moveToReady(context, job), { concurrency: 25 });

  for (; !next.done; next = await candidates.next()) {
    while ((comeDue.at(-1)?.rank ?? "~") < next.value.rank) yield comeDue.pop() as Candidate;
    yield next.value;
  }
  yield* comeDue.reverse();
}

async function* jobsFrom(
  { table }: Context,
  queue: string,
  from: string,
  Limit: number,
): AsyncGenerator<Candidate> {
  const rows = table.query<RowKey & { claimOrder: string }>(
    { text: "#jobQueue = :queue AND #claimOrder >= :from", values: { ":queue": queue, ":from": from } },
    { IndexName: "jobQueues", Limit },
  );
  for await (const row of rows) yield { ...row, ...placeOf(row.claimOrder) };
}

/** This changes only the row's place in the index, so it is no new version, and any real write may undo it. */
function moveToReady({ table }: Context, job: Candidate) {
  return table.update(
    job,
    { text: "SET #claimOrder = :ready", values: { ":ready": orderText({ ...job, section: READY }) } },
    { text: "#claimOrder = :seen", values: { ":seen": job.claimOrder } },
  );
}
