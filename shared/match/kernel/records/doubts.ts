import { Span } from "../support/span";
import {
  BLANK,
  CLOSE,
  CONTAINED,
  DIFFERENT,
  GIVEN_NAMES_DIFFER,
  LEVEL_COUNT,
  levelOf,
  SAME,
  STREETS_DIFFER,
  SWAPPED,
  VARIANTS_DIFFER,
} from "./comparison";
import { fieldCount, fieldKinds, fieldRoles, modelRowCount, nonMatchRates, secondTableStart } from "./layout";
import { isNamePart } from "./names";
import {
  ADDRESS_ROLE,
  cellOf,
  DATE,
  EMAIL,
  FAMILY_NAME,
  FULL_NAME,
  hasWords,
  IDENTIFIER,
  isPersonName,
  PHONE,
  SERIES_ROLE,
  SUBJECT_ROLE,
  TEXT,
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
export function lookLikeVariants(row: u32, comparisons: Span<u32>): bool {
  for (let field: u32 = 0; field < fieldCount; field++) {
    if ((comparisons[field] & VARIANTS_DIFFER) !== 0 && !areJoinedByCode(row, comparisons)) return true;
    // "Navy" may be "Navy Blue", but "20mm" is not "25mm".
    const lastAlike = hasWords(field) ? CONTAINED : SAME;
    if ((fieldRoles[field] & VARIANT_ROLE) !== 0 && levelOf(comparisons[field]) > lastAlike) return true;
  }
  return false;
}

/** Two shops give one product other measurements. A code that each table has only once shows that it is the same. */
export function areJoinedByCode(row: u32, comparisons: Span<u32>): bool {
  for (let field: u32 = 0; field < fieldCount && secondTableStart > 0; field++) {
    const isSameCode = (fieldRoles[field] & SERIES_ROLE) !== 0 && levelOf(comparisons[field]) === SAME;
    if (isSameCode && cellOf(row, field).count <= 2) return true;
  }
  return false;
}

/**
 * The branches of a chain share a name, and often the head office's phone. A person who has moved differs in the
 * same way, so this is only for rows that have no person's name and share no identifier.
 */
export function lookLikeBranches(row: u32, comparisons: Span<u32>): bool {
  let streetsDiffer = false;
  for (let field: u32 = 0; field < fieldCount; field++) {
    const level = levelOf(comparisons[field]);
    const kind = fieldKinds[field];
    if (level === BLANK) continue;
    if (isPersonName(kind) || (kind === IDENTIFIER && level === SAME && isPersonal(row, field))) return false;
    if ((fieldRoles[field] & ADDRESS_ROLE) !== 0 && level <= CONTAINED) return false;
    if ((comparisons[field] & STREETS_DIFFER) !== 0) streetsDiffer = true;
  }
  return streetsDiffer;
}

/** In a table that names people, only the columns of their orders or payments have this role. */
function describesTransaction(field: u32): bool {
  return (fieldRoles[field] & VARIANT_ROLE) !== 0;
}

/** The same name and email are the same person, whatever else has changed, unless the birth dates differ. */
export function haveSameNameAndEmail(row: u32, comparisons: Span<u32>, weights: Span<f32>): bool {
  let namesAgree = false;
  let emailsAgree = false;
  for (let field: u32 = 0; field < fieldCount; field++) {
    const level = levelOf(comparisons[field]);
    const kind = fieldKinds[field];
    if (describesTransaction(field)) return false;
    if (level === BLANK) continue;
    if (isNamePart(kind) && level > SWAPPED) return false;
    if (kind === DATE && weights[field] < -1 && isPersonal(row, field)) return false;
    namesAgree = namesAgree || isPersonName(kind);
    emailsAgree = emailsAgree || (kind === EMAIL && level === SAME && isRare(row, field));
  }
  return namesAgree && emailsAgree;
}

/**
 * Two contacts with one full name are no near miss, since a person can have several emails and phones. Either
 * they are the same, or they are namesakes, and the evidence tells which. This does not hold if the rows differ
 * in something that may be their real subject, such as a firm that the person is a contact for.
 */
export function areContactsWithOneName(row: u32, comparisons: Span<u32>, weights: Span<f32>): bool {
  let hasGivenName = false;
  let hasFamilyName = false;
  let hasContact = false;
  for (let field: u32 = 0; field < fieldCount; field++) {
    const level = levelOf(comparisons[field]);
    const kind = fieldKinds[field];
    if (describesTransaction(field)) return false;
    if (kind === EMAIL || kind === PHONE) hasContact = true;
    if (level === BLANK) continue;
    if (isNamePart(kind)) {
      if (level > SWAPPED) return false;
      const isFull = kind === FULL_NAME && cellOf(row, field).wordCount > 1;
      hasGivenName = hasGivenName || isPersonName(kind);
      hasFamilyName = hasFamilyName || isFull || kind === FAMILY_NAME;
    } else if (weights[field] < -1) {
      if (kind === TEXT ? (fieldRoles[field] & SUBJECT_ROLE) !== 0 : kind === IDENTIFIER) return false;
      if (kind === DATE && isBirthDate(field)) return false;
    }
  }
  return hasGivenName && hasFamilyName && hasContact;
}

/** Few random pairs are within a year of each other, if the dates are spread over decades. */
function isBirthDate(field: u32): bool {
  return nonMatchRates[field * LEVEL_COUNT + DIFFERENT - 1] < Mathf.log(0.15);
}

/** Fernandez may be a typo for Hernandez, but not when all else that is known about the two speaks against it. */
export function restsOnSimilarName(row: u32, comparisons: Span<u32>, weights: Span<f32>): bool {
  let isInexact = false;
  let isContradicted = false;
  for (let field: u32 = 0; field < fieldCount; field++) {
    const level = levelOf(comparisons[field]);
    if (isNamePart(fieldKinds[field])) isInexact = isInexact || (level > SAME && level !== SWAPPED);
    else if (level === BLANK) continue;
    else if (supportsMatch(row, field, level, weights)) return false;
    else if (weights[field] < -1) isContradicted = true;
  }
  return isInexact && isContradicted;
}

/** A value that agrees may have no weight left, because the name already implies it. */
function supportsMatch(row: u32, field: u32, level: u32, weights: Span<f32>): bool {
  return weights[field] > 1 || (level <= CLOSE && cellOf(row, field).chance < -2);
}

/**
 * Two John Smiths are two people if their emails, phones and addresses all differ, and nothing else agrees. A partial
 * match counts as a difference here, because the emails of namesakes look alike.
 */
export function lookLikeNamesakes(row: u32, comparisons: Span<u32>, weights: Span<f32>): bool {
  let emailsDiffer = false;
  let phonesDiffer = false;
  let addressesDiffer = false;
  for (let field: u32 = 0; field < fieldCount; field++) {
    const level = levelOf(comparisons[field]);
    const kind = fieldKinds[field];
    if (level === BLANK || isNamePart(kind)) continue;
    const differs = level > CONTAINED;
    if (differs && kind === EMAIL) emailsDiffer = true;
    else if (differs && kind === PHONE) phonesDiffer = true;
    else if (differs && (fieldRoles[field] & ADDRESS_ROLE) !== 0) addressesDiffer = true;
    else if (supportsMatch(row, field, level, weights)) return false;
  }
  return emailsDiffer && phonesDiffer && addressesDiffer;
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
