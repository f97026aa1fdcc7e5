import type { PairSource, Ties } from "../join.ts";
import {
  allocatePairs,
  checkPairCount,
  eachPair,
  type PairVisitor,
  type ScoredPairs,
  sortPairs,
} from "../pairs.ts";
import { inSlices, type Yielder } from "../yielder.ts";
import { BestMatches } from "./best-matches.ts";

/** Collects the pairs that are among the best `k` of either of their rows, and never holds the others. */
export async function collectTopPairs(
  join: PairSource,
  k: number,
  maxPairs: number,
  maybeYield: Yielder,
): Promise<ScoredPairs & Ties> {
  const rowCount = join.sides.length;
  const best = new BestMatches(join, k);
  // A pair is picked at most twice, once by each of its rows.
  checkPairCount(best.count / 2, maxPairs);
  await join.run((batch) => {
    eachPair(batch, (a, b, score) => best.add(a, b, score));
    checkPairCount(best.count / 2, maxPairs);
  });

  const { pairs, push } = allocatePairs(best.count);
  const pick: PairVisitor = (a, b, score) => push(Math.min(a, b), Math.max(a, b), score);
  const pickRows = (start: number, end: number) => {
    for (let row = start; row < end; row++) best.each(row, pick);
  };
  await inSlices(maybeYield, rowCount, pickRows, 256);
  const distinct = await dropDuplicates(await sortPairs(pairs, rowCount, maybeYield), maybeYield);
  checkPairCount(distinct.scores.length, maxPairs);
  return { ...distinct, tiedRows: best.countTiedRows() };
}

async function dropDuplicates(sorted: ScoredPairs, maybeYield: Yielder): Promise<ScoredPairs> {
  const { rows, scores } = sorted;
  let kept = 0;
  const keepIfNew: PairVisitor = (a, b, score) => {
    if (kept > 0 && rows[2 * kept - 2] === a && rows[2 * kept - 1] === b) return;
    rows[2 * kept] = a;
    rows[2 * kept + 1] = b;
    scores[kept++] = score;
  };
  await inSlices(maybeYield, scores.length, (start, end) => eachPair(sorted, keepIfNew, start, end));
  return { rows: rows.subarray(0, 2 * kept), scores: scores.subarray(0, kept) };
}
