import { Span } from "../support/span";
import {
  BLANK,
  CLOSE,
  CONTAINED,
  DIFFERENT,
  GIVEN_NAMES_DIFFER,
  levelOf,
  SAME,
  SWAPPED,
  VARIANTS_DIFFER,
} from "./comparison";
import { fieldCount, fieldKinds, fieldRoles, modelRowCount } from "./layout";
import {
  cellOf,
  DATE,
  EMAIL,
  FAMILY_NAME,
  FULL_NAME,
  hasWords,
  IDENTIFIER,
  isPersonName,
  VARIANT_ROLE,
} from "./record";

// The cases in which a sum of weights is misleading, above all in a table too small to learn from.

/**
 * Relatives share a surname, an address and a phone, which is plenty of evidence. Twins share a birthday too,
 * and couples a mailbox. So different given names are one person's only if a birth date or an identifier
 * agrees, and is not outweighed by others that differ.
 */
export function lookLikeRelatives(row: u32, comparisons: Span<u32>, weights: Span<f32>): bool {
  let givenNamesDiffer = false;
  let balance = 0;
  for (let field: u32 = 0; field < fieldCount; field++) {
    const level = levelOf(comparisons[field]);
    const kind = fieldKinds[field];
    if ((comparisons[field] & GIVEN_NAMES_DIFFER) !== 0) givenNamesDiffer = true;
    if (level === BLANK || !isPersonal(row, field)) continue;
    if (level <= (kind === DATE ? SAME : SWAPPED)) balance += i32(kind !== EMAIL);
    else if (weights[field] < -1) balance--;
  }
  return givenNamesDiffer && balance <= 0;
}

function isPersonal(row: u32, field: u32): bool {
  const kind = fieldKinds[field];
  return (kind === EMAIL || kind === IDENTIFIER || kind === DATE) && cellOf(row, field).length >= 6;
}

/** An address such as none@example.com is typed in for many people. */
function isRare(row: u32, field: u32): bool {
  return cellOf(row, field).chance < Mathf.log(10 / f32(modelRowCount + 40));
}

/** Two sizes of one shirt agree on nearly everything, and are still two products. */
export function lookLikeVariants(comparisons: Span<u32>): bool {
  for (let field: u32 = 0; field < fieldCount; field++) {
    if ((comparisons[field] & VARIANTS_DIFFER) !== 0) return true;
    if ((fieldRoles[field] & VARIANT_ROLE) !== 0 && levelOf(comparisons[field]) > CONTAINED) return true;
  }
  return false;
}

/** The same name and email are the same person, whatever else has changed, unless the birth dates differ. */
export function haveSameNameAndEmail(row: u32, comparisons: Span<u32>, weights: Span<f32>): bool {
  let namesAgree = false;
  let emailsAgree = false;
  for (let field: u32 = 0; field < fieldCount; field++) {
    const level = levelOf(comparisons[field]);
    const kind = fieldKinds[field];
    if (level === BLANK) continue;
    if (kind >= FAMILY_NAME && kind <= FULL_NAME && level > SWAPPED) return false;
    if (kind === DATE && weights[field] < -1 && isPersonal(row, field)) return false;
    namesAgree = namesAgree || isPersonName(kind);
    emailsAgree = emailsAgree || (kind === EMAIL && level === SAME && isRare(row, field));
  }
  return namesAgree && emailsAgree;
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
