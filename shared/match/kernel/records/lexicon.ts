import { lexicon, lexiconSize } from "./layout";

// The words that Shoal knows something about. ../../records/index/lexicon.ts writes the table.

/** A whole value that means "nothing", such as "N/A". */
export const PLACEHOLDER: u8 = 1;
/** A word that is left out of a person's name, such as "Mrs". */
export const TITLE: u8 = 2;
export const MINOR: u8 = 4;
export const VARIANT: u8 = 8;
/** The two bits from this one on mark a man's title and a woman's title. */
export const TITLE_SEX_SHIFT: u8 = 4;

const ENTRY_BYTES: u32 = 24;

@unmanaged
export class LexiconEntry {
  hash!: u32;
  /** Up to two groups of names that can stand for each other, one in each byte. */
  nicknames!: u16;
  flags!: u8;
  /** The length of the word's abbreviation, which follows this field. It is 0 if there is none. */
  abbreviationLength!: u8;

  @inline
  get abbreviation(): usize {
    return changetype<usize>(this) + 8;
  }
}

/** An unknown word gets an empty entry, in which every field is 0. */
export function lookUp(hash: u32): LexiconEntry {
  let slot = hash & (lexiconSize - 1);
  while (true) {
    const entry = changetype<LexiconEntry>(lexicon + slot * ENTRY_BYTES);
    if (entry.hash === hash || entry.hash === 0) return entry;
    slot = (slot + 1) & (lexiconSize - 1);
  }
}
