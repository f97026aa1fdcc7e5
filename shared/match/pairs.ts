// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
import { ShoalError } from "../util/errors.ts";
import { inSlices, type Pace } from "./pace.ts";

/** Pair p joins `rows[2p]` and `rows[2p + 1]`. */
export interface Pairs {
  rows: Uint32Array;
  scores: Float64Array;
}

export type Visit = (a: number, b: number, score: number) => void;

export class TooManyPairs extends ShoalError {
  /** There are at least this many. */
  readonly count: number;

  constructor(count: number, maxPairs: number) {
    super(
      "too_large",
      `The answer would have more than ${maxPairs.toLocaleString("en")} pairs. ` +
        "Set a low top_k, raise similarity_threshold or, to dedupe, ask for a group format.",
    );
    this.count = count;
  }
}

export function checkPairCount(count: number, maxPairs: number): void {
  if (count > maxPairs) throw new TooManyPairs(count, maxPairs);
}

export function eachPair({ rows, scores }: Pairs, visit: Visit, start = 0, end = scores.length): void {
  for (let p = start; p < end; p++) visit(rows[2 * p]!, rows[2 * p + 1]!, scores[p]!);
}

export function pairList(capacity: number): { pairs: Pairs; push: Visit } {
  const rows = new Uint32Array(2 * capacity);
  const scores = new Float64Array(capacity);
  let count = 0;
  const push: Visit = (a, b, score) => {
    rows[2 * count] = a;
    rows[2 * count + 1] = b;
    scores[count++] = score;
  };
  return { pairs: { rows, scores }, push };
}

/** In place: a stable counting sort by the second row, then one by the first. */
export async function sortPairs(pairs: Pairs, rowCount: number, pace: Pace): Promise<Pairs> {
  const spare = pairList(pairs.scores.length).pairs;
  await sortBySide(1, pairs, spare, rowCount, pace);
  await sortBySide(0, spare, pairs, rowCount, pace);
  return pairs;
}

async function sortBySide(side: 0 | 1, { rows, scores }: Pairs, to: Pairs, rowCount: number, pace: Pace) {
  const places = new Uint32Array(rowCount + 1);
  await inSlices(pace, scores.length, (start, end) => {
    for (let p = start; p < end; p++) places[rows[2 * p + side]! + 1]!++;
  });
  for (let row = 1; row < rowCount; row++) places[row]! += places[row - 1]!;
  await inSlices(pace, scores.length, (start, end) => {
    for (let p = start; p < end; p++) {
      const place = places[rows[2 * p + side]!]!++;
      to.rows[2 * place] = rows[2 * p]!;
      to.rows[2 * place + 1] = rows[2 * p + 1]!;
      to.scores[place] = scores[p]!;
    }
  });
}
