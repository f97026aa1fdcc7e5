// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/**
 * Finds the fields that say the same thing, such as a postcode and a city, or a full name and a surname.
 * Adding up their weights would count one piece of evidence twice.
 *
 * Take the pairs that agree on the postcode, and that the remaining fields show to be different people. If 90%
 * of them agree on the city too, then once the postcode agrees, the city can multiply the odds by at most
 * 1 / 0.9. The logarithm of that is its limit, which ../../kernel/records/weigh.ts applies.
 */

import { BLANK, CLOSE, MOSTLY_DIFFERENT, SAME } from "../field-types.ts";
import type { ComparedPairs } from "../index/compared-pairs.ts";
import type { ModelField } from "../model.ts";

/** A pair is clearly not a match if the remaining fields weigh less than this. */
const CLEAR_NON_MATCH = -2.5;
/** Until the pairs show otherwise, a field is taken to follow another this often, as if from this many pairs. */
const PRIOR_RATE = 0.02;
const PRIOR_PAIRS = 10;
const NO_LIMIT = 255;

export function noWeightLimits(fieldCount: number): string {
  return Buffer.alloc(4 * fieldCount ** 2, NO_LIMIT).toString("base64");
}

/** The pairs must have been weighed without limits. */
export function learnWeightLimits(
  fields: ModelField[],
  pairs: ComparedPairs,
  agreeingFields: number[],
): string {
  const { comparisons, weights } = pairs;
  const width = fields.length;
  // Each field has two positions: one for agreeing fully, and one for agreeing in part.
  const positionOf = (field: number, level: number) => 2 * field + Number(level > CLOSE);
  const seen = new Float64Array(2 * width * width);
  const agreed = new Float64Array(4 * width * width);

  for (const [pair, given] of agreeingFields.entries()) {
    const start = pair * width;
    const givenLevel = comparisons[4 * (start + given)]!;
    if (givenLevel > MOSTLY_DIFFERENT || weights[start + given]! <= 0.5) continue;
    const row = positionOf(given, givenLevel);
    let rest = -weights[start + given]!;
    for (let field = 0; field < width; field++) rest += weights[start + field]!;
    for (let field = 0; field < width; field++) {
      const level = comparisons[4 * (start + field)]!;
      if (field === given || level === BLANK || rest - weights[start + field]! >= CLEAR_NON_MATCH) continue;
      seen[row * width + field]!++;
      if (level <= MOSTLY_DIFFERENT) agreed[row * 2 * width + positionOf(field, level)]!++;
    }
  }

  const limits = Uint8Array.from(agreed, (count, at) => {
    const { matchRates, nonMatchRates } = fields[(at >> 1) % width]!;
    const [from, to] = at % 2 === 0 ? [SAME, CLOSE] : [CLOSE + 1, MOSTLY_DIFFERENT];
    const rateIn = (rates: number[]) => rates.slice(from, to + 1).reduce((sum, rate) => sum + rate);
    const pairCount = seen[at >> 1]!;
    const beyondChance = Math.max(0, count - pairCount * rateIn(nonMatchRates)) / rateIn(matchRates);
    const followRate = (beyondChance + PRIOR_PAIRS * PRIOR_RATE) / (pairCount + PRIOR_PAIRS);
    return Math.max(0, Math.min(NO_LIMIT, Math.round(-8 * Math.log(followRate))));
  });
  return Buffer.from(limits).toString("base64");
}
