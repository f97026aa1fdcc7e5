import { dictionaryOf, Gram, gramAt, UNSHARED } from "../grams/dictionary";
import { gramsOf, sharedWeight } from "../grams/grams";
import {
  endOfUnit,
  isDigit,
  items,
  rowCount,
  sizes,
  spare,
  textCount,
  threadScratch,
  threshold,
  totals,
  unitSize,
  weights,
} from "../layout";
import { keyed, sortByKey } from "../support/sort";
import { Span } from "../support/span";

// The weights and the score of the weighted scorer. Let S be the weight that two rows share, and A ≤ B their
// total weights. Their score is S / (A^⅔ B^⅓).
//
// Invariants:
// - S ≤ A, so a score of t needs S ≥ t³B.
// - Weights are whole numbers, so a sum is exact in any order.
// - The longest row that is accepted weighs less than 2³¹.

const WEIGHT_SCALE: f64 = 64;

function weightOf(gram: Gram): u32 {
  const rarity = Math.log(f64(textCount + 1) / f64(gram.rows + 1)) + 1;
  const hasDigit = isDigit[u16(gram.key)] || isDigit[u16(gram.key >> 16)] || isDigit[u16(gram.key >> 32)];
  return u32(Math.round(rarity * rarity * (hasDigit ? 2 : 1) * WEIGHT_SCALE));
}

/** Stage, in parts: fills `weights`. The weights of UNSHARED and PADDING stay 0. */
export function weighGrams(part: u32): void {
  const table = dictionaryOf(part);
  for (let i: u32 = 0; i < table.count; i++) {
    const gram = gramAt(table, i);
    if (gram.rows > 1) weights[gram.rank] = weightOf(gram);
  }
}

/** Stage, in units of rows: fills `totals`. It needs the grams' addresses, so it runs before `sortGrams`. */
export function weighRows(unit: u32): void {
  for (let row = unit * unitSize, end = endOfUnit(unit, rowCount); row < end; row++) {
    const listed = gramsOf(row);
    for (let i: u32 = 0; i < u32(sizes[row]); i++) {
      const gram = changetype<Gram>(listed[i]);
      totals[row] += gram.rank === UNSHARED ? weightOf(gram) : weights[gram.rank];
    }
  }
}

/** Stage: fills `items` with the rows, from the lightest to the heaviest. */
export function orderByTotal(): void {
  for (let row: u32 = 0; row < rowCount; row++) items[row] = keyed(totals[row], row);
  sortByKey(items, rowCount, spare, Span.at<u32>(threadScratch()));
}

/** This form gives exactly 1 when the three arguments are equal. */
export function scoreOf(shared: u32, lighter: u32, heavier: u32): f64 {
  const share = f64(shared) / lighter;
  return Math.cbrt(share * share * (f64(shared) / heavier));
}

export function weightedScore(a: u32, b: u32): f64 {
  return scoreOf(sharedWeight(a, b), min(totals[a], totals[b]), max(totals[a], totals[b]));
}

/**
 * Returns the minimum weight that a row must share with a row of this total to match it. This is also the
 * minimum total of such a row.
 */
export function minSharedWeight(total: u32): u32 {
  return u32(ceil(threshold * threshold * threshold * total));
}

/** Returns the maximum weight that a row can share, if it shares no gram before `position`. */
export function weightFrom(ranks: Span<u32>, position: u32, size: u32): u32 {
  let weight: u32 = 0;
  for (let i = position; i < size; i++) weight += weights[ranks[i]];
  return weight;
}

/** Returns the length of the row's prefix. The grams after the prefix weigh too little for a match. */
export function weightedPrefix(row: u32): u32 {
  const ranks = gramsOf(row);
  let length: u32 = sizes[row];
  for (let missing = i32(minSharedWeight(totals[row])); length > 0; length--) {
    missing -= weights[ranks[length - 1]];
    if (missing <= 0) break;
  }
  return length;
}

/**
 * Returns the largest total weight of a row that this row can match, if it can share `maxShared` of its own
 * `total`. Returns 0 if that is below the row's own total.
 */
export function reachOf(total: u32, maxShared: u32): u32 {
  const ratio = f64(maxShared) / (threshold * total);
  return ratio < 1 ? 0 : u32(min(ratio * ratio * ratio * total, f64(u32.MAX_VALUE)));
}
