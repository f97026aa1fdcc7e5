// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
import type { Copies } from "../../join.ts";
import { allocatePairs, eachPair, type ScoredPairs } from "../../pairs.ts";
import { likeliestFirst } from "./links.ts";

/**
 * Gives each row of the first table one match at most, and uses no row of the second table twice. The
 * likeliest links choose first. A link between rows that have copies pairs off the identical ones, and then
 * the others in order.
 */
export function assignOneToOne(
  links: ScoredPairs,
  { next, count }: Copies,
  firstTableRows: number,
  originalOf: (row: number) => string,
): ScoredPairs {
  /** For each first copy, a copy before which none is free, and how many are left. */
  const free = next.map((_, row) => row);
  const left = count.slice();
  const isTaken = new Uint8Array(next.length);
  const matchOf = new Int32Array(firstTableRows).fill(-1);
  const scoreOf = new Float64Array(firstTableRows);
  let matched = 0;

  const nextFree = (first: number) => {
    while (isTaken[free[first]!]) free[first] = next[free[first]!]!;
    return free[first]!;
  };
  /** For each first copy, its copies by their original text, with the lowest row last. */
  const variants = new Map<number, Map<string, number[]>>();
  const variantsOf = (first: number) => {
    if (!variants.has(first)) variants.set(first, groupByOriginal(first, next, originalOf));
    return variants.get(first)!;
  };
  const hasFree = (rows: number[]) => {
    while (isTaken[rows.at(-1) ?? -1]) rows.pop();
    return rows.length > 0;
  };

  const pairOff = (a: number, b: number, score: number) => {
    const take = (row: number, match: number) => {
      matchOf[row] = match - firstTableRows;
      scoreOf[row] = score;
      isTaken[row] = isTaken[match] = 1;
      left[a]!--;
      left[b]!--;
      matched++;
    };
    if (left[a]! * left[b]! > 1) {
      for (const original of variantsOf(count[a]! < count[b]! ? a : b).keys()) {
        const [rows = [], matches = []] = [a, b].map((first) => variantsOf(first).get(original));
        while (hasFree(rows) && hasFree(matches)) take(rows.pop()!, matches.pop()!);
      }
    }
    while (left[a]! > 0 && left[b]! > 0) take(nextFree(a), nextFree(b));
  };
  for (const link of likeliestFirst(links.scores, 0)) eachPair(links, pairOff, link, link + 1);

  const { pairs, push } = allocatePairs(matched);
  for (const [row, match] of matchOf.entries()) if (match >= 0) push(row, match, scoreOf[row]!);
  return pairs;
}

function groupByOriginal(first: number, next: Uint32Array, originalOf: (row: number) => string) {
  const groups = new Map<string, number[]>();
  let row = first;
  do {
    const original = originalOf(row);
    if (!groups.get(original)?.push(row)) groups.set(original, [row]);
    row = next[row]!;
  } while (row !== 0);
  for (const rows of groups.values()) rows.reverse();
  return groups;
}
