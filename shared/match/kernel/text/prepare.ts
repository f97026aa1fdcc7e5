import {
  codePoints,
  endOfUnit,
  firstCopy,
  items,
  lengths,
  rowCount,
  sortsWords,
  starts,
  symbols,
  threadScratch,
  unitSize,
} from "../layout";
import { keyed, keyOf, valueIn } from "../support/sort";
import { Span } from "../support/span";
import { numberIdOf } from "./matches";
import { commonPrefix, hashOf, NO_SYMBOL, SPACE, textOf } from "./text";

const HIGH_SURROGATES: u32 = 0xd800 >> 10;
const LOW_SURROGATES: u32 = 0xdc00 >> 10;

/**
 * Stage, in units of rows: finishes the preparation that ../../text/write-rows.ts began. It also stores a
 * hash of each row's text as the key of `items[row]`, for `collapseCopies`.
 */
export function prepareRows(unit: u32): void {
  for (let row = unit * unitSize, end = endOfUnit(unit, rowCount); row < end; row++) {
    const length = mapCharacters(textOf(row), starts[row + 1] - starts[row]);
    if (sortsWords) sortWords(textOf(row), length);
    lengths[row] = u16(length);
    items[row] = keyed(hashOf(textOf(row), length) + numberIdOf(row), 0);
    firstCopy[row] = row;
  }
}

/** Turns UTF-16 into symbols in place, and collapses and trims white space. Returns the new length. */
function mapCharacters(units: Span<u16>, count: u32): u32 {
  const map = symbols;
  let length: u32 = 0;
  let afterSpace = true;
  for (let at: u32 = 0; at < count; at++) {
    let codePoint: u32 = units[at];
    if (
      codePoint >> 10 === HIGH_SURROGATES &&
      at + 1 < count &&
      u32(units[at + 1]) >> 10 === LOW_SURROGATES
    ) {
      codePoint = ((codePoint & 0x3ff) << 10) + (u32(units[++at]) & 0x3ff) + 0x10000;
    }
    const mapped: u32 = map[codePoint];
    if (mapped === NO_SYMBOL) continue;
    units[length] = u16(mapped);
    length += 1 - (u32(afterSpace) & u32(mapped === SPACE));
    afterSpace = mapped === SPACE;
  }
  return length - u32(afterSpace && length > 0);
}

/**
 * The words must be separated by single spaces. Each word is sorted as a keyed item, whose key is its length
 * and whose value is its start.
 */
function sortWords(characters: Span<u16>, length: u32): void {
  const copy = Span.at<u16>(threadScratch());
  const words = Span.at<u64>(copy.from(length).address);
  let count: u32 = 0;
  for (let at: u32 = 0; at < length; at++) {
    const start = at;
    for (; at < length && characters[at] !== SPACE; at++) copy[at] = characters[at];
    words[count++] = keyed(at - start, start);
  }
  if (count < 2) return;

  // Shell sort is a plain insertion sort for a short name, and is not quadratic for thousands of words.
  for (let gap = (count >> 3) | 1; gap > 0; gap = gap === 1 ? 0 : (gap / 3) | 1) {
    for (let i = gap; i < count; i++) {
      const word = words[i];
      let at = i;
      for (; at >= gap && precedes(copy, word, words[at - gap]); at -= gap) words[at] = words[at - gap];
      words[at] = word;
    }
  }

  for (let i: u32 = 0, at: u32 = 0; i < count; i++) {
    if (i > 0) characters[at++] = u16(SPACE);
    const word = copy.from(valueIn(words[i]));
    for (let k: u32 = 0, end = keyOf(words[i]); k < end; k++) characters[at++] = word[k];
  }
}

function precedes(characters: Span<u16>, wordA: u64, wordB: u64): bool {
  const a = characters.from(valueIn(wordA));
  const b = characters.from(valueIn(wordB));
  const shorter = min(keyOf(wordA), keyOf(wordB));
  const same = commonPrefix(a, b, shorter);
  return same < shorter ? codePoints[a[same]] < codePoints[b[same]] : keyOf(wordA) < keyOf(wordB);
}
