// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/**
 * In a large table, most of a row's neighbours share one word with it and nothing else. Two cheap measures
 * rule those out before they are compared: the weight of their shared keys, and the overlap of their
 * sketches. A sample of the neighbours shows below which values they hardly ever match.
 */

import { sigmoid } from "../decide/links.ts";
import type { RecordModel } from "../model.ts";
import type { Candidates } from "./samples.ts";

/** Comparing every neighbour in a smaller table takes too little time to be worth any risk. */
export const MIN_ROWS_TO_FILTER = 20_000;
/** Neighbours are worth comparing if this share of them match. */
const MIN_YIELD = 0.002;
/** However low the yield, each cut-off may lose only this share of the matches. */
const MAX_MISSED_SHARE = 0.025;
/** With fewer matches than this, the sample says too little, and only the plainly unrelated are skipped. */
const MIN_MATCHES = 200;
/** In a table of a million rows, two rows must share more than one rare word to reach this key weight. */
const STRONG_KEY_WEIGHT = 48;

export interface NeighbourFilter {
  minKeyWeight: number;
  minOverlap: number;
  /** The overlap that a neighbour needs if its key weight is below `STRONG_KEY_WEIGHT`. */
  minWeakOverlap: number;
}

export const noFilter: NeighbourFilter = { minKeyWeight: 0, minOverlap: -1, minWeakOverlap: -1 };

/** The same test as the kernel's, in ../../kernel/records/pairs.ts. */
export function passesFilter(filter: NeighbourFilter, keyWeight: number, overlap: number): boolean {
  return (
    keyWeight >= filter.minKeyWeight &&
    overlap >= (keyWeight < STRONG_KEY_WEIGHT ? filter.minWeakOverlap : filter.minOverlap)
  );
}

/** The candidates must have been weighed with the model. */
export function learnFilter({ pairs, keyWeights }: Candidates, { priorOdds }: RecordModel): NeighbourFilter {
  const matches = new Float64Array(pairs.count).map((_, pair) =>
    sigmoid(pairs.totals[3 * pair]! + priorOdds),
  );
  const overlaps = keyWeights.map((_, pair) => Math.max(0, Math.floor(100 * pairs.totals[3 * pair + 2]!)));
  const matchCount = matches.reduce((sum, match) => sum + match, 0);
  if (matchCount < MIN_MATCHES) return { minKeyWeight: 0, minOverlap: 0.2, minWeakOverlap: 0.2 };
  const maxMissed = MAX_MISSED_SHARE * matchCount;
  // The upper bounds matter in a table whose duplicates are nearly all exact, but for a few.
  const overlapCutOff = (isWeak: boolean, bound: number) => {
    const values = overlaps.map((overlap, pair) =>
      keyWeights[pair]! < STRONG_KEY_WEIGHT === isWeak ? overlap : -1,
    );
    return Math.min(bound, findCutOff(values, matches, maxMissed)) / 100 || noFilter.minOverlap;
  };
  return {
    minKeyWeight: Math.min(STRONG_KEY_WEIGHT, findCutOff(keyWeights, matches, maxMissed)),
    minOverlap: overlapCutOff(false, 35),
    minWeakOverlap: overlapCutOff(true, 50),
  };
}

/** Returns the highest value below which the pairs can be skipped. A value is 0 to 255, or -1 to leave its pair out. */
function findCutOff(values: number[], matches: Float64Array, maxMissed: number): number {
  const pairsAt = new Float64Array(256);
  const matchesAt = new Float64Array(256);
  for (let pair = 0; pair < values.length; pair++) {
    if (values[pair]! < 0) continue;
    pairsAt[values[pair]!]!++;
    if (matches[pair]! >= 0.2) matchesAt[values[pair]!]! += matches[pair]!;
  }

  let cutOff = 0;
  let bestGain = 0;
  for (let value = 0, skipped = 0, missed = 0; value < 256; value++) {
    skipped += pairsAt[value]!;
    missed += matchesAt[value]!;
    if (missed > maxMissed) break;
    if (MIN_YIELD * skipped - missed <= bestGain) continue;
    bestGain = MIN_YIELD * skipped - missed;
    cutOff = value + 1;
  }
  return cutOff;
}
