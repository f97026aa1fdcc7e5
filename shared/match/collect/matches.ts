import { LEFT, type PairSource, RIGHT, type Ties } from "../join.ts";
import { allocatePairs, checkPairCount, eachPair, type PairVisitor, type ScoredPairs } from "../pairs.ts";
import { inSlices, type Yielder } from "../yielder.ts";
import { BestMatches } from "./best-matches.ts";

/**
 * Collects the best `k` matches in the second list for each row of the first list. Each pair is an index into
 * the first list and an index into the second. In the join, the second list's rows start at `firstListRows`.
 */
export async function collectMatches(
  join: PairSource,
  firstListRows: number,
  k: number,
  maxPairs: number,
  maybeYield: Yielder,
): Promise<ScoredPairs & Ties> {
  const best = new BestMatches(join, k, firstListRows);
  checkPairCount(best.count, maxPairs);
  for (let row = 0; row < join.sides.length; row++)
    join.sides[row] = (row < firstListRows ? LEFT : 0) | (best.isCandidate(row) ? RIGHT : 0);

  await join.run((batch) => {
    eachPair(batch, (a, b, score) => best.add(a, b, score));
    checkPairCount(best.count, maxPairs);
  });

  const { pairs, push } = allocatePairs(best.count);
  const pushMatch: PairVisitor = (row, match, score) => push(row, match - firstListRows, score);
  const pushRows = (start: number, end: number) => {
    for (let row = start; row < end; row++) best.each(row, pushMatch);
  };
  await inSlices(maybeYield, firstListRows, pushRows, 256);
  return { ...pairs, tiedRows: best.countTiedRows() };
}
