/** Runs the kernel stages that build the trigram index (../kernel/grams/), and allocates their memory. */

import { allocateThreadRoom, runInUnits } from "../runtime/worker-pool.ts";
import { type Corpus, maxAdjacentLength, powerOfTwoAbove, ROWS_PER_UNIT } from "./corpus.ts";

/** The size of `Gram` in kernel/grams/dictionary.ts. */
const GRAM_BYTES = 24;
/** If the average row has no more postings than this, each gram always gets its own list. */
const LONG_PREFIX = 32;
/** One posting costs about as much time as comparing a probe with this many rows. */
const COMPARISONS_PER_POSTING = 512;
const RANKS_PER_UNIT = 64;

/** Turns each text into its sorted set of gram ranks, and returns the number of ranks. */
export async function listGrams(corpus: Corpus, isWeighted: boolean): Promise<number> {
  const { pool, rowCount, length } = corpus;
  const { arena, layout } = pool;
  layout.grams = arena.allocate(4 * (length + rowCount));
  layout.sizes = arena.allocate(2 * rowCount);
  if (isWeighted) layout.totals = arena.allocate(4 * rowCount);
  const { rankCount, weights } = await arena.withTemporaryAllocations(async () => {
    layout.spare = arena.allocate(2 * 8 * (await countGrams(corpus)));
    const rankCount = await pool.run("rankGrams");
    const weights = isWeighted ? await weigh(corpus, rankCount) : [];
    await runInUnits(pool, "sortGrams", rowCount, ROWS_PER_UNIT);
    return { rankCount, weights };
  });
  layout.rankCount = rankCount;
  layout.weights = arena.allocate(4 * weights.length);
  arena.words(layout.weights, weights.length).set(weights);
  return rankCount;
}

/**
 * Computes each row's total weight. Returns a copy of the ranks' weights, because they are in temporary
 * memory.
 */
async function weigh({ pool, rowCount, parts }: Corpus, rankCount: number): Promise<Uint32Array> {
  const { arena, layout } = pool;
  layout.weights = arena.allocate(4 * rankCount);
  await pool.run("weighGrams", parts);
  await runInUnits(pool, "weighRows", rowCount, ROWS_PER_UNIT);
  return arena.words(layout.weights, rankCount).slice();
}

/**
 * There are usually far fewer distinct grams than characters, so the dictionaries start small and double
 * until they are large enough. Returns their final capacity in grams.
 */
async function countGrams({ pool, length, parts }: Corpus): Promise<number> {
  const { arena, layout } = pool;
  layout.bucketLimit = powerOfTwoAbove(length / 16);
  layout.buckets = arena.allocate(parts * 4 * layout.bucketLimit);
  layout.dictionaries = arena.allocate(0);
  let capacity = 4096;
  do {
    capacity *= 2;
    layout.dictionariesEnd = layout.dictionaries + GRAM_BYTES * capacity;
    arena.extendTo(layout.dictionariesEnd);
  } while ((await pool.run("countGrams", parts)) > 0);
  return capacity;
}

/** Builds each gram's list, and returns the number of postings. */
export async function buildPostingLists(
  corpus: Corpus,
  rankCount: number,
  isWeighted: boolean,
): Promise<number> {
  const { pool, rowCount, parts } = corpus;
  const { arena, layout } = pool;
  if (isWeighted) {
    layout.items = arena.allocate(8 * rowCount);
    await arena.withTemporaryAllocations(() => {
      layout.spare = arena.allocate(8 * rowCount);
      return pool.run("orderByTotal");
    });
  }
  layout.listStarts = arena.allocate(4 * (rankCount + 1));
  async function countPostings() {
    layout.cursors = arena.allocate(parts * 4 * rankCount);
    await pool.run("countPostings", parts);
    return pool.run("placeLists");
  }
  let postingCount = await countPostings();
  // The join reads a whole row for each of its postings. With a small number of long texts, it is cheaper to
  // put all the rows in one list and compare every pair.
  if (postingCount / rowCount > Math.max(LONG_PREFIX, rowCount / COMPARISONS_PER_POSTING)) {
    layout.singleList = 1;
    postingCount = await countPostings();
  }
  layout.postings = arena.allocate(8 * postingCount);
  if (isWeighted) layout.reaches = arena.allocate(4 * postingCount);
  await pool.run("fillPostings", parts);
  if (isWeighted) return postingCount;

  const listStarts = arena.words(layout.listStarts, rankCount + 1);
  await arena.withTemporaryAllocations(() => {
    allocateThreadRoom(pool, 8 * maxAdjacentLength(listStarts, 1));
    return runInUnits(pool, "sortLists", rankCount, RANKS_PER_UNIT);
  });
  return postingCount;
}
