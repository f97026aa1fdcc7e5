/**
 * What Shoal believes about each type of column before it has seen the table. A small table keeps these
 * beliefs, and a large one corrects them.
 *
 * Comparing a field of two rows gives a level:
 *
 *   level  words                      email             code               date              number
 *   0      blank in either row
 *   1      the same value
 *   2      a typo or a nickname       a typo            one edit           one digit
 *   3      found in another field     in another field  in another field
 *   4      one contains the other                                          two digits
 *   5      similarity 0.7             same before @                        1 day apart       within 0.3%
 *   6      0.55                       similar before @  two edits          4 days            1.5%
 *   7      0.4                                                             12 days           5%
 *   8      0.25                                         same first half    45 days           15%
 *   9      0.12                       same domain                          400 days          40%
 *   10     different
 */

import type { FieldType } from "./options.ts";

export const BLANK = 0;
export const SAME = 1;
export const CLOSE = 2;
export const SWAPPED = 3;
export const CONTAINED = 4;
/** The first level at which two values are more different than alike. */
export const MOSTLY_DIFFERENT = 8;
export const DIFFERENT = 10;
export const LEVEL_COUNT = 11;

/** In the order of the constants in ../kernel/records/record.ts. */
export const kinds = [
  "text",
  "familyName",
  "givenName",
  "fullName",
  "email",
  "identifier",
  "date",
  "phone",
  "postcode",
  "number",
  "coordinate",
] as const;

interface TypeRules {
  kind: (typeof kinds)[number];
  /** For each level from 1 on, the percentage of pairs that have it: among matches, and among non-matches. */
  matches: number[];
  nonMatches: number[];
}

const unrelatedWords = [0, 0.02, 0.02, 0.05, 0.05, 0.1, 0.3, 1, 4, 94];
const unrelatedNumbers = [0, 0, 0, 0, 0.3, 1, 3, 7, 20, 70];
const words = (kind: TypeRules["kind"], matches: number[]) => ({ kind, matches, nonMatches: unrelatedWords });
const freeText = words("text", [50, 15, 1, 12, 8, 5, 3, 1.5, 0.8, 0.8]);
const longCode = {
  matches: [80, 6, 1, 0, 0, 2, 0, 2, 0, 10],
  nonMatches: [0, 0.01, 0.001, 0, 0, 0.1, 0, 5, 0, 95],
};

export const typeRules: Record<FieldType, TypeRules> = {
  name: words("fullName", [55, 18, 1, 10, 7, 4, 2, 1, 0.5, 0.5]),
  given_name: words("givenName", [70, 18, 2, 2, 2, 2, 0.5, 0.3, 0.2, 2]),
  family_name: words("familyName", [75, 14, 2, 2, 2, 1, 0.5, 0.3, 0.2, 3]),
  organisation: freeText,
  text: freeText,
  address: words("text", [58, 14, 2, 8, 5, 3, 2, 1, 1, 6]),
  category: words("text", [80, 5, 1, 3, 1, 1, 1, 1, 1, 8]),
  email: {
    kind: "email",
    matches: [75, 6, 1, 0, 4, 3, 0, 0, 2, 10],
    nonMatches: [0, 0.001, 0.001, 0, 0.01, 0.03, 0, 0, 10, 90],
  },
  phone: { kind: "phone", ...longCode },
  identifier: { kind: "identifier", ...longCode },
  postcode: {
    kind: "postcode",
    matches: [80, 7, 0.5, 0, 0, 2, 0, 3, 0, 8],
    nonMatches: [0, 0.5, 0.01, 0, 0, 2, 0, 2, 0, 95],
  },
  date: {
    kind: "date",
    matches: [78, 7, 0, 2, 3, 2, 1, 1, 2, 4],
    nonMatches: [0, 0.2, 0, 2, 0.1, 0.2, 0.3, 1, 5, 90],
  },
  number: { kind: "number", matches: [60, 0, 0, 0, 8, 8, 7, 6, 5, 6], nonMatches: unrelatedNumbers },
  coordinate: {
    kind: "coordinate",
    matches: [50, 0, 0, 0, 20, 10, 7, 5, 3, 5],
    nonMatches: unrelatedNumbers,
  },
};

export const hasWords = (type: FieldType) => kinds.indexOf(typeRules[type].kind) <= kinds.indexOf("fullName");

const typesOfThings: FieldType[] = ["text", "category", "identifier", "date", "number"];

/** Whether the rows are things such as products or documents, and not people, firms or places. */
export const describeThings = (fields: { type: FieldType }[]) =>
  fields.every(({ type }) => typesOfThings.includes(type));

/** The rate of each level, from 0 on. No rate is 0, so that every rate has a logarithm. */
export function priorRates(percentages: number[]): number[] {
  const total = percentages.reduce((sum, percentage) => sum + percentage);
  return [0, ...percentages].map((percentage) => Math.max(percentage / total, 1e-6));
}
