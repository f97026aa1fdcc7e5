import type { Preparation } from "../options.ts";

export const CODE_POINT_COUNT = 0x110000;
export const SPACE = 32;
export const DELETED = -1;

/** Returns what one code point becomes during preparation: a code point, `SPACE` or `DELETED`. */
export type CharacterMap = (codePoint: number) => number;

export type Folding = Pick<Preparation, "to_lowercase" | "fold_accents">;

/** Soft hyphens, zero-width spaces, direction marks and the like, and the controls that are not white space. */
const invisible = /[\p{Default_Ignorable_Code_Point}\ufff9-\ufffb]|[^\P{Cc}\s\x85]/gu;
const notPrintableAscii = /[^ -~]/;
/**
 * The accents of Latin, Greek and Cyrillic. Other scripts keep their marks, which are vowels or change the
 * letter.
 */
const accents = /[\u0300-\u036f]/g;
/** Unicode does not decompose these into a plain letter and an accent. */
const special = "øØđĐłŁħĦı";
const plain = "oOdDlLhHi";
const specialLetters = new RegExp(`[${special}]`, "g");
const fullOrHalfWidth = /[\uff01-\uffee]+/g;

/**
 * `text.charCodeAt(at)`, for loops over every row. V8 has many kinds of string. When a call has met more than
 * four of them, it looks the method up again for each character.
 */
export function unitAt(text: string, at: number): number {
  return String.prototype.charCodeAt.call(text, at);
}

export function withoutInvisible(text: string): string {
  return notPrintableAscii.test(text) ? text.replace(invisible, "") : text;
}

/** The clean-up that always applies: removes invisible characters, and converts the text to NFC. */
export function normalizeText(text: string): string {
  return notPrintableAscii.test(text) ? text.replace(invisible, "").normalize("NFC") : text;
}

/**
 * Unicode's full case folding, which JavaScript lacks. Passing through upper case makes the same texts equal
 * (Weiß and WEISS), with two exceptions: it would turn the dotless ı into i, and it writes a final σ as ς.
 */
export function foldCase(text: string): string {
  if (!notPrintableAscii.test(text)) return text.toLowerCase();
  return text
    .normalize("NFD")
    .replace(/[^ı]+/g, (part) => part.toLowerCase().toUpperCase().toLowerCase())
    .replaceAll("ς", "σ")
    .normalize("NFC");
}

/** Removes case, accents and width from a text in NFC, as the options say. A second call changes nothing. */
export function foldText(text: string, { to_lowercase, fold_accents }: Folding): string {
  const cased = to_lowercase ? foldCase(text) : text;
  if (!fold_accents) return cased;
  return cased
    .replace(fullOrHalfWidth, (run) => run.normalize("NFKC"))
    .normalize("NFD")
    .replace(accents, "")
    .replace(specialLetters, (letter) => plain.charAt(special.indexOf(letter)))
    .normalize("NFC");
}

/**
 * The map handles one character at a time. Outside Latin-1, the result for a character can depend on its
 * neighbours, and ß folds to two characters. Such text must go through `normalizeText` and `foldText` first.
 */
export function createCharacterMap(options: Preparation): CharacterMap {
  const cache = new Int32Array(CODE_POINT_COUNT);

  function compute(codePoint: number): number {
    const [folded, ...more] = foldText(withoutInvisible(String.fromCodePoint(codePoint)), options);
    if (folded === undefined) return DELETED;
    if (/[\s\x85]/.test(folded)) return SPACE;
    if (options.remove_punctuation && /[\p{P}\p{S}]/u.test(folded)) return DELETED;
    return more.length > 0 ? codePoint : (folded.codePointAt(0) ?? codePoint);
  }

  return (codePoint) => (cache[codePoint] ||= compute(codePoint));
}

/** Marks and Hangul's jamo join the character before them. Half-width forms can too, and a surrogate is half of one. */
const dependsOnNeighbours = /[\p{M}\p{Cs}\u1100-\u11ff\uff00-\uffef]/u;

/**
 * Returns a test of whether the character map alone gives what `normalizeText` and `foldText` would. That holds if
 * each of the text's characters becomes one character, whatever is next to it, as in most text of most scripts.
 */
export function createSimpleTextTest(options: Folding): (text: string) => boolean {
  const [UNKNOWN, SIMPLE, COMPLEX] = [0, 1, 2];
  const kinds = new Uint8Array(2 ** 16);
  function kindOf(character: string): number {
    const folded = foldText(normalizeText(character), options);
    const isNormal = normalizeText(character) === character;
    return isNormal && folded.length === 1 && !dependsOnNeighbours.test(character + folded)
      ? SIMPLE
      : COMPLEX;
  }
  return (text) => {
    for (let at = 0, { length } = text; at < length; at++) {
      const unit = unitAt(text, at);
      if (kinds[unit] === UNKNOWN) kinds[unit] = kindOf(String.fromCharCode(unit));
      if (kinds[unit] === COMPLEX) return false;
    }
    return true;
  };
}
