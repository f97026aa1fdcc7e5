/** The rules that hold for a pair of texts in every scorer. */

import { numberIds, threshold } from "../layout";
import { report } from "../support/found";

/**
 * Only copies score 1. Different texts can have the same set of grams, as SKU-1000 and SKU-10000 do, so their
 * score is limited to the highest one that is still below 1 when it is shown with four decimals.
 */
const MAX_SCORE: f64 = 0.9999;

export function limitScore(score: f64): f64 {
  return min(score, MAX_SCORE);
}

/** Two rows may match only if this is the same for both. */
export function numberIdOf(row: u32): u32 {
  return numberIds.address === 0 ? 0 : numberIds[row];
}

/** Reports two rows that are not copies, and whose score meets the threshold before it is limited. */
export function reportMatch(a: u32, b: u32, score: f64): void {
  if (MAX_SCORE >= threshold && numberIdOf(a) === numberIdOf(b)) report(a, b, limitScore(score));
}
