// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices

import { ShoalError } from "../util/errors.ts";
import { formatNumber } from "../util/format-number.ts";
import { inSlices, type Yielder } from "./yielder.ts";

/** A list of pairs. Pair p is the rows `rows[2 * p]` and `rows[2 * p + 1]`, and its score is `scores[p]`. */
export interface ScoredPairs {
  rows: Uint32Array;
  scores: Float64Array;
}

export type PairVisitor = (a: number, b: number, score: number) => void;

export class TooManyPairs extends ShoalError {
  /** A lower bound on the number of pairs. */
  readonly count: number;

  constructor(count: number, maxPairs: number) {
    super(
      "too_large",
      `The result would have more than ${formatNumber(maxPairs)} pairs. ` +
        "Set a low top_k or raise similarity_threshold. For dedupe, you can also use a group format.",
    );
    this.count = count;
  }
}

export function checkPairCount(count: number, maxPairs: number): void {
  if (count > maxPairs) throw new TooManyPairs(count, maxPairs);
}

export function eachPair(
  { rows, scores }: ScoredPairs,
  visit: PairVisitor,
  start = 0,
  end = scores.length,
): void {
  for (let p = start; p < end; p++) visit(rows[2 * p]!, rows[2 * p + 1]!, scores[p]!);
}

export function allocatePairs(capacity: number): { pairs: ScoredPairs; push: PairVisitor } {
  const rows = new Uint32Array(2 * capacity);
  const scores = new Float64Array(capacity);
  let count = 0;
  const push: PairVisitor = (a, b, score) => {
    rows[2 * count] = a;
    rows[2 * count + 1] = b;
    scores[count++] = score;
  };
  return { pairs: { rows, scores }, push };
}

/** Sorts the pairs in place, with a stable counting sort by the second row and then one by the first row. */
export async function sortPairs(
  pairs: ScoredPairs,
  rowCount: number,
  maybeYield: Yielder,
): Promise<ScoredPairs> {
  const spare = allocatePairs(pairs.scores.length).pairs;
  await sortBySide(1, pairs, spare, rowCount, maybeYield);
  await sortBySide(0, spare, pairs, rowCount, maybeYield);
  return pairs;
}

async function sortBySide(
  side: 0 | 1,
  { rows, scores }: ScoredPairs,
  to: ScoredPairs,
  rowCount: number,
  maybeYield: Yielder,
) {
  const positions = new Uint32Array(rowCount + 1);
  await inSlices(maybeYield, scores.length, (start, end) => {
    for (let p = start; p < end; p++) positions[rows[2 * p + side]! + 1]!++;
  });
  for (let row = 1; row < rowCount; row++) positions[row]! += positions[row - 1]!;
  await inSlices(maybeYield, scores.length, (start, end) => {
    for (let p = start; p < end; p++) {
      const position = positions[rows[2 * p + side]!]!++;
      to.rows[2 * position] = rows[2 * p]!;
      to.rows[2 * position + 1] = rows[2 * p + 1]!;
      to.scores[position] = scores[p]!;
    }
  });
}
