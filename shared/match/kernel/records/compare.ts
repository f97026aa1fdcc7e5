import { Span } from "../support/span";
import { compareWords } from "./compare-words";
import {
  BLANK,
  CLOSE,
  CONTAINED,
  comparison,
  DIFFERENT,
  GIVEN_NAMES_DIFFER,
  levelOf,
  PARTIAL,
  RARE_VALUE,
  SAME,
  SWAPPED,
  typicalSimilarity,
} from "./comparison";
import { fieldCount, fieldKinds, fieldRoles, records } from "./layout";
import { haveOppositeTitles, isNamePart } from "./names";
import {
  Cell,
  COORDINATE,
  cellAt,
  DATE,
  EMAIL,
  hasWords,
  isDigitUnit,
  NUMBER,
  PHONE,
  SERIES_ROLE,
} from "./record";
import { commonPrefix, containsText, countEdits, isSameText } from "./strings";

const MAX_RARE_COUNT: u32 = 6;

/** Writes a comparison (comparison.ts) for each field of two rows. */
export function compareRecords(rowA: u32, rowB: u32, target: Span<u32>): void {
  const recordA = records[rowA];
  const recordB = records[rowB];
  for (let field: u32 = 0; field < fieldCount; field++) {
    const a = cellAt(recordA, field);
    const b = cellAt(recordB, field);
    if (a.length === 0 || b.length === 0) target[field] = BLANK;
    else if (isSameValue(a, b, fieldKinds[field]))
      target[field] = comparison(SAME, 1) | (a.count <= MAX_RARE_COUNT ? RARE_VALUE : 0);
    else if (hasWords(field)) target[field] = compareWords(recordA, recordB, field);
    else {
      const level = compareValues(recordA, recordB, field);
      // Similar people have similar emails, so little short of a typo counts as agreeing.
      const isOnlySimilar = fieldKinds[field] === EMAIL && level === PARTIAL + 1;
      target[field] = comparison(level, typicalSimilarity(isOnlySimilar ? PARTIAL + 3 : level));
    }
    if (hasWords(field) && haveOppositeTitles(a, b)) {
      if (levelOf(target[field]) <= PARTIAL)
        target[field] = comparison(PARTIAL + 1, typicalSimilarity(PARTIAL + 1));
      target[field] |= GIVEN_NAMES_DIFFER;
    }
  }
}

/** A phone number is the same with and without its country or area code. */
function isSameValue(a: Cell, b: Cell, kind: u8): bool {
  const shorter: u32 = min(a.length, b.length);
  if (kind === PHONE && shorter >= 7)
    return isSameText(a.text.from(a.length - shorter), b.text.from(b.length - shorter), shorter);
  return a.hash === b.hash && a.length === b.length && isSameText(a.text, b.text, shorter);
}

function compareValues(recordA: usize, recordB: usize, field: u32): u32 {
  const a = cellAt(recordA, field);
  const b = cellAt(recordB, field);
  const kind = fieldKinds[field];
  const gap = abs(a.number - b.number);
  if (kind === NUMBER) return gradeOf(gap / max(abs(a.number), abs(b.number)), 0.003, 0.015, 0.05, 0.15, 0.4);
  // A thousandth of a degree is about 100 metres.
  if (kind === COORDINATE) return gradeOf(gap, 0.0005, 0.002, 0.01, 0.05, 0.3);
  if (kind === DATE) return compareDates(a, b, gap);
  const isSeries = (fieldRoles[field] & SERIES_ROLE) !== 0;
  const level = kind === EMAIL ? compareEmails(a, b) : isSeries ? DIFFERENT : compareCodes(a, b);
  if (level === CLOSE) {
    // The same typo is not made in a name and in an email, so chen.wang@ and chen.yang@ are two people.
    const followNames = kind === EMAIL && spellsOwnName(recordA, a, b) && spellsOwnName(recordB, b, a);
    return followNames ? PARTIAL + 4 : level;
  }
  return isInOtherField(recordA, recordB, field) || isInOtherField(recordB, recordA, field) ? SWAPPED : level;
}

/** A gap that is not a number, because a value could not be read, is DIFFERENT. */
function gradeOf(gap: f32, first: f32, second: f32, third: f32, fourth: f32, fifth: f32): u32 {
  return (
    DIFFERENT - u32(gap < fifth) - u32(gap < fourth) - u32(gap < third) - u32(gap < second) - u32(gap < first)
  );
}

/** The text of a date is YYYYMMDD. It can be wrong by a few days, or by a digit. */
function compareDates(a: Cell, b: Cell, days: f32): u32 {
  const byDays = gradeOf(days, 1.5, 4.5, 12.5, 45, 400);
  if (byDays <= PARTIAL + 2) return byDays;
  // Two years that differ in one digit are simply different years.
  if (a.length <= 4) return byDays;
  const edits = countEdits(a.text, a.length, b.text, b.length, 2);
  if (edits <= 1 || hasDayAndMonthSwapped(a, b)) return CLOSE;
  return byDays > PARTIAL + 3 && edits === 2 ? CONTAINED : byDays;
}

function hasDayAndMonthSwapped(a: Cell, b: Cell): bool {
  return (
    a.length === 8 &&
    b.length === 8 &&
    isSameText(a.text, b.text, 4) &&
    isSameText(a.text.from(4), b.text.from(6), 2) &&
    isSameText(a.text.from(6), b.text.from(4), 2)
  );
}

/** Colleagues share a domain, so the part before the @ decides. */
function compareEmails(a: Cell, b: Cell): u32 {
  const localA: u32 = a.word(a.wordCount - 1).length;
  const localB: u32 = b.word(b.wordCount - 1).length;
  const shorter = min(localA, localB);
  const edits = countEdits(a.text, a.length, b.text, b.length, max(1, min(4, shorter / 2)));
  const isSameLocal = localA === localB && isSameText(a.text, b.text, shorter);
  // user1@ and user2@ are two people, not a typo.
  if (edits <= 1 && (isSameLocal || (shorter > 3 && sumOfDigits(a) === sumOfDigits(b)))) return CLOSE;
  if (isSameLocal) return PARTIAL;
  if (edits <= shorter / 2 && !haveOtherNumbers(a, b)) return PARTIAL + 1;
  const domain = a.length - localA;
  const isSameDomain =
    domain === b.length - localB && isSameText(a.text.from(localA), b.text.from(localB), domain);
  return isSameDomain ? PARTIAL + 4 : DIFFERENT;
}

/** Whether a row's email has a word of its name that the other email lacks. */
function spellsOwnName(record: usize, email: Cell, otherEmail: Cell): bool {
  for (let field: u32 = 0; field < fieldCount; field++) {
    const name = cellAt(record, field);
    for (let index: u32 = 0; isNamePart(fieldKinds[field]) && index < u32(name.wordCount); index++) {
      const text = name.text.from(name.word(index).start);
      const length: u32 = name.word(index).length;
      if (length < 2 || !containsText(email.text, email.length, text, length)) continue;
      if (!containsText(otherEmail.text, otherEmail.length, text, length)) return true;
    }
  }
  return false;
}

/** Namesakes get addresses such as ann.lee17@ and ann.lee82@. A typo seldom turns one digit into another. */
function haveOtherNumbers(a: Cell, b: Cell): bool {
  return sumOfDigits(a) !== sumOfDigits(b) && countDigits(a) === countDigits(b);
}

function countDigits(cell: Cell): u32 {
  let count: u32 = 0;
  for (let at: u32 = 0; at < u32(cell.length); at++) count += u32(isDigitUnit(cell.text[at]));
  return count;
}

function sumOfDigits(cell: Cell): u32 {
  let sum: u32 = 0;
  for (let at: u32 = 0; at < u32(cell.length); at++) if (isDigitUnit(cell.text[at])) sum += cell.text[at];
  return sum;
}

function compareCodes(a: Cell, b: Cell): u32 {
  const longer: u32 = max(a.length, b.length);
  const edits = countEdits(a.text, a.length, b.text, b.length, 2);
  if (longer >= 3 && edits <= 1) return CLOSE;
  if (longer >= 5 && edits <= 2) return PARTIAL + 1;
  const prefix = commonPrefix(a.text, b.text, min(a.length, b.length));
  return longer >= 4 && prefix * 2 >= longer ? PARTIAL + 3 : DIFFERENT;
}

/** Finds, for example, one row's phone number in the other row's field for a mobile number. */
function isInOtherField(record: usize, otherRecord: usize, field: u32): bool {
  const kind = fieldKinds[field];
  const cell = cellAt(record, field);
  for (let other: u32 = 0; other < fieldCount && cell.length >= 6; other++) {
    if (other === field || fieldKinds[other] !== kind) continue;
    if (isSameValue(cell, cellAt(otherRecord, other), kind)) return true;
  }
  return false;
}
