import {
  CLOSE,
  CONTAINED,
  comparison,
  DIFFERENT,
  GIVEN_NAMES_DIFFER,
  PARTIAL,
  SAME,
  STREETS_DIFFER,
  SWAPPED,
  VARIANTS_DIFFER,
} from "./comparison";
import { fieldCount, fieldKinds, fieldRoles } from "./layout";
import { areNicknames, haveLookalikeNames } from "./names";
import {
  ADDRESS_ROLE,
  Cell,
  cellAt,
  findWord,
  hasWords,
  isDigitUnit,
  isIdeograph,
  isPersonName,
  MINOR_WORD,
  SUBJECT_ROLE,
  VARIANT_WORD,
  Word,
} from "./record";
import { containsText, countEdits, isSameText } from "./strings";

// Compares two values word by word. Each word gets a credit from 0 to 1 for the best counterpart that it has
// in the other value, and rare words count for more. A value's coverage is its weighted mean credit:
//
//   "Bob J. Smtih" against "Robert Smith"
//    bob 0.85 (a nickname), j 0 (but a lone letter weighs little), smtih 0.8 (one edit in five letters)

/** Past this many pairs of words, a word that is merely similar is more likely a coincidence than a typo. */
const MAX_FUZZY_PAIRS: u32 = 150;
const MAX_TITLE_WORDS: u16 = 24;

// The results of `measureCoverage`.
let coverage: f32 = 0;
/** The coverage if words that the other row has in another field count too. */
let coverageAnywhere: f32 = 0;
/** How unlikely the shared words are. Words occur together, so all but the rarest count only in part. */
let sharedRarity: f32 = 0;
let hasUnmatchedNumber = false;
let hasUnmatchedGivenName = false;
let hasUnmatchedVariant = false;
/** How many words, other than numbers and variants, have a counterpart and how many have none. */
let matchedWords = 0;
let unmatchedWords = 0;

export function compareWords(recordA: usize, recordB: usize, field: u32): u32 {
  const a = cellAt(recordA, field);
  const b = cellAt(recordB, field);
  if (
    u32(a.wordCount) * b.wordCount > MAX_FUZZY_PAIRS &&
    countSharedWords(a, b) * 16 < min(a.wordCount, b.wordCount)
  )
    return comparison(DIFFERENT, 0);
  measureCoverage(recordA, recordB, field);
  const coverageA = coverage;
  const anywhereA = coverageAnywhere;
  const rarityA = sharedRarity;
  const numberA = hasUnmatchedNumber;
  const givenNameA = hasUnmatchedGivenName;
  const variantA = hasUnmatchedVariant;
  const unmatchedA = unmatchedWords;
  measureCoverage(recordB, recordA, field);

  const isNumbered = isDigitUnit(a.text[0]) || isDigitUnit(b.text[0]);
  if (min(coverageA, coverage) === 1 && a.length === b.length && !isNumbered && !hasSeveralNumbers(a))
    return comparison(SAME, 1);
  let high = max(anywhereA, coverageAnywhere);
  const low = min(anywhereA, coverageAnywhere);
  if (max(coverageA, coverage) < 0.4 && high >= 0.8 && low >= 0.7) return comparison(SWAPPED, 0.9);

  // This leans towards the better covered value, which forgives extra words in the other one.
  // It is high^(5/8) × low^(3/8), written with square roots because they are quick.
  const root: f32 = high > 0 ? sqrt(sqrt(low / high)) : 0;
  let similarity = high * root * sqrt(root);
  if (numberA && hasUnmatchedNumber) similarity *= 0.8;
  else if (
    similarity < 0.86 &&
    (a.wordCount > 1 || b.wordCount > 1) &&
    !numberA &&
    !hasUnmatchedNumber &&
    isTypo(a, b)
  )
    similarity = 0.86;
  if (a.wordCount === 1 && b.wordCount === 1 && similarity >= 0.74) similarity = max<f32>(similarity, 0.85);

  let flags: u32 = givenNameA && hasUnmatchedGivenName && similarity < 0.85 ? GIVEN_NAMES_DIFFER : 0;
  if (flags === 0 && similarity >= 0.25 && isPersonName(fieldKinds[field]) && haveLookalikeNames(a, b)) {
    flags = GIVEN_NAMES_DIFFER;
    similarity *= 0.6;
    high *= 0.6;
  } else if (
    (fieldRoles[field] & ADDRESS_ROLE) !== 0 &&
    high < 0.9 &&
    lacksStreetOf(a, b) &&
    lacksStreetOf(b, a)
  ) {
    // The same house number in another street is a coincidence.
    flags = STREETS_DIFFER;
    similarity *= 0.5;
  }
  const level = levelFor(similarity, high);
  // As in "Slim jeans 32" and "Slim jeans 34".
  const differInOneDetail = unmatchedA + unmatchedWords === 0 && matchedWords >= 2;
  const detailsDiffer = (variantA && hasUnmatchedVariant) || (numberA && hasUnmatchedNumber);
  // A colour is often part of the model's code too, which then differs as well.
  const isShortTitle = similarity >= 0.5 && max(a.wordCount, b.wordCount) <= MAX_TITLE_WORDS;
  const areVariants = differInOneDetail ? detailsDiffer : variantA && hasUnmatchedVariant && isShortTitle;
  if ((fieldRoles[field] & SUBJECT_ROLE) !== 0 && areVariants) flags |= VARIANTS_DIFFER;
  return comparison(level, similarity, min(rarityA, sharedRarity)) | flags;
}

/** The street is taken to be the first long word after a number, or else the first word, as in "Lindenweg 4". */
function lacksStreetOf(cell: Cell, other: Cell): bool {
  let street: u32 = 0;
  let hasNumber = false;
  for (let index: u32 = 0; index < u32(cell.wordCount) && street === 0; index++) {
    const word = cell.word(index);
    if (isDigitUnit(cell.text[word.start])) hasNumber = true;
    else if (hasNumber && word.length > 2 && word.tags !== MINOR_WORD) street = index;
  }
  const word = cell.word(street);
  // A PO box may belong to any street.
  if (!hasNumber || word.length <= 2 || isDigitUnit(cell.text[word.start])) return false;
  return findWord(other, cell.hashes[street]) < 0 && partialCredit(cell, word, other) < 0.7;
}

function countSharedWords(a: Cell, b: Cell): u32 {
  let count: u32 = 0;
  for (let index: u32 = 0; index < u32(a.wordCount); index++) count += u32(findWord(b, a.hashes[index]) >= 0);
  return count;
}

/** The order of words is ignored, but "flat 1, block 2" is not "flat 2, block 1". */
function hasSeveralNumbers(cell: Cell): bool {
  let count = 0;
  for (let index: u32 = 0; index < u32(cell.wordCount); index++)
    count += i32(isDigitUnit(cell.text[cell.word(index).start]));
  return count > 1;
}

/** Catches a typo that also joins or splits words. */
function isTypo(a: Cell, b: Cell): bool {
  const longer: u32 = max(a.length, b.length);
  if (isIdeograph(a.text[0]) && longer < 8) return false;
  const limit: u32 = longer >= 12 ? 2 : 1;
  return longer >= 5 && countEdits(a.text, a.length, b.text, b.length, limit) <= limit;
}

function levelFor(similarity: f32, bestCoverage: f32): u32 {
  if (similarity >= 0.85) return CLOSE;
  if (bestCoverage >= 0.9 && similarity >= 0.4) return CONTAINED;
  if (similarity < 0.25) return similarity < 0.12 ? DIFFERENT : PARTIAL + 4;
  return PARTIAL + min(3, u32((0.85 - similarity) / 0.15));
}

function measureCoverage(record: usize, otherRecord: usize, field: u32): void {
  const cell = cellAt(record, field);
  const other = cellAt(otherRecord, field);
  let total: f32 = 0;
  let covered: f32 = 0;
  let coveredAnywhere: f32 = 0;
  let raritySum: f32 = 0;
  let rarityMax: f32 = 0;
  hasUnmatchedNumber = hasUnmatchedGivenName = hasUnmatchedVariant = false;
  matchedWords = unmatchedWords = 0;

  for (let index: u32 = 0; index < u32(cell.wordCount); index++) {
    const word = cell.word(index);
    const isNumber = isDigitUnit(cell.text[word.start]);
    const rarity = f32(word.rarity) / 8;
    const weight =
      (rarity + 0.2) * sqrt(rarity + 0.2) * (word.length === 1 && cell.text[word.start] - 97 < 26 ? 0.5 : 1);
    const credit = findWord(other, cell.hashes[index]) >= 0 ? f32(1) : partialCredit(cell, word, other);
    const isMoved = credit < 0.8 && word.length > 1 && isInOtherField(record, otherRecord, field, index);
    total += weight;
    covered += weight * credit;
    coveredAnywhere += weight * (isMoved ? 0.9 : credit);
    raritySum += rarity * credit;
    rarityMax = max(rarityMax, rarity * credit);
    if (credit > 0 || isMoved) matchedWords += i32(!isNumber);
    else if (isNumber || isCodeLetter(cell, word, field)) hasUnmatchedNumber = true;
    else if (word.tags === VARIANT_WORD) hasUnmatchedVariant = true;
    else {
      unmatchedWords++;
      // Chinese and Japanese names put the given name last.
      const mayBeGivenName = index === 0 || word.tags !== 0 || isIdeograph(cell.text[word.start]);
      if (isPersonName(fieldKinds[field]) && mayBeGivenName) hasUnmatchedGivenName = true;
    }
  }
  coverage = covered / total;
  coverageAnywhere = coveredAnywhere / total;
  sharedRarity = rarityMax + 0.4 * (raritySum - rarityMax);
}

/** As the M of "KDL-32M4000", which tells one model from another as much as the digits do. */
function isCodeLetter(cell: Cell, word: Word, field: u32): bool {
  if (word.length > 2 || word.start === 0 || (fieldRoles[field] & SUBJECT_ROLE) === 0) return false;
  return isDigitUnit(cell.text[word.start - 1]);
}

/** The credit of a word that the other value does not have exactly. */
function partialCredit(cell: Cell, word: Word, other: Cell): f32 {
  const isLong = u32(cell.wordCount) * other.wordCount > MAX_FUZZY_PAIRS;
  // A long text contains most short runs of letters by chance.
  if ((other.length < 200 || word.length > 4) && isInsideText(cell, word, other)) return 0.9;
  if (isLong || isDigitUnit(cell.text[word.start])) return 0;
  let best: f32 = 0;
  for (let index: u32 = 0; index < u32(other.wordCount); index++) {
    const credit = wordSimilarity(cell, word, other, other.word(index));
    if (credit > best && findWord(cell, other.hashes[index]) < 0) best = credit;
  }
  return best;
}

/**
 * Finds a word that the other value spells with different spaces, as in "010-10613" and "01010613". A short
 * word needs the two characters on one side of it to match as well, and so does a number of any length, so
 * that 1000 is not found in 10000.
 */
function isInsideText(cell: Cell, word: Word, other: Cell): bool {
  const start: u32 = word.start;
  const length: u32 = word.length;
  const text = cell.text.from(start);
  if (length < 2 || length > u32(other.length) || !containsText(other.text, other.length, text, length))
    return false;
  if (isDigitUnit(text[0])) return isRegroupedNumber(cell, word, other);
  if (length >= 4) return true;
  return (
    (start >= 2 && containsText(other.text, other.length, cell.text.from(start - 2), length + 2)) ||
    (start + length + 2 <= u32(cell.length) && containsText(other.text, other.length, text, length + 2))
  );
}

/** Whether the whole run of digits around a word, ignoring punctuation, is a whole run in the other value. */
function isRegroupedNumber(cell: Cell, word: Word, other: Cell): bool {
  let start: u32 = word.start;
  let end = start + word.length;
  while (start > 0 && isDigitUnit(cell.text[start - 1])) start--;
  while (end < u32(cell.length) && isDigitUnit(cell.text[end])) end++;
  const length = end - start;
  // A short run is more likely a decimal, and 2.5 is not 25.
  if (length < 5) return false;
  for (let at: u32 = 0; at + length <= u32(other.length); at++) {
    const isBounded =
      (at === 0 || !isDigitUnit(other.text[at - 1])) &&
      (at + length === u32(other.length) || !isDigitUnit(other.text[at + length]));
    if (isBounded && isSameText(other.text.from(at), cell.text.from(start), length)) return true;
  }
  return false;
}

function wordSimilarity(cellA: Cell, a: Word, cellB: Cell, b: Word): f32 {
  if (a.tags === VARIANT_WORD && b.tags === VARIANT_WORD) return 0;
  if (areNicknames(a.tags, b.tags)) return 0.85;
  const textA = cellA.text.from(a.start);
  const textB = cellB.text.from(b.start);
  const shorter: u32 = min(a.length, b.length);
  const longer: u32 = max(a.length, b.length);
  let similarity: f32 = 0;
  // An initial, or a word that was cut short.
  if (textA[0] === textB[0] && isSameText(textA, textB, shorter))
    similarity = shorter === 1 ? 0.6 : shorter === 2 ? 0.65 : 0.8;
  if (shorter < 3) return similarity;
  const limit: u32 = longer <= 4 ? 1 : longer <= 8 ? 2 : 3;
  if (popcnt(a.letters ^ b.letters) > limit * 2) return similarity;
  const edits = countEdits(textA, a.length, textB, b.length, limit);
  if (edits > limit) return similarity;
  return max(similarity, 1 - (f32(edits) / f32(longer)) * (edits > 1 ? 1.4 : 1));
}

/** Whether the other row has the word in a field where this row does not. A short value may have a typo too. */
function isInOtherField(record: usize, otherRecord: usize, field: u32, index: u32): bool {
  const cell = cellAt(record, field);
  const hash = cell.hashes[index];
  const word = cell.word(index);
  const allowsTypo = cell.wordCount <= 2 && word.length > 3;
  for (let otherField: u32 = 0; otherField < fieldCount; otherField++) {
    const other = cellAt(otherRecord, otherField);
    if (otherField === field || other.wordCount === 0 || !hasWords(otherField)) continue;
    const own = cellAt(record, otherField);
    if (findWord(other, hash) >= 0 && findWord(own, hash) < 0) return true;
    if (!allowsTypo || other.wordCount !== 1 || popcnt(word.letters ^ other.word(0).letters) > 2) continue;
    const edits = countEdits(cell.text.from(word.start), word.length, other.text, other.length, 1);
    if (edits <= 1 && findWord(own, other.hashes[0]) < 0) return true;
  }
  return false;
}
