import { Span } from "../support/span";
import { Cell, FAMILY_NAME, FULL_NAME, findWord, VARIANT_WORD, Word } from "./record";
import { commonPrefix, countEdits } from "./strings";

// Tells given names that are merely alike, such as Daniel and Daniela, from typos.

const LATIN_A: u32 = 97;
const LATIN_O: u32 = 111;
const CYRILLIC_A: u32 = 0x430;

export function isNamePart(kind: u8): bool {
  return kind >= FAMILY_NAME && kind <= FULL_NAME;
}

/** A given name that has no nicknames is in group 1, which does not count as a group here. */
export function areNicknames(a: u32, b: u32): bool {
  if (a <= 1 || b <= 1 || max(a, b) >= u32(VARIANT_WORD)) return false;
  const first = a & 0xff;
  const second = a >> 8;
  return (
    first === (b & 0xff) || first === b >> 8 || (second > 0 && (second === (b & 0xff) || second === b >> 8))
  );
}

/** One of the values has a title such as Mr, and the other one such as Mrs (parse.ts). */
export function haveOppositeTitles(a: Cell, b: Cell): bool {
  return a.number * b.number === 2;
}

/** Whether each value has a word that the other lacks, and the two are different people's names. */
export function haveLookalikeNames(a: Cell, b: Cell): bool {
  for (let indexA: u32 = 0; indexA < u32(a.wordCount); indexA++) {
    if (findWord(b, a.hashes[indexA]) >= 0) continue;
    for (let indexB: u32 = 0; indexB < u32(b.wordCount); indexB++) {
      if (findWord(a, b.hashes[indexB]) >= 0) continue;
      const areFirst = indexA + indexB === 0;
      if (areLookalikes(a, a.word(indexA), b, b.word(indexB), areFirst)) return true;
    }
  }
  return false;
}

function areLookalikes(cellA: Cell, a: Word, cellB: Cell, b: Word, areFirst: bool): bool {
  if (a.length > b.length) return areLookalikes(cellB, b, cellA, a, areFirst);
  if (a.length < 3 || b.length - a.length > 2 || areNicknames(a.tags, b.tags)) return false;
  const shorter = cellA.text.from(a.start);
  const longer = cellB.text.from(b.start);
  if (isKnownName(a) && isKnownName(b)) return countEdits(shorter, a.length, longer, b.length, 2) <= 2;
  if (areFirst && isCompactScript(shorter[0]) && isCompactScript(longer[0]))
    return b.length <= 5 || shorter[0] >= 0x1100;

  // The endings that make a man's name into a woman's.
  const stem: u32 = b.length - 1;
  if (commonPrefix(shorter, longer, a.length) !== stem) return false;
  const ending: u32 = longer[stem];
  if (a.length === b.length) return areFirst && isPair(shorter, longer, stem, LATIN_A, LATIN_O);
  return ending === CYRILLIC_A || (isKnownName(a) && ending === LATIN_A);
}

function isKnownName(word: Word): bool {
  return word.tags !== 0 && word.tags < VARIANT_WORD;
}

function isPair(a: Span<u16>, b: Span<u16>, at: u32, lower: u32, higher: u32): bool {
  return u32(min(a[at], b[at])) === lower && u32(max(a[at], b[at])) === higher;
}

/** In Hebrew, Arabic and Korean, most given names are one letter away from another. */
function isCompactScript(unit: u32): bool {
  return unit - 0x5d0 < 0x130 || unit - 0x1100 < 0x100;
}
