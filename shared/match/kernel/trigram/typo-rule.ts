/**
 * The typo rule of the trigram scorer: two texts that are one typo apart score at least 1 − 1/length. A typo
 * adds, removes or replaces one character, or swaps two neighbours. A change in digits only is not a typo.
 *
 * Invariant: exactly one join reports such a pair. If the pair's larger row passes `cosineFindsTypos`, it is
 * the cosine join (cosine.ts). Otherwise it is the typo join (typos.ts).
 */

import { sharedWeight } from "../grams/grams";
import { isDigit, sizes, threshold } from "../layout";
import { Span } from "../support/span";
import { commonPrefix, lengthOf, textOf } from "../text/text";
import { cosine, meetsThreshold } from "./bounds";

const MIN_TYPO_LENGTH: u32 = 5;
export const NO_TYPO = u32.MAX_VALUE;
/** A swap changes four trigrams, which is more than any other typo does. */
const MAX_GRAMS_LOST_TO_TYPO: u32 = 4;

/** Returns 1 − 1/length, computed as a cosine so that it is exactly equal to a cosine of the same value. */
export function typoScore(length: u32): f64 {
  return length < MIN_TYPO_LENGTH ? 0 : cosine(length - 1, length, length);
}

/**
 * Returns whether a row of this size keeps enough grams after any typo for the cosine join to find the pair.
 */
export function cosineFindsTypos(size: u32): bool {
  return size > MAX_GRAMS_LOST_TO_TYPO && meetsThreshold(size - MAX_GRAMS_LOST_TO_TYPO, size, size);
}

/**
 * Returns the score that the cosine join must report for two rows, or 0 if `joinTypos` reports them. `size`
 * is the number of grams in the larger row.
 */
export function applyTypoRule(score: f64, shared: u32, size: u32, rowA: u32, rowB: u32): f64 {
  if (size - shared > MAX_GRAMS_LOST_TO_TYPO) return score;
  const length = max(lengthOf(rowA), lengthOf(rowB));
  if (!isTypo(rowA, rowB) || typoScore(length) < threshold) return score;
  return cosineFindsTypos(size) ? max(score, typoScore(length)) : 0;
}

function isTypo(a: u32, b: u32): bool {
  const long = lengthOf(a) < lengthOf(b) ? b : a;
  const short = a + b - long;
  const shorterBy = lengthOf(long) - lengthOf(short);
  return shorterBy <= 1 && typoPosition(textOf(long), textOf(short), lengthOf(long), shorterBy) !== NO_TYPO;
}

/**
 * Returns the position where two texts first differ if they are one typo apart, and otherwise
 * NO_TYPO. `long` has `length` characters, and `short` has `shorterBy` (0 or 1) fewer.
 */
export function typoPosition(long: Span<u16>, short: Span<u16>, length: u32, shorterBy: u32): u32 {
  const at = commonPrefix(long, short, length - shorterBy);
  // Two rows can have the same text without being copies, if their numbers differed before the clean-up.
  if (at === length) return NO_TYPO;
  if (isDigit[long[at]] && (shorterBy === 1 || isDigit[short[at]])) return NO_TYPO;
  const isSwap =
    shorterBy === 0 && at + 1 < length && long[at] === short[at + 1] && long[at + 1] === short[at];
  const after = at + 1 + u32(isSwap);
  const rest = length - after;
  return commonPrefix(long.from(after), short.from(after - shorterBy), rest) === rest ? at : NO_TYPO;
}

export function trigramScore(a: u32, b: u32): f64 {
  const length = max(lengthOf(a), lengthOf(b));
  const score = cosine(sharedWeight(a, b), sizes[a], sizes[b]);
  return isTypo(a, b) ? max(score, typoScore(length)) : score;
}
