// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/**
 * Finds the fields that say the same thing, such as a postcode and a city, or a full name and a surname.
 * Adding up their weights would count one piece of evidence twice.
 *
 * Take the pairs that agree on the postcode, and that the remaining fields show to be different people. If 90%
 * of them agree on the city too, then once the postcode agrees, the city can multiply the odds by at most
 * 1 / 0.9. The logarithm of that is its limit, which ../../kernel/records/weigh.ts applies.
 */

import type { WorkerPool } from "../../runtime/worker-pool.ts";
import { BLANK, CLOSE, hasWords, MOSTLY_DIFFERENT, SAME } from "../field-types.ts";
import { createCellReader } from "../index/cells.ts";
import type { ComparedPairs } from "../index/compared-pairs.ts";
import { type ModelField, rounded } from "../model.ts";

/** A pair is clearly not a match if the remaining fields weigh less than this. */
const CLEAR_NON_MATCH = -2.5;
/** Until the pairs show otherwise, a field is taken to follow another this often, as if from this many pairs. */
const PRIOR_RATE = 0.02;
const PRIOR_PAIRS = 10;
/** The parts of a place are believed to follow each other far more often. */
const PRIOR_PLACE_RATE = 0.5;
const places = ["address", "postcode", "coordinate"];
/** About this share of true matches look like clear non-matches, for example after a move. */
const MISJUDGED_SHARE = 0.04;
/** Twins and wrong names together seldom make up this share of the matches, unless the names are very dirty. */
const UNRELIABLE_NAMES_SHARE = 0.05;
/** The flags of a comparison (../../kernel/records/comparison.ts). */
const GIVEN_NAMES_DIFFER = 1;
const RARE_VALUE = 2;
const CONTAINMENT_ROWS = 200;
const NO_LIMIT = 255;

export function noWeightLimits(fieldCount: number): string {
  return Buffer.alloc(4 * fieldCount ** 2, NO_LIMIT).toString("base64");
}

/**
 * A full name contains the surname, so the surname follows it even if no pair of rows shows that. At
 * `whole * width + part`, this gives the share of rows in which the one field's text contains the other's.
 */
export function measureContainment(pool: WorkerPool, shuffledRows: Uint32Array): Float64Array {
  const width = pool.layout.fieldCount!;
  const cellAt = createCellReader(pool);
  const rows = Array.from(shuffledRows.subarray(0, CONTAINMENT_ROWS), (row) =>
    Array.from({ length: width }, (_, field) => cellAt(row, field).text()),
  );
  return new Float64Array(width ** 2).map((_, at) => {
    const [whole, part] = [Math.floor(at / width), at % width];
    let filled = 0;
    let contained = 0;
    for (const texts of rows) {
      if (texts[whole] === "" || texts[part]!.length < 3) continue;
      filled++;
      contained += Number(texts[whole]!.includes(texts[part]!));
    }
    return contained / (filled + 1);
  });
}

/** Whether so many matches differ in their given names that most pairs that look like relatives are one person. */
export function areGivenNamesUnreliable(
  { count, comparisons }: ComparedPairs,
  width: number,
  matches: Float64Array,
): boolean {
  let total = PRIOR_PAIRS;
  let differing = 0;
  for (let pair = 0; pair < count; pair++) {
    if (matches[pair]! < 0.5) continue;
    let flags = 0;
    for (let field = 0; field < width; field++) flags |= comparisons[4 * (pair * width + field) + 3]!;
    total++;
    differing += Number((flags & GIVEN_NAMES_DIFFER) !== 0);
  }
  return differing > UNRELIABLE_NAMES_SHARE * total;
}

/** The pairs must have been weighed without limits. */
export function learnWeightLimits(
  fields: ModelField[],
  pairs: ComparedPairs,
  agreeingFields: number[],
  containment: Float64Array,
  trustsGivenNames: boolean,
): string {
  const { comparisons, weights } = pairs;
  const width = fields.length;
  // Each field has two positions: one for agreeing fully, and one for agreeing in part.
  const positionOf = (field: number, level: number) => 2 * field + Number(level > CLOSE);
  // For the field that a pair was sampled for, and each other field: the clear non-matches that have a value
  // there, the clear non-matches that agree there, and all the pairs that agree there.
  const clearFilled = new Float64Array(2 * width ** 2);
  const clearAgreed = new Float64Array(4 * width ** 2);
  const allAgreed = new Float64Array(4 * width ** 2);

  for (const [pair, given] of agreeingFields.entries()) {
    const start = pair * width;
    const givenLevel = comparisons[4 * (start + given)]!;
    if (givenLevel > MOSTLY_DIFFERENT || weights[start + given]! <= 0.5) continue;
    const row = positionOf(given, givenLevel);
    let rest = -weights[start + given]!;
    let flags = 0;
    for (let field = 0; field < width; field++) {
      rest += weights[start + field]!;
      flags |= comparisons[4 * (start + field) + 3]!;
    }
    // The kernel lowers the agreement of rows that look like relatives to under a half.
    const areRelatives =
      trustsGivenNames && (flags & GIVEN_NAMES_DIFFER) !== 0 && pairs.totals[3 * pair + 1]! <= 0.5;
    for (let field = 0; field < width; field++) {
      const level = comparisons[4 * (start + field)]!;
      if (field === given || level === BLANK) continue;
      const isClear = Number(areRelatives || rest - weights[start + field]! < CLEAR_NON_MATCH);
      const at = row * 2 * width + positionOf(field, level);
      clearFilled[at >> 1]! += isClear;
      if (level > MOSTLY_DIFFERENT) continue;
      allAgreed[at]!++;
      clearAgreed[at]! += isClear;
    }
  }

  const limits = Uint8Array.from(clearAgreed, (agreed, at) => {
    const [given, follower] = [Math.floor(at / (4 * width)), (at >> 1) % width];
    const { type, matchRates, nonMatchRates } = fields[follower]!;
    const [from, to] = at % 2 === 0 ? [SAME, CLOSE] : [CLOSE + 1, MOSTLY_DIFFERENT];
    const rateIn = (rates: number[]) => rates.slice(from, to + 1).reduce((sum, rate) => sum + rate);
    const pairCount = clearFilled[at >> 1]!;
    const byChance = pairCount * rateIn(nonMatchRates) + MISJUDGED_SHARE * (allAgreed[at]! - agreed);
    const beyondChance = Math.max(0, agreed - byChance) / rateIn(matchRates);
    // An email may contain its owner's name, but the non-matches who share it have other names.
    const contained = hasWords(fields[given]!.type) ? containment[given * width + follower]! : 0;
    const priorRate =
      places.includes(fields[given]!.type) && places.includes(type) ? PRIOR_PLACE_RATE : PRIOR_RATE;
    const isGivenInFull = Math.floor(at / (2 * width)) % 2 === 0;
    const followRate = Math.max(
      (beyondChance + PRIOR_PAIRS * priorRate) / (pairCount + PRIOR_PAIRS),
      isGivenInFull ? contained : contained / 2,
    );
    return Math.max(0, Math.min(NO_LIMIT, Math.round(-8 * Math.log(followRate))));
  });
  return Buffer.from(limits).toString("base64");
}

/**
 * A rare value is not always strong evidence: a rare address is shared by a whole family. If only half the
 * pairs that share a rare address are matches, then the address alone can bring a pair to even odds at most.
 */
export function learnMaxWeights(
  { count, comparisons }: ComparedPairs,
  width: number,
  matches: Float64Array,
  priorOdds: number,
): number[] {
  const same = new Float64Array(width).fill(PRIOR_PAIRS);
  const different = new Float64Array(width).fill(PRIOR_PAIRS * PRIOR_RATE);
  for (let pair = 0, at = 3; pair < count; pair++) {
    for (let field = 0; field < width; field++, at += 4) {
      if ((comparisons[at]! & RARE_VALUE) === 0) continue;
      same[field]! += matches[pair]!;
      different[field]! += 1 - matches[pair]!;
    }
  }
  return Array.from(same, (matched, field) =>
    rounded(Math.max(1, Math.log(matched / different[field]!) - priorOdds)),
  );
}
