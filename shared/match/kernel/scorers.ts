/** The stages that choose their algorithm by the scorer. */

import {
  endOfUnit,
  firstCopy,
  isLevenshtein,
  isWeighted,
  lengthLimit,
  partnerScores,
  partners,
  rowCount,
  unitSize,
} from "./layout";
import { editScore } from "./levenshtein/distance";
import { joinEdits } from "./levenshtein/join";
import { limitScore } from "./text/matches";
import { joinCosines } from "./trigram/cosine";
import { trigramScore } from "./trigram/typo-rule";
import { joinTypos } from "./trigram/typos";
import { joinWeighted } from "./weighted/join";
import { weightedScore } from "./weighted/weights";

/**
 * Stage: every wanted pair (support/found.ts) that meets the threshold is reported by exactly one unit. With
 * the trigram scorer, the first `lengthLimit` units find typos, and the others run the cosine join.
 */
export function join(unit: u32): void {
  if (isLevenshtein()) joinEdits(unit);
  else if (isWeighted()) joinWeighted(unit);
  else if (unit < lengthLimit) joinTypos(unit);
  else joinCosines(unit - lengthLimit);
}

/** Stage, in units of rows: scores each first copy against `partners[row]`. */
export function scorePartners(unit: u32): void {
  for (let row = unit * unitSize, end = endOfUnit(unit, rowCount); row < end; row++) {
    if (firstCopy[row] === row)
      partnerScores[row] = partners[row] === row ? 1 : limitScore(score(row, partners[row]));
  }
}

function score(a: u32, b: u32): f64 {
  if (isLevenshtein()) return editScore(a, b);
  return isWeighted() ? weightedScore(a, b) : trigramScore(a, b);
}
