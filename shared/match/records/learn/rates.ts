// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/** Estimates each field's rates and importance from pairs whose probabilities are known. */

import { BLANK, CONTAINED, DIFFERENT, LEVEL_COUNT, priorRates, typeRules } from "../field-types.ts";
import type { ComparedPairs } from "../index/compared-pairs.ts";
import { type FieldPlan, type ModelField, rounded } from "../model.ts";

/**
 * The beliefs in ../field-types.ts count as this many matches, plus this share of the matches found. Without
 * the share, a table with many near misses would slowly teach the model that matches often disagree.
 */
const PRIOR_MATCHES = 20;
const PRIOR_SHARE = 0.2;

/** One field's totals over a set of weighted pairs, leaving out those in which it is blank. */
export interface Tally {
  levels: Float64Array;
  total: number;
  similarity: number;
}

export function tallyFields(
  { count, comparisons }: ComparedPairs,
  width: number,
  weights: Float64Array,
): Tally[] {
  const levels = new Float64Array(width * LEVEL_COUNT);
  const similarities = new Float64Array(width);
  for (let pair = 0; pair < count; pair++) {
    const weight = weights[pair]!;
    if (weight < 1e-4) continue;
    for (let field = 0, at = 4 * pair * width; field < width; field++, at += 4) {
      levels[field * LEVEL_COUNT + comparisons[at]!]! += weight;
      similarities[field]! += weight * comparisons[at + 1]!;
    }
  }
  return Array.from(similarities, (similarity, field) => {
    const own = levels.subarray(field * LEVEL_COUNT, (field + 1) * LEVEL_COUNT);
    own[BLANK] = 0;
    return { levels: own, total: own.reduce((sum, weight) => sum + weight), similarity: similarity / 255 };
  });
}

/** Matches are believed to differ in a field as much as non-matches do, to the extent that it is not relevant. */
export function estimateMatchRates(
  { type, nonMatchRates }: ModelField,
  relevance: number,
  tally?: Tally,
): number[] {
  const { levels, total = 0 } = tally ?? {};
  const strength = PRIOR_MATCHES + PRIOR_SHARE * total;
  return priorRates(typeRules[type].matches).map((believed, level) => {
    const prior = relevance * believed + (1 - relevance) * nonMatchRates[level]!;
    return rounded(((levels?.[level] ?? 0) + strength * prior) / (total + strength));
  });
}

/**
 * Raises the non-match rates where needed, so that a weaker agreement never weighs more than a stronger one.
 * A level that the table hardly has could otherwise get any weight.
 */
export function keepWeightsInOrder(field: ModelField): ModelField {
  const believed = typeRules[field.type].matches;
  let maxRatio = Infinity;
  const nonMatchRates = field.nonMatchRates.map((rate, level) => {
    if (level <= CONTAINED || believed[level - 1] === 0) return rate;
    maxRatio = Math.min(maxRatio, field.matchRates[level]! / rate, level === DIFFERENT ? 1 : Infinity);
    return rounded(Math.min(1, field.matchRates[level]! / maxRatio));
  });
  return { ...field, nonMatchRates };
}

/**
 * The random pairs give the rates of the common levels. A level that is too rare to show in them is still
 * at least as common as the candidates show it to be. `scale` turns the random pairs into all the pairs, and
 * `candidateScale` does the same for the candidates.
 */
export function estimateNonMatchRates(
  { type }: FieldPlan,
  random: Tally,
  scale: number,
  candidates: Tally,
  candidateScale: number,
): number[] {
  // In a small table the random pairs repeat, and repeats add no information.
  const distinct = Math.min(1, scale);
  return priorRates(typeRules[type].nonMatches).map((prior, level) => {
    const strength = Math.min(1000, 0.3 / prior);
    const byRandom =
      (distinct * random.levels[level]! + strength * prior) / (distinct * random.total + strength);
    const byCandidates =
      (candidateScale * candidates.levels[level]!) / (scale * (random.total + 1) + strength);
    return rounded(Math.min(1, Math.max(byRandom, byCandidates)));
  });
}

/**
 * A field is important if its values are rare (`information`), if it tells matches from near misses, and if
 * matches do agree on it. Relatives share an address, so the given name gains importance among them.
 */
export function estimateImportance(
  { type, isVariant }: FieldPlan,
  information: number,
  matches: Tally,
  nearMisses: Tally,
): number {
  const strength = 10 + 0.1 * matches.total;
  const amongMatches = (matches.similarity + strength * 0.85) / (matches.total + strength);
  const amongNearMisses = (nearMisses.similarity + strength * 0.45) / (nearMisses.total + strength);
  // A name that seldom agrees shows that the matches are wrong, not that the name is.
  const reliability = isVariant || type.endsWith("name") ? 1 : Math.min(1, amongMatches / 0.6) ** 3;
  return rounded(information * reliability * Math.max(0.1, amongMatches - amongNearMisses) ** 0.7);
}
