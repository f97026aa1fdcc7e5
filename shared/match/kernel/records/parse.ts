import { endOfUnit, threadScratch, unitSize } from "../layout";
import { Span } from "../support/span";
import {
  fieldCount,
  fieldKinds,
  inputCells,
  inputFirstRow,
  inputNumbers,
  inputRowCount,
  records,
  recordsEnd,
  rowHashes,
} from "./layout";
import { lookUp, MINOR, PLACEHOLDER, TITLE, TITLE_SEX_SHIFT, VARIANT } from "./lexicon";
import {
  CELL_BYTES,
  Cell,
  cellAt,
  combine,
  EMAIL,
  FULL_NAME,
  hashedLetters,
  hashText,
  IDENTIFIER,
  isDigitUnit,
  isIdeograph,
  isPersonName,
  MAX_WORDS,
  MINOR_WORD,
  PHONE,
  POSTCODE,
  TEXT,
  VARIANT_WORD,
  WORD_BYTES,
  Word,
} from "./record";
import { writeSketch } from "./sketch";

// Turns the text of each row into a record. The host has already folded any text outside ASCII, so every
// unit above 127 is a letter, and it has written dates and numbers in one standard form.
//
// An input cell is the address of its text, and its length. The text is ASCII, or UTF-16 if the length has
// the IS_WIDE bit.

const IS_WIDE: u32 = 1 << 31;
/** No placeholder has more letters than this. */
const MAX_PLACEHOLDER_LENGTH: u32 = 16;

/** The last digits of a phone number are the same with and without its country code. */
const PHONE_HASH_DIGITS: u32 = 8;
/** Records collect in the scratch memory, and are moved to their place when they reach this size. */
const SAVED_BYTES: u32 = 16384;
const SPACE: u32 = 32;
const HASH: u32 = 35;
const APOSTROPHE: u32 = 39;
const PLUS: u32 = 43;
const AT_SIGN: u32 = 64;

// The cell that is being parsed. These arrays and then the whole record are in the thread's scratch memory.
let hashes = Span.at<u32>(0);
let words: usize = 0;
let text = Span.at<u16>(0);
let wordCount: u32 = 0;
let length: u32 = 0;
/** A hash of the places where one number ends and the next begins. It tells "2.5" from "25". */
let numberBreaks: u32 = 0;
/** Titles are left out of the text, but Mr Lee is not Mrs Lee. `Cell.number` describes the bits. */
let titleSexes: u32 = 0;

/** Stage, in units of the block's rows. Returns the number of cells and words that countRecords will count. */
export function parseRecords(unit: u32): u32 {
  hashes = Span.at<u32>(threadScratch());
  words = threadScratch() + 1024;
  text = Span.at<u16>(threadScratch() + 4096);
  const input = Span.at<u16>(threadScratch() + 8192);
  const sketchFlags = threadScratch() + 12288;
  const parsed = threadScratch() + 16384;
  memory.fill(sketchFlags, 0, 4096);
  let total: u32 = 0;
  let record = parsed;
  for (let row = unit * unitSize, unsaved = row, end = endOfUnit(unit, inputRowCount); row < end; row++) {
    let size = fieldCount * CELL_BYTES;
    let rowHash: u64 = 0;
    for (let field: u32 = 0; field < fieldCount; field++) {
      const index = row * fieldCount + field;
      const cell = cellAt(record, field);
      const kind = fieldKinds[field];
      parseValue(kind, input, readInput(inputCells[2 * index], inputCells[2 * index + 1], input));
      cell.number = kind <= FULL_NAME ? f32(titleSexes) : inputNumbers[index];
      cell.offset = size - field * CELL_BYTES;
      const hash = storeCell(cell);
      cell.hash = kind <= FULL_NAME ? u32(hash >> 32) : hashes[0];
      size += wordCount * (4 + WORD_BYTES) + ((2 * length + 3) & ~3);
      total += 1 + (kind <= FULL_NAME ? wordCount : 0);
      rowHash = mix(rowHash, hash + titleSexes);
    }
    records[inputFirstRow + row] = record - parsed;
    rowHashes[inputFirstRow + row] = rowHash;
    writeSketch(inputFirstRow + row, record, sketchFlags);
    record += size;
    if (record - parsed < SAVED_BYTES && row + 1 < end) continue;

    const address = atomic.add<u32>(recordsEnd, u32(record - parsed));
    memory.copy(address, parsed, record - parsed);
    for (; unsaved <= row; unsaved++) records[inputFirstRow + unsaved] += address;
    record = parsed;
  }
  return total;
}

function mix(hash: u64, value: u64): u64 {
  const product = (hash ^ value) * 0x1e3779b97f4a7d + 1;
  return (product ^ (product >> 29)) * 0x1f58476d1ce4e5;
}

/** Copies a cell's text to `target` as UTF-16 in lower case, and returns its length. */
function readInput(address: usize, lengthAndWidth: u32, target: Span<u16>): u32 {
  const count = lengthAndWidth & ~IS_WIDE;
  if ((lengthAndWidth & IS_WIDE) !== 0) memory.copy(target.address, address, 2 * count);
  else {
    for (let at: u32 = 0; at < count; at += 16) {
      const bytes = v128.load(address + at);
      const isCapital = i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(65)), i8x16.splat(26));
      const lowered = v128.or(bytes, v128.and(isCapital, i8x16.splat(32)));
      v128.store(target.from(at).address, i16x8.extend_low_i8x16_u(lowered));
      v128.store(target.from(at).address, i16x8.extend_high_i8x16_u(lowered), 16);
    }
  }
  return count;
}

/** Copies whole vectors, and so may read and write up to 31 bytes too many. */
function copyAtLeast(target: usize, source: usize, bytes: u32): void {
  let at: u32 = 0;
  do {
    v128.store(target + at, v128.load(source + at));
    v128.store(target + at, v128.load(source + at, 16), 16);
    at += 32;
  } while (at < bytes);
}

/** Copies the parsed value into the record, and returns a hash of it. */
function storeCell(cell: Cell): u64 {
  cell.length = u16(length);
  cell.wordCount = u16(wordCount);
  cell.count = 0;
  v128.store(text.from(length).address, i8x16.splat(0));
  copyAtLeast(cell.hashes.address, hashes.address, 4 * wordCount);
  copyAtLeast(changetype<usize>(cell.word(0)), words, WORD_BYTES * wordCount);
  copyAtLeast(cell.text.address, text.address, 2 * length);
  let hash = mix(length, u64(numberBreaks) << 32);
  for (let at: u32 = 0; at < length; at += 8)
    hash = mix(mix(hash, load<u64>(text.from(at).address)), load<u64>(text.from(at).address, 8));
  return hash;
}

function parseValue(kind: u8, input: Span<u16>, inputLength: u32): void {
  wordCount = length = numberBreaks = titleSexes = 0;
  if (kind <= FULL_NAME) parseWords(kind, input, inputLength);
  else parseCode(kind, input, inputLength);
  if (length > 0 && isPlaceholder(kind, input, inputLength)) wordCount = length = numberBreaks = 0;
}

/** ../../records/values.ts applies the same rules. */
function isPlaceholder(kind: u8, input: Span<u16>, inputLength: u32): bool {
  if (isSpreadsheetError(input, inputLength)) return true;
  let hash: u32 = 0x811c9dc5;
  let count: u32 = 0;
  let first: u32 = 0;
  let isUniform = true;
  for (let at: u32 = 0; at < inputLength; at++) {
    const unit = u32(input[at]);
    if (!isLetter(unit) && !isDigitUnit(unit)) continue;
    if (count++ === 0) first = unit;
    isUniform = isUniform && unit === first;
    if (!isUniform && (isDigitUnit(unit) || count > MAX_PLACEHOLDER_LENGTH)) return false;
    hash = (hash ^ unit) * 0x01000193;
  }
  if (count === 0 || (lookUp(hash).flags & PLACEHOLDER) !== 0) return true;
  if (!isUniform || kind > POSTCODE) return false;
  return first === 48 || first === 120 ? count >= 3 : first === 57 && count >= 7;
}

/** The lexicon has an error such as "#REF!" with its punctuation. */
function isSpreadsheetError(input: Span<u16>, inputLength: u32): bool {
  let at: u32 = 0;
  while (at < inputLength && input[at] <= 32) at++;
  if (at === inputLength || input[at] !== 35) return false;
  let hash: u32 = 0x811c9dc5;
  for (; at < inputLength; at++) if (input[at] > 32) hash = (hash ^ u32(input[at])) * 0x01000193;
  return (lookUp(hash).flags & PLACEHOLDER) !== 0;
}

function isLetter(unit: u32): bool {
  return unit - 97 < 26 || unit > 127;
}

/** A word is a run of letters or a run of digits, so "KDL-32M" and "kdl32m" have the same words. */
function parseWords(kind: u8, input: Span<u16>, inputLength: u32): void {
  let at: u32 = 0;
  while (at < inputLength) {
    const first = u32(input[at++]);
    const isNumber = isDigitUnit(first);
    if (!isNumber && !isLetter(first)) continue;
    const start = length;
    const followsDigit = !isNumber && at > 1 && isDigitUnit(input[at - 2]);

    const target = text;
    let end = start;
    target[end++] = u16(first);
    if (isNumber) for (; at < inputLength && isDigitUnit(input[at]); at++) target[end++] = input[at];
    else if (!isIdeograph(first)) {
      for (; at < inputLength; at++) {
        const unit = u32(input[at]);
        if (unit - 97 < 26 || continuesWord(unit, input[at + 1], at + 1 === inputLength))
          target[end++] = u16(unit);
        else if (unit !== APOSTROPHE) break;
      }
    }
    length = end;
    if (followsDigit && isOrdinalSuffix(start)) length = start;
    else finishWord(kind, start, inputLength - at);
  }
}

/** A + or # at the end of a word belongs to it, as in "C++", "C#" and "Galaxy Tab+". */
function continuesWord(unit: u32, next: u32, isLast: bool): bool {
  if (unit === PLUS || unit === HASH) return isLast || next === SPACE || next === PLUS;
  return isLetter(unit) && !isIdeograph(unit);
}

/** "st", "nd", "rd" or "th". */
function isOrdinalSuffix(start: u32): bool {
  const pair = (u32(text[start]) << 16) | text[start + 1];
  return (
    length - start === 2 && (pair === 0x730074 || pair === 0x6e0064 || pair === 0x720064 || pair === 0x740068)
  );
}

/** Applies the lexicon to the word that runs from `start` to the end of the text. */
function finishWord(kind: u8, start: u32, inputLeft: u32): void {
  let hash = hashText(text.from(start), length - start);
  const entry = lookUp(hash);
  // A title stands before a name, or alone in a column of its own.
  if (kind === TEXT ? start === 0 && inputLeft <= 1 : inputLeft > 1)
    titleSexes |= entry.flags >> TITLE_SEX_SHIFT;
  if (kind !== TEXT && (entry.flags & TITLE) !== 0 && inputLeft > 1) {
    length = start;
    return;
  }
  if (kind === TEXT && entry.abbreviationLength > 0) {
    v128.store(text.from(start).address, v128.load(entry.abbreviation));
    length = start + entry.abbreviationLength;
    hash = hashText(text.from(start), entry.abbreviationLength);
  }
  if (start > 0 && isDigitUnit(text[start]) && isDigitUnit(text[start - 1]))
    numberBreaks = combine(numberBreaks, start);
  let tags: u16 = isPersonName(kind) ? entry.nicknames : 0;
  if (kind === TEXT && (entry.flags & MINOR) !== 0) tags = MINOR_WORD;
  // In a name, "Jr" and "III" are variants, but "Green" is a surname.
  if ((entry.flags & VARIANT) !== 0 && (kind === TEXT || length - start <= 3)) tags = VARIANT_WORD;
  addWord(hash, start, length - start, tags);
}

function addWord(hash: u32, start: u32, wordLength: u32, tags: u16): void {
  if (wordCount === MAX_WORDS) return;
  for (let word: u32 = 0; word < wordCount; word++) if (hashes[word] === hash) return;
  const word = changetype<Word>(words + wordCount * WORD_BYTES);
  word.start = u16(start);
  word.length = u8(min(wordLength, 255));
  word.tags = tags;
  word.letters = hashedLetters;
  hashes[wordCount++] = hash;
}

/** The whole value is one word. The part of an email address before the @ is a second word. */
function parseCode(kind: u8, input: Span<u16>, inputLength: u32): void {
  const dropsPunctuation = kind === IDENTIFIER || kind === POSTCODE || kind === PHONE;
  const target = text;
  let localLength: u32 = 0;
  let end: u32 = 0;
  for (let at: u32 = 0; at < inputLength; at++) {
    const unit = u32(input[at]);
    if (unit <= SPACE || (dropsPunctuation && !isDigitUnit(unit) && !isLetter(unit))) continue;
    // Spreadsheets drop leading zeros, and a phone number loses its own after a country code.
    if (dropsPunctuation && end === 1 && target[0] === 48 && isDigitUnit(unit)) end = 0;
    localLength = select(end, localLength, unit === AT_SIGN);
    target[end++] = u16(unit);
  }
  length = end;
  if (length === 0) return;
  const skipped = kind === PHONE ? length - min(length, PHONE_HASH_DIGITS) : 0;
  addWord(hashText(text.from(skipped), length - skipped), 0, length, 0);
  if (kind === EMAIL && localLength > 0) addWord(hashText(text, localLength), 0, localLength, 0);
}
