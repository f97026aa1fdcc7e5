// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
import type { Copies } from "../../join.ts";
import { allocatePairs, eachPair, type ScoredPairs } from "../../pairs.ts";
import { likeliestFirst } from "./links.ts";

/**
 * Gives each row of the first table one match at most, and uses no row of the second table twice. The
 * likeliest links choose first. A link between rows that have copies pairs the copies off in order.
 */
export function assignOneToOne(
  links: ScoredPairs,
  { next, count }: Copies,
  firstTableRows: number,
): ScoredPairs {
  /** For each first copy, its next copy that is still free, and how many are left. */
  const free = next.map((_, row) => row);
  const left = count.slice();
  const matchOf = new Int32Array(firstTableRows).fill(-1);
  const scoreOf = new Float64Array(firstTableRows);
  let matched = 0;
  const pairOff = (a: number, b: number, score: number) => {
    for (; left[a]! > 0 && left[b]! > 0; left[a]!--, left[b]!--, matched++) {
      matchOf[free[a]!] = free[b]! - firstTableRows;
      scoreOf[free[a]!] = score;
      free[a] = next[free[a]!]!;
      free[b] = next[free[b]!]!;
    }
  };
  for (const link of likeliestFirst(links.scores, 0)) eachPair(links, pairOff, link, link + 1);

  const { pairs, push } = allocatePairs(matched);
  for (const [row, match] of matchOf.entries()) if (match >= 0) push(row, match, scoreOf[row]!);
  return pairs;
}
