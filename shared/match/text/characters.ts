import type { Preparation } from "../options.ts";

export const CODE_POINT_COUNT = 0x110000;
export const SPACE = 32;
export const DELETED = -1;

/** Returns what one code point becomes during preparation: a code point, `SPACE` or `DELETED`. */
export type CharacterMap = (codePoint: number) => number;

/**
 * The accents of Latin, Greek and Cyrillic. Other scripts keep their marks, which are vowels or change the
 * letter.
 */
const accents = /[\u0300-\u036f]/g;
/** Unicode does not decompose these into a letter and an accent. */
const stroked = "øØđĐłŁħĦ";
const unstroked = "oOdDlLhH";
const strokedLetters = new RegExp(`[${stroked}]`, "g");

/**
 * Lowercases a text that is in NFC and removes its accents, as the options say. A second call changes
 * nothing.
 */
export function foldText(
  text: string,
  { to_lowercase, fold_accents }: Pick<Preparation, "to_lowercase" | "fold_accents">,
): string {
  const cased = to_lowercase ? text.toLowerCase() : text;
  if (!fold_accents) return cased;
  return cased
    .normalize("NFD")
    .replace(accents, "")
    .replace(strokedLetters, (letter) => unstroked.charAt(stroked.indexOf(letter)))
    .normalize("NFC");
}

/**
 * The map handles one character at a time. Outside Latin-1, the result for a character can depend on its
 * neighbours, so such text must go through `foldText` first.
 */
export function createCharacterMap(options: Preparation): CharacterMap {
  const cache = new Int32Array(CODE_POINT_COUNT);

  function compute(codePoint: number): number {
    const [folded, ...more] = foldText(String.fromCodePoint(codePoint), options);
    if (folded === undefined) return DELETED;
    if (/[\s\x85]/.test(folded)) return SPACE;
    if (options.remove_punctuation && /[\p{P}\p{S}]/u.test(folded)) return DELETED;
    return more.length > 0 ? codePoint : (folded.codePointAt(0) ?? codePoint);
  }

  return (codePoint) => (cache[codePoint] ||= compute(codePoint));
}
