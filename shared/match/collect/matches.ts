// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
import { LEFT, type PairSource, RIGHT } from "../join.ts";
import { allocatePairs, checkPairCount, eachPair, type PairVisitor, type ScoredPairs } from "../pairs.ts";
import { inSlices, type Yielder } from "../yielder.ts";
import { TopKLists } from "./top-k-lists.ts";

/**
 * Collects the best `k` matches in the second list for each row of the first list. Each pair is an index into
 * the first list and an index into the second. In the join, the second list's rows start at `firstListRows`.
 * All the copies of a text share one top-k list.
 */
export async function collectMatches(
  join: PairSource,
  firstListRows: number,
  k: number,
  maxPairs: number,
  maybeYield: Yielder,
): Promise<ScoredPairs> {
  const { first, next, count } = join.copies;
  const secondListCopy = firstInSecondList(first, firstListRows);
  for (let row = 0; row < first.length; row++) {
    join.sides[row] = (row < firstListRows ? LEFT : 0) | (secondListCopy[row] === 0 ? 0 : RIGHT);
  }

  const topLists = new TopKLists(firstListRows, k);
  let total = 0;
  const offerCopies: PairVisitor = (owner, match, score) => {
    let row = secondListCopy[match]!;
    if (owner >= firstListRows || row === 0) return;
    const before = topLists.lengthOf(owner);
    while (row !== 0 && topLists.offer(owner, row - firstListRows, score)) row = next[row]!;
    const firstListCopies =
      count[owner]! - (secondListCopy[owner] === 0 ? 0 : count[secondListCopy[owner]!]!);
    total += firstListCopies * (topLists.lengthOf(owner) - before);
    checkPairCount(total, maxPairs);
  };
  const offerBothWays: PairVisitor = (a, b, score) => {
    offerCopies(a, b, score);
    offerCopies(b, a, score);
  };
  for (let row = 0; row < firstListRows; row++) offerCopies(row, row, 1);
  await join.run((batch) => eachPair(batch, offerBothWays));

  const { pairs, push } = allocatePairs(total);
  const pushRows = (start: number, end: number) => {
    for (let row = start; row < end; row++) {
      topLists.sort(row);
      topLists.each(first[row]!, row, push);
    }
  };
  await inSlices(maybeYield, firstListRows, pushRows, 256);
  return pairs;
}

/**
 * For each first copy, returns the first row of the second list that has the same text, or 0 if there is
 * none.
 */
export function firstInSecondList(first: Uint32Array, firstListRows: number): Uint32Array {
  const secondListCopy = new Uint32Array(first.length);
  for (let row = first.length - 1; row >= firstListRows; row--) secondListCopy[first[row]!] = row;
  return secondListCopy;
}
