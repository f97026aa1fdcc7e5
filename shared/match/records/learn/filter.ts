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
const MIN_YIELD = 0.004;
/** However low the yield, each cut-off may lose only this share of the matches. */
const MAX_MISSED_SHARE = 0.005;
/** With fewer matches than this, the sample says too little, and only the plainly unrelated are skipped. */
const MIN_MATCHES = 200;

export interface NeighbourFilter {
  minKeyWeight: number;
  minOverlap: number;
}

export const noFilter: NeighbourFilter = { minKeyWeight: 0, minOverlap: -1 };

/** The candidates must have been weighed with the model. */
export function learnFilter({ pairs, keyWeights }: Candidates, { priorOdds }: RecordModel): NeighbourFilter {
  const matches = new Float64Array(pairs.count).map((_, pair) =>
    sigmoid(pairs.totals[3 * pair]! + priorOdds),
  );
  const overlaps = keyWeights.map((_, pair) => Math.max(0, Math.floor(100 * pairs.totals[3 * pair + 2]!)));
  if (matches.reduce((sum, match) => sum + match, 0) < MIN_MATCHES)
    return { minKeyWeight: 0, minOverlap: 0.2 };
  // The upper bounds matter in a table whose duplicates are nearly all exact, but for a few.
  return {
    minKeyWeight: Math.min(40, findCutOff(keyWeights, matches)),
    minOverlap: Math.min(35, findCutOff(overlaps, matches)) / 100 || noFilter.minOverlap,
  };
}

/** Returns the highest value below which the pairs can be skipped. The values are from 0 to 255. */
function findCutOff(values: number[], matches: Float64Array): number {
  const pairsAt = new Float64Array(256);
  const matchesAt = new Float64Array(256);
  for (let pair = 0; pair < values.length; pair++) {
    pairsAt[values[pair]!]!++;
    if (matches[pair]! >= 0.2) matchesAt[values[pair]!]! += matches[pair]!;
  }
  const maxMissed = MAX_MISSED_SHARE * matchesAt.reduce((sum, count) => sum + count);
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
