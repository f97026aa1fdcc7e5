// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/** Counts how common each word and value is (../../kernel/records/counts.ts), and saves the commonest. */

import { runInUnits, type WorkerPool } from "../../runtime/worker-pool.ts";
import { MAX_SAVED_COUNTS, type RecordModel, rounded } from "../model.ts";

const ROWS_PER_UNIT = 4096;
const MAX_CACHED_ENTRIES = 500_000;
/** A thread takes space for a whole batch, which may be of entries that the table already has. */
export const MAX_PENDING_ENTRIES = 2 ** 15;

export interface Frequencies {
  /** For each field, the distinct rows in which it is not blank. */
  filledCounts: number[];
  /** As `RecordModel` describes them. */
  counts: string;
  defaultWordCount: number;
  /** Anything that is in fewer rows than this is missing from `counts`. */
  minSavedCount: number;
}

/** Writes into every record how common its values are: in the saved model if there is one, or else here. */
export function rateRecords(
  pool: WorkerPool,
  entries: number,
  saved: RecordModel | undefined,
): Promise<Frequencies> {
  const { arena, layout } = pool;
  const rowCount = layout.rowCount!;
  const fieldCount = layout.fieldCount!;
  return arena.withTemporaryAllocations(async () => {
    // A smaller table is much quicker, and in most large tables the same words and values come up many times.
    const fits = entries > MAX_CACHED_ENTRIES && (await countRecords(pool, 0.4 * entries));
    if (!fits) await countRecords(pool, entries + MAX_PENDING_ENTRIES * pool.threads);
    if (saved) writeSavedCounts(pool, saved);
    const rating = runInUnits(pool, "rateRecords", rowCount, ROWS_PER_UNIT);
    const commonest = findCommonest(arena.words(layout.counts!, 2 * layout.countsSize!));
    await rating;
    return { filledCounts: [...arena.words(layout.filledCounts!, fieldCount)], ...commonest };
  });
}

/** Returns false if there are too many different words and values. */
async function countRecords(pool: WorkerPool, capacity: number): Promise<boolean> {
  const { arena, layout } = pool;
  allocateCounts(pool, capacity);
  await runInUnits(pool, "countRecords", layout.rowCount!, ROWS_PER_UNIT);
  return new Int32Array(arena.memory.buffer, layout.countsSpace, 1)[0]! >= 0;
}

export function allocateCounts({ arena, layout }: WorkerPool, capacity: number): void {
  layout.filledCounts = arena.allocate(4 * layout.fieldCount!);
  layout.defaultCounts = arena.allocate(4 * (layout.fieldCount! + 1));
  layout.countsSpace = arena.allocate(4);
  layout.countsSize = layout.modelCountsSize = Math.ceil(1.1 * capacity);
  layout.counts = layout.modelCounts = arena.allocate(8 * layout.countsSize);
  // If a new page is read before it is written, the operating system maps it twice, and interrupts every thread.
  arena.words(layout.counts, 2 * layout.countsSize).fill(0);
  arena.words(layout.countsSpace, 1).fill(capacity);
}

function writeSavedCounts(
  { arena, layout }: WorkerPool,
  { fields, counts, defaultWordCount }: RecordModel,
): void {
  arena.words(layout.filledCounts!, fields.length).set(fields.map(({ filledCount }) => filledCount));
  arena
    .words(layout.defaultCounts!, fields.length + 1)
    .set([...fields.map(({ defaultCount }) => defaultCount), defaultWordCount].map(Math.round));
  const size = 2 * MAX_SAVED_COUNTS;
  layout.modelCountsSize = size;
  layout.modelCounts = arena.allocate(8 * size);
  const table = arena.words(layout.modelCounts, 2 * size);
  const bytes = Buffer.from(counts, "base64");
  for (let at = 0; at + 8 <= bytes.length; at += 8) {
    const key = bytes.readUInt32LE(at);
    let slot = Math.floor((key * size) / 2 ** 32);
    while (table[2 * slot] !== 0) slot = (slot + 1) % size;
    table.set([key, bytes.readUInt32LE(at + 4)], 2 * slot);
  }
}

function findCommonest(table: Uint32Array): Omit<Frequencies, "filledCounts"> {
  const tally = new Uint32Array(2 ** 16);
  const repeated: number[] = [];
  let once = 0;
  let twice = 0;
  for (let at = 0; at < table.length; at += 2) {
    const count = table[at + 1]!;
    if (count > 2) repeated.push(at);
    else {
      once += count & 1;
      twice += count >> 1;
    }
  }
  tally.set([0, once, twice]);
  for (const at of repeated) tally[Math.min(table[at + 1]!, tally.length - 1)]!++;
  // What only two rows share says the same as what the model has never seen, so it need not be saved.
  let minSavedCount = tally.length;
  for (let kept = 0; minSavedCount > 3 && kept + tally[minSavedCount - 1]! <= MAX_SAVED_COUNTS; )
    kept += tally[--minSavedCount]!;

  const saved: [key: number, count: number][] = [];
  for (const at of repeated)
    if (table[at + 1]! >= minSavedCount && saved.length < MAX_SAVED_COUNTS)
      saved.push([table[at]!, table[at + 1]!]);
  saved.sort(([a], [b]) => a - b);

  let occurrences = 0;
  let logSum = 0;
  for (let count = 1; count < minSavedCount; count++) {
    occurrences += count * tally[count]!;
    logSum += count * tally[count]! * Math.log(count);
  }
  return {
    counts: Buffer.from(Uint32Array.from(saved.flat()).buffer).toString("base64"),
    defaultWordCount: rounded(Math.exp(logSum / Math.max(1, occurrences))),
    minSavedCount,
  };
}
