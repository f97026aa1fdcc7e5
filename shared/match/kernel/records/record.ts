import { Span } from "../support/span";
import { fieldKinds, records } from "./layout";

// A record is one run of memory, so that comparing two rows misses the cache only a few times. It has a Cell
// for each field, and then each cell's word hashes, words and text. ../../records/index/cells.ts reads the
// same layout.

// How a field is parsed and compared. ../../records/field-types.ts gives each type its kind.
export const TEXT: u8 = 0;
export const FAMILY_NAME: u8 = 1;
export const GIVEN_NAME: u8 = 2;
export const FULL_NAME: u8 = 3;
export const EMAIL: u8 = 4;
export const IDENTIFIER: u8 = 5;
export const DATE: u8 = 6;
export const PHONE: u8 = 7;
export const POSTCODE: u8 = 8;
export const NUMBER: u8 = 9;
export const COORDINATE: u8 = 10;

/** Any difference in this field makes two rows variants of a thing. */
export const VARIANT_ROLE: u8 = 1;
/** The field may name the thing itself, so a different number or colour in it makes them variants. */
export const SUBJECT_ROLE: u8 = 2;
export const ADDRESS_ROLE: u8 = 4;
/** The code of a product or a document. A similar code belongs to the next one in the series. */
export const SERIES_ROLE: u8 = 8;

/** Whether the field's values are split into words. Other values are one word, except for email addresses. */
export function hasWords(field: u32): bool {
  return fieldKinds[field] <= FULL_NAME;
}

export function isPersonName(kind: u8): bool {
  return kind === GIVEN_NAME || kind === FULL_NAME;
}

export const CELL_BYTES: u32 = 24;
export const WORD_BYTES: u32 = 12;
/** Later words of a cell stay in its text, but are not compared as words. */
export const MAX_WORDS: u32 = 160;

@unmanaged
export class Cell {
  hash!: u32;
  /** How many distinct rows have this value in this field. */
  count!: u32;
  /** The logarithm of the probability that an unrelated row has this value. */
  chance!: f32;
  /** A number's value, or a date's day. For words: 1 if they have a man's title, plus 2 if a woman's. */
  number!: f32;
  /** From the cell to its word hashes, in bytes. */
  offset!: u32;
  /** The length of the text, which is in lower case and has no spaces. A blank has 0. */
  length!: u16;
  wordCount!: u16;

  @inline
  get hashes(): Span<u32> {
    return Span.at<u32>(changetype<usize>(this) + this.offset);
  }

  @inline
  word(index: u32): Word {
    return changetype<Word>(this.hashes.from(this.wordCount).address + index * WORD_BYTES);
  }

  @inline
  get text(): Span<u16> {
    return changetype<Span<u16>>(this.word(this.wordCount));
  }
}

@unmanaged
export class Word {
  /** Its position in the cell's text. */
  start!: u16;
  length!: u8;
  /** How rare it is: the negative logarithm of the share of rows that have it, in eighths. */
  rarity!: u8;
  /** How many distinct rows have it, up to 65,535. */
  count!: u16;
  /** From the lexicon: up to two groups of nicknames, one in each byte, or MINOR_WORD or VARIANT_WORD. */
  tags!: u16;
  /** One bit for each letter that it has. An edit changes at most two bits, which rules out most typos quickly. */
  letters!: u32;
}

/** A word such as "Ltd" or "the", which says little even in a table too small to show that it is common. */
export const MINOR_WORD: u16 = 0xffff;

/** A word such as "blue", "XL" or "Jr". */
export const VARIANT_WORD: u16 = 0xfffe;

export function cellAt(record: usize, field: u32): Cell {
  return changetype<Cell>(record + field * CELL_BYTES);
}

export function cellOf(row: u32, field: u32): Cell {
  return cellAt(records[row], field);
}

export function isDigitUnit(unit: u32): bool {
  return unit - 48 < 10;
}

/** Chinese and Japanese are written without spaces, so each character counts as a word. */
export function isIdeograph(unit: u32): bool {
  return unit >= 0x3040 && unit < 0xa000;
}

/** The `Word.letters` of the text that `hashText` last read. */
export let hashedLetters: u32 = 0;

/** FNV-1a. ../../records/index/lexicon.ts computes the same. Saved models contain these hashes. */
export function hashText(text: Span<u16>, length: u32): u32 {
  let hash: u32 = 0x811c9dc5;
  let letters: u32 = 0;
  for (let at: u32 = 0; at < length; at++) {
    hash = (hash ^ text[at]) * 0x01000193;
    letters |= u32(1) << u32(text[at]);
  }
  hashedLetters = letters;
  return hash;
}

/** Combines two hashes into one whose bits are all well mixed. */
export function combine(first: u32, second: u32): u32 {
  let hash = (first * 0x9e3779b1) ^ second;
  hash = (hash ^ (hash >> 16)) * 0x85ebca6b;
  hash = (hash ^ (hash >> 13)) * 0xc2b2ae35;
  return hash ^ (hash >> 16);
}

/** Returns the position of a hash among a cell's words, or -1. It tests four words at a time. */
export function findWord(cell: Cell, hash: u32): i32 {
  const wanted = i32x4.splat(hash);
  const count: u32 = cell.wordCount;
  for (let at: u32 = 0; at < count; at += 4) {
    const hits = i32x4.bitmask(i32x4.eq(v128.load(cell.hashes.from(at).address), wanted));
    if (hits !== 0) return at + ctz(hits) < count ? at + ctz(hits) : -1;
  }
  return -1;
}
