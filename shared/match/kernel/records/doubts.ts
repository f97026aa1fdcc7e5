import { Span } from "../support/span";
import { BLANK, CLOSE, DIFFERENT, GIVEN_NAMES_DIFFER, levelOf, SAME, SWAPPED } from "./comparison";
import { fieldCount, fieldKinds } from "./layout";
import { cellOf, DATE, EMAIL, hasWords, IDENTIFIER } from "./record";

// Two cases in which a sum of weights is misleading, above all in a table too small to learn from.

/**
 * Relatives share a surname, an address and a phone, which is plenty of evidence. Twins share a birthday too,
 * and couples a mailbox. So different given names are one person's only if more personal values agree than
 * differ.
 */
export function lookLikeRelatives(row: u32, comparisons: Span<u32>, weights: Span<f32>): bool {
  let givenNamesDiffer = false;
  let balance = 0;
  for (let field: u32 = 0; field < fieldCount; field++) {
    const level = levelOf(comparisons[field]);
    const kind = fieldKinds[field];
    if ((comparisons[field] & GIVEN_NAMES_DIFFER) !== 0) givenNamesDiffer = true;
    const isPersonal =
      (kind === EMAIL || kind === IDENTIFIER || kind === DATE) && cellOf(row, field).length >= 6;
    if (level === BLANK || !isPersonal) continue;
    if (level <= (kind === DATE ? SAME : SWAPPED)) balance++;
    else if (weights[field] < -1) balance--;
  }
  return givenNamesDiffer && balance <= 0;
}

/** Codes, dates and amounts that are merely near each other can support a match, but cannot make one. */
export function sharesAnything(comparisons: Span<u32>): bool {
  for (let field: u32 = 0; field < fieldCount; field++) {
    const level = levelOf(comparisons[field]);
    if (level === SAME || level === SWAPPED || (level === CLOSE && fieldKinds[field] === EMAIL)) return true;
    if (hasWords(field) && level !== BLANK && level !== DIFFERENT) return true;
  }
  return false;
}
