// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
import type { Preparation } from "../options.ts";
import { runInUnits, type WorkerPool } from "../runtime/worker-pool.ts";
import { type RowLists, writeRows } from "../text/write-rows.ts";
import type { Yielder } from "../yielder.ts";

/** The prepared rows in a worker pool's memory, ready for a scorer to index. */
export interface Corpus {
  pool: WorkerPool;
  rowCount: number;
  /** An upper bound on the total length of the prepared text. */
  length: number;
  /** An upper bound on the length of the longest prepared row. */
  longest: number;
  /** The number of parts that the rows are divided into, for stages that need a table for each thread. */
  parts: number;
  /** The address of the array that gives each row's first copy. */
  firstCopy: number;
}

export const ROWS_PER_UNIT = 1024;
/** With more parts, merging their tables would cost more time than the extra threads save. */
const MAX_PARTS = 4;

export const powerOfTwoAbove = (value: number) => 2 ** Math.ceil(Math.log2(1 + value));

export async function loadCorpus(
  pool: WorkerPool,
  lists: RowLists,
  options: Preparation,
  maybeYield: Yielder,
): Promise<Corpus> {
  const { arena, layout } = pool;
  const { layout: written, ...measures } = await writeRows(lists, options, arena, maybeYield);
  const { rowCount } = measures;
  const parts = Math.min(pool.threads, MAX_PARTS);
  const firstCopy = arena.allocate(4 * rowCount);
  Object.assign(layout, written, { rowCount, firstCopy, partCount: parts });
  layout.lengths = arena.allocate(2 * rowCount);
  layout.sortsWords = Number(options.use_token_sort);

  await arena.withTemporaryAllocations(async () => {
    layout.items = arena.allocate(8 * rowCount);
    layout.bucketLimit = powerOfTwoAbove(rowCount);
    layout.buckets = arena.allocate(4 * layout.bucketLimit);
    await runInUnits(pool, "prepareRows", rowCount, ROWS_PER_UNIT);
    layout.textCount = await pool.run("collapseCopies", parts);
  });
  return { pool, parts, firstCopy, ...measures };
}

/** Sorts the rows that the stage selects by length, and returns where each length starts. */
export async function orderByLength(
  { pool, rowCount, longest }: Corpus,
  stage: "orderByLength" | "orderTypoRows",
): Promise<Uint32Array> {
  const { arena, layout } = pool;
  layout.lengthLimit = longest + 1;
  layout.lengthStarts = arena.allocate(4 * (longest + 2));
  layout.byLength = arena.allocate(4 * rowCount);
  await pool.run(stage);
  return arena.words(layout.lengthStarts, longest + 2);
}

/**
 * Returns the largest total length of `width` adjacent ranges. `starts` has the start of each range, followed
 * by the end of the last one.
 */
export function maxAdjacentLength(starts: Uint32Array, width: number): number {
  let max = 0;
  for (let at = 1; at < starts.length; at++)
    max = Math.max(max, starts[at]! - starts[Math.max(0, at - width)]!);
  return max;
}
