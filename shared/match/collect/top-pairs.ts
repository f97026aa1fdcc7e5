// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
import type { PairSource } from "../join.ts";
import {
  allocatePairs,
  checkPairCount,
  eachPair,
  type PairVisitor,
  type ScoredPairs,
  sortPairs,
} from "../pairs.ts";
import { inSlices, type Yielder } from "../yielder.ts";
import { TopKLists } from "./top-k-lists.ts";

/**
 * Collects the pairs that are among the best `k` of either of their rows, and never holds the others. All the
 * copies of a text share one list of k + 1 rows, which includes the copies themselves. Each copy takes the
 * best k rows other than itself.
 */
export async function collectTopPairs(
  join: PairSource,
  k: number,
  maxPairs: number,
  maybeYield: Yielder,
): Promise<ScoredPairs> {
  const { first, next, count } = join.copies;
  const topLists = new TopKLists(first.length, k + 1);
  /**
   * The total number of pairs that the rows have picked. It never decreases, and each pair is picked at most
   * twice.
   */
  let picks = 0;

  const offerCopies: PairVisitor = (owner, row, score) => {
    const before = topLists.lengthOf(owner);
    while (topLists.offer(owner, row, score) && next[row] !== 0) row = next[row]!;
    const gained = topLists.lengthOf(owner) - Math.max(before, 1);
    if (gained > 0) picks += gained * count[owner]!;
  };
  const startList = (owner: number) => {
    if (topLists.lengthOf(owner) === 0) offerCopies(owner, owner, 1);
  };

  first.forEach((owner, row) => {
    if (owner !== row) startList(owner);
  });
  checkPairCount(picks / 2, maxPairs);

  await join.run((batch) => {
    eachPair(batch, (a, b, score) => {
      startList(a);
      startList(b);
      offerCopies(a, b, score);
      offerCopies(b, a, score);
    });
    checkPairCount(picks / 2, maxPairs);
  });

  const { pairs, push } = allocatePairs(picks);
  const pick: PairVisitor = (a, b, score) => push(Math.min(a, b), Math.max(a, b), score);
  await inSlices(
    maybeYield,
    first.length,
    (start, end) => {
      for (let row = start; row < end; row++) topLists.eachOther(first[row]!, row, pick);
    },
    256,
  );
  const distinct = await dropDuplicates(await sortPairs(pairs, first.length, maybeYield), maybeYield);
  checkPairCount(distinct.scores.length, maxPairs);
  return distinct;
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
