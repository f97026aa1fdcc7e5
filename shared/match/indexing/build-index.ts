import { type MatchOptions, type Scorer, scorers } from "../options.ts";
import type { KernelLayout } from "../runtime/kernel.ts";
import type { WorkerPool } from "../runtime/worker-pool.ts";
import type { RowLists } from "../text/write-rows.ts";
import type { Yielder } from "../yielder.ts";
import { type Corpus, loadCorpus, maxAdjacentLength, orderByLength } from "./corpus.ts";
import { buildPostingLists, listGrams } from "./gram-lists.ts";

/** How a scorer divides its join into work units. */
interface JoinPlan {
  units: number;
  unitSize: number;
  /** The working memory that each thread needs in addition to the index (`room` in ../kernel/layout.ts). */
  roomBytes: number;
}

/**
 * Describes an index with plain numbers. A join needs only this and the bytes that `buildIndex` left in the
 * arena. A match job stores it, so its field names, and those of `layout`, must not change.
 */
export interface MatchIndex extends JoinPlan {
  layout: KernelLayout;
  rowCount: number;
  /** The address of the array that gives each row's first copy. */
  firstCopy: number;
}

const THRESHOLD_TOLERANCE = 1e-9;
/** Lower than any positive score, so that a threshold of 0 accepts every score except 0. */
const MIN_THRESHOLD = 1e-10;
const COLUMN_BYTES = 16;

export async function buildIndex(
  pool: WorkerPool,
  lists: RowLists,
  options: MatchOptions,
  maybeYield: Yielder,
): Promise<MatchIndex> {
  const { layout } = pool;
  const corpus = await loadCorpus(pool, lists, options, maybeYield);
  layout.scorer = scorers.indexOf(options.scorer);
  layout.threshold = Math.max(options.similarity_threshold - THRESHOLD_TOLERANCE, MIN_THRESHOLD);
  layout.padsWords = Number(options.use_token_sort || options.scorer === "weighted");
  const plan = await indexers[options.scorer](corpus);
  return { ...plan, layout: { ...layout }, rowCount: corpus.rowCount, firstCopy: corpus.firstCopy };
}

/** A larger unit reuses each block of candidates for more probes, but a smaller unit finishes sooner. */
function divideIntoUnits(
  probes: number,
  minUnits: number,
  maxUnitSize: number,
): { units: number; unitSize: number } {
  const unitSize = Math.min(Math.max(256, Math.floor(probes / minUnits)), maxUnitSize);
  return { units: Math.ceil(probes / unitSize), unitSize };
}

const indexers: Record<Scorer, (corpus: Corpus) => Promise<JoinPlan>> = {
  /**
   * The first units find typos, one unit for each length. `roomBytes` covers the columns, the ends of the
   * probe runs, and the typo groups.
   */
  async trigram(corpus) {
    const rankCount = await listGrams(corpus, false);
    const lengthStarts = await orderByLength(corpus, "orderTypoRows");
    const { units, unitSize } = divideIntoUnits(await buildPostingLists(corpus, rankCount, false), 256, 4096);
    const roomBytes = COLUMN_BYTES * rankCount + 4 * unitSize + 16 * maxAdjacentLength(lengthStarts, 2);
    return { units: corpus.longest + 1 + units, unitSize, roomBytes };
  },

  /** `roomBytes` covers the columns and each probe's `ProbeWeights`. */
  async weighted(corpus) {
    const rankCount = await listGrams(corpus, true);
    const { units, unitSize } = divideIntoUnits(await buildPostingLists(corpus, rankCount, true), 256, 4096);
    return { units, unitSize, roomBytes: COLUMN_BYTES * rankCount + 16 * unitSize };
  },

  /** `roomBytes` covers the fixed-size tables of ../kernel/levenshtein/. */
  async levenshtein(corpus) {
    const lengthStarts = await orderByLength(corpus, "orderByLength");
    return { ...divideIntoUnits(lengthStarts.at(-1) ?? 0, 16, 16_384), roomBytes: 2 ** 20 + 2 ** 16 };
  },
};
