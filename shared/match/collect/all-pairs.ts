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

/**
 * Collects every matching pair of rows once. The lower row of a pair comes first, and the pairs are sorted.
 */
export async function collectAllPairs(
  join: PairSource,
  maxPairs: number,
  maybeYield: Yielder,
): Promise<ScoredPairs> {
  const { next, count } = join.copies;
  const batches: ScoredPairs[] = [];
  let total = 0;
  // Few rows have copies. These bits stay in the processor's cache, which `count` and `next` do not.
  const copyBits = new Int32Array(Math.ceil(count.length / 32));
  const hasCopies = (row: number) => (copyBits[row >>> 5]! >>> row) & 1;
  for (let row = 0; row < count.length; row++) {
    total += count[row]! - 1;
    if (count[row]! > 1) copyBits[row >>> 5]! |= 1 << row;
  }
  checkPairCount(total, maxPairs);

  await join.run((batch) => {
    eachPair(batch, (a, b) => {
      total += hasCopies(a) | hasCopies(b) ? count[a]! * count[b]! : 1;
    });
    checkPairCount(total, maxPairs);
    batches.push(batch);
  });

  const { pairs, push } = allocatePairs(total);
  const pushCopies: PairVisitor = (row, copy, score) => {
    for (let remaining = count[copy]!; remaining > 0; remaining--, copy = next[copy]!)
      push(Math.min(row, copy), Math.max(row, copy), score);
  };
  const pushOwnCopies = (start: number, end: number) => {
    for (let row = start; row < end; row++) if (next[row] !== 0) pushCopies(row, next[row]!, 1);
  };
  await inSlices(maybeYield, next.length, pushOwnCopies, 256);
  for (let batch = batches.pop(); batch; batch = batches.pop()) {
    eachPair(batch, (a, b, score) => {
      if (!(hasCopies(a) | hasCopies(b))) return push(Math.min(a, b), Math.max(a, b), score);
      for (let remaining = count[a]!; remaining > 0; remaining--, a = next[a]!) pushCopies(a, b, score);
    });
    await maybeYield();
  }
  return sortPairs(pairs, next.length, maybeYield);
}
