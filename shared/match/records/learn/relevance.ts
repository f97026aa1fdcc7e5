// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/**
 * Finds the fields that have nothing to do with identity, such as a note or a balance. Duplicates differ in
 * them as much as strangers do. Learning cannot find that out by itself, because such fields make every true
 * match look like a near miss, so it never sees a match to learn from.
 *
 * This looks at the pairs that the other fields make all but certain, and measures how often each field
 * agrees in them. It never judges a name, a birth date, an email or a phone: in a table of relatives with no duplicates,
 * the given name never agrees either, and it is what tells them apart.
 */

import { BLANK, CLOSE, CONTAINED, DIFFERENT, MOSTLY_DIFFERENT, SAME } from "../field-types.ts";
import type { ComparedPairs } from "../index/compared-pairs.ts";
import type { ModelField } from "../model.ts";
import type { FieldType } from "../options.ts";

const namingTypes: FieldType[] = ["name", "given_name", "organisation", "email"];
const contactTypes: FieldType[] = ["email", "phone", "address", "postcode", "identifier"];
const judgedTypes: FieldType[] = ["text", "category", "date", "number", "coordinate", "identifier"];

/** A field that agrees with at least this weight helps to make a pair certain. */
const STRONG_WEIGHT = 3;
/** A field is fully relevant if it agrees in this share of the certain pairs, beyond chance. */
const FULL_AGREEMENT = 0.3;
const WITHIN_A_YEAR = DIFFERENT - 1;
/** Until the pairs show otherwise, a field is relevant, as if by this many pairs. */
const PRIOR_PAIRS = 1;

/** Returns each field's relevance, from 0 to 1. The pairs must have been weighed. */
export function measureRelevance(
  fields: ModelField[],
  { count, comparisons, weights }: ComparedPairs,
): number[] {
  const width = fields.length;
  const [names, contacts] = [namingTypes, contactTypes].map((types) =>
    fields.map(({ type }) => types.includes(type)),
  ) as [boolean[], boolean[]];
  const isNamePart = fields.map(({ type }) => type.endsWith("name"));
  const isMeasurement = fields.map(
    ({ type, filledCount, nonMatchRates }) =>
      (type === "number" || type === "date") && filledCount >= 100 && nonMatchRates[SAME]! < 0.005,
  );
  const isStrong = new Uint8Array(width);
  const seen = new Float64Array(width);
  const agreed = new Float64Array(width);
  // Being near counts as agreeing, down to the level that a third of random pairs reach.
  const lastLevels = fields.map(({ nonMatchRates }) => {
    let level = SAME;
    while (level < MOSTLY_DIFFERENT && chanceOfAgreeing(nonMatchRates, level + 1) < 0.33) level++;
    return level;
  });

  for (let pair = 0; pair < count; pair++) {
    let named = -1;
    for (let field = 0, at = pair * width; field < width; field++, at++) {
      const level = comparisons[4 * at]!;
      isStrong[field] = Number(weights[at]! >= STRONG_WEIGHT && level <= CONTAINED);
      if (names[field] && level !== BLANK && level <= CLOSE && (named < 0 || !contacts[field])) named = field;
    }
    let strong = 0;
    let strongContacts = 0;
    let strongNames = 0;
    for (let field = 0; field < width; field++) {
      strong += isStrong[field]!;
      if (contacts[field] && field !== named) strongContacts += isStrong[field]!;
      if (isNamePart[field]) strongNames += isStrong[field]!;
    }
    for (let field = 0; field < width && strong > 0; field++) {
      const level = comparisons[4 * (pair * width + field)]!;
      const others = strong - isStrong[field]!;
      const isPersonOrFirm = named >= 0 && strongContacts > (contacts[field] ? isStrong[field]! : 0);
      // Elsewhere, a field may be the very thing that tells two rows apart, such as the title or the year of
      // one of an author's books. Only amounts and dates that hardly ever repeat are judged there.
      const isCertain = isPersonOrFirm || (isMeasurement[field] && others >= 2 && others > strongNames);
      if (level === BLANK || !isCertain) continue;
      seen[field]!++;
      if (level <= lastLevels[field]!) agreed[field]!++;
    }
  }

  return fields.map(({ type, isVariant, nonMatchRates }, field) => {
    // A date that is spread over decades, in a table of people, is taken for a date of birth.
    const isBirthDate = type === "date" && isNamePart.includes(true) && nonMatchRates[WITHIN_A_YEAR]! < 0.15;
    if (!judgedTypes.includes(type) || isBirthDate || isVariant) return 1;
    const chance = Math.min(0.9, chanceOfAgreeing(nonMatchRates, lastLevels[field]!));
    const beyondChance = Math.max(0, agreed[field]! - chance * seen[field]!) / (1 - chance);
    return Math.min(1, (beyondChance / FULL_AGREEMENT + PRIOR_PAIRS) / (seen[field]! + PRIOR_PAIRS));
  });
}

function chanceOfAgreeing(nonMatchRates: number[], lastLevel: number): number {
  return nonMatchRates.slice(SAME, lastLevel + 1).reduce((sum, rate) => sum + rate);
}
