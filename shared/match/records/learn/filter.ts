// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/**
 * In a large table, most of a row's neighbours share one word with it and nothing else. Two cheap measures
 * rule those out before they are compared: the weight of their shared keys, and the overlap of their
 * sketches. The cut-offs are the values that nearly all the matches in a sample reach.
 */

import { sigmoid } from "../decide/links.ts";
import type { RecordModel } from "../model.ts";
import type { Candidates } from "./samples.ts";

/** Comparing every neighbour in a smaller table takes too little time to be worth any risk. */
export const MIN_ROWS_TO_FILTER = 20_000;
/** Each cut-off may lose this share of the sample's matches. */
const MISSED_SHARE = 0.002;
/** With fewer matches than this, the sample says too little, and only the plainly unrelated are skipped. */
const MIN_MATCHES = 200;

export interface NeighbourFilter {
  minKeyWeight: number;
  minOverlap: number;
}

export const noFilter: NeighbourFilter = { minKeyWeight: 0, minOverlap: -1 };

/** The candidates must have been weighed with the model. */
export function learnFilter({ pairs, keyWeights }: Candidates, { priorOdds }: RecordModel): NeighbourFilter {
  const byKeyWeight = new Float64Array(256);
  const byOverlap = new Float64Array(101);
  let matches = 0;
  for (let pair = 0; pair < pairs.count; pair++) {
    const probability = sigmoid(pairs.totals[3 * pair]! + priorOdds);
    if (probability < 0.2) continue;
    matches += probability;
    byKeyWeight[keyWeights[pair]!]! += probability;
    byOverlap[Math.max(0, Math.floor(100 * pairs.totals[3 * pair + 2]!))]! += probability;
  }
  const cutOff = (histogram: Float64Array) => {
    let step = 0;
    for (let missed = histogram[0]!; missed < MISSED_SHARE * matches; ) missed += histogram[++step]!;
    return step;
  };
  if (matches < MIN_MATCHES) return { minKeyWeight: 0, minOverlap: 0.2 };
  // The upper bounds matter in a table whose duplicates are nearly all exact, but for a few.
  return {
    minKeyWeight: Math.min(40, cutOff(byKeyWeight)),
    minOverlap: Math.min(0.35, cutOff(byOverlap) / 100),
  };
}
