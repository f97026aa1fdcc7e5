import { Span } from "../support/span";
import { fieldCount, fieldKinds, rowKeys, usesAffixes } from "./layout";
import { Cell, COORDINATE, cellOf, combine, hashText, hasWords, isDigitUnit, NUMBER } from "./record";

// Two rows are compared only if they share a key. Nobody writes blocking rules, so a row's keys are chosen
// by how common its words are, in whichever field they stand:
//
//   each rare word               "okafor"
//   each pair of common words    "john" + "leeds", since neither narrows the search enough alone
//   each value of several words  "12 high st"
//   a word's first four and last four letters, if rows have so few words that a typo could hide them all
//   an amount, rounded, together with a word
//   a place, as a square of about 400 metres
//
// The lowest bit of a key marks it as weak. Weak keys overlap with each other, so each one counts for less.

/** A word in at most this many rows is rare. */
const RARE_COUNT: u32 = 40;
/** A longer list of rows is read only in part (lists.ts). */
export const MAX_LIST_LENGTH: u32 = 64;
/** In a table that grows, a word that is in this many rows may be common by the time that it is looked up. */
const NEARLY_COMMON_COUNT: u32 = 8;
/** As in ../../live/live-index.ts. */
const KEY_SLOTS: u32 = 1024;
const KEY_SLOT_SIZE: u32 = 320;
const MAX_RARE_WORDS: u32 = 24;
const MAX_COMMON_WORDS: u32 = 6;
export const MAX_KEYS: u32 = 128;

let keys = Span.at<u32>(0);
let keyCount: u32 = 0;

function add(key: u32, isWeak: bool): void {
  const marked = (key & ~1) | u32(isWeak);
  for (let at: u32 = 0; at < keyCount; at++) if (keys[at] === marked) return;
  if (keyCount < MAX_KEYS) keys[keyCount++] = marked;
}

/** Inserts a word into a sorted list that keeps only the rarest. Returns the list's new length. */
function keepRarest(list: Span<u64>, length: u32, limit: u32, count: u32, hash: u32): u32 {
  const item = (u64(count) << 32) | hash;
  for (let at: u32 = 0; at < length; at++) if (u32(list[at]) === hash) return length;
  let at = length;
  for (; at > 0 && list[at - 1] > item; at--) list[at] = list[at - 1];
  list[at] = item;
  return min(length + 1, limit);
}

/** Stage, one unit for each row of a table that grows: writes the number of its keys, and then the keys. */
export function writeRowKeys(row: u32): void {
  const slot = rowKeys.from((row % KEY_SLOTS) * KEY_SLOT_SIZE);
  slot[0] = writeKeys(row, slot.from(1), true);
}

/**
 * Writes a row's keys to `target`, which needs 1 KB of space, and returns their number. If the table may grow,
 * it includes the keys that no other row has yet.
 */
export function writeKeys(row: u32, target: Span<u32>, mayGrow: bool): u32 {
  keys = target;
  keyCount = 0;
  const rare = Span.at<u64>(target.from(MAX_KEYS).address);
  const common = rare.from(MAX_RARE_WORDS + 1);
  let rareCount: u32 = 0;
  let commonCount: u32 = 0;
  for (let field: u32 = 0; field < fieldCount; field++) {
    const cell = cellOf(row, field);
    for (let index: u32 = 0; index < u32(cell.wordCount); index++) {
      const count: u32 = cell.word(index).count;
      const hash = cell.hashes[index];
      if (count > (mayGrow ? NEARLY_COMMON_COUNT : RARE_COUNT))
        commonCount = keepRarest(common, commonCount, MAX_COMMON_WORDS, count, hash);
      // A code is counted within its own field. Another row may still have it in a different field.
      if (count <= RARE_COUNT && (count > 1 || mayGrow || !hasWords(field)))
        rareCount = keepRarest(rare, rareCount, MAX_RARE_WORDS, count, hash);
    }
  }

  for (let at: u32 = 0; at < rareCount; at++) add(combine(1, u32(rare[at])), false);
  for (let at: u32 = 0; at < commonCount; at++) {
    const hash = u32(common[at]);
    if (at < 3 && u32(common[at] >> 32) <= MAX_LIST_LENGTH) add(combine(1, hash), false);
    for (let other: u32 = 0; other < at; other++) add(combine(u32(common[other]), hash), true);
  }
  let firstCoordinate: f32 = Infinity;
  for (let field: u32 = 0; field < fieldCount; field++) {
    const cell = cellOf(row, field);
    if (hasWords(field)) {
      if (cell.wordCount > 1 && (cell.count > 1 || mayGrow)) add(combine(field + 4, cell.hash), false);
      if (usesAffixes) addAffixes(cell);
    } else if (fieldKinds[field] === NUMBER && cell.length > 0 && abs(cell.number) > 0) {
      for (let at: u32 = 0; at < min(3, commonCount); at++) addAmount(cell.number, u32(common[at]));
      if (commonCount > 1) addAmount(cell.number, combine(u32(common[0]), u32(common[1])));
      if (commonCount > 2) addAmount(cell.number, combine(u32(common[1]), u32(common[2])));
      for (let at: u32 = 0; at < min(2, rareCount); at++)
        addAmount(cell.number, u32(rare[rareCount - 1 - at]));
    } else if (fieldKinds[field] === COORDINATE && cell.length > 0) {
      if (firstCoordinate === Infinity) firstCoordinate = cell.number;
      else addPlace(firstCoordinate, cell.number);
    }
  }
  return keyCount;
}

function addAffixes(cell: Cell): void {
  for (let index: u32 = 0; index < u32(cell.wordCount); index++) {
    const word = cell.word(index);
    const text = cell.text.from(word.start);
    const length: u32 = word.length;
    if (length < 4 || isDigitUnit(text[0])) continue;
    add(combine(2, hashText(text, 4)), true);
    add(combine(3, hashText(text.from(length - 4), 4)), true);
  }
}

/** The second grid is offset by half a square, so that few near places are split by both. */
function addPlace(first: f32, second: f32): void {
  const x = i32(floor(first * 500));
  const y = i32(floor(second * 500));
  add(combine(combine(4, x & ~1), y & ~1), false);
  add(combine(combine(4, (x - 1) | 1), (y - 1) | 1), false);
}

/** Amounts are rounded on two offset scales, so that two within 6% of each other agree on at least one. */
function addAmount(amount: f32, wordHash: u32): void {
  const step = i32(floor(Mathf.log(abs(amount)) * 16));
  add(combine(wordHash, step & ~1), true);
  add(combine(wordHash, (step + 1) | 1), true);
}
