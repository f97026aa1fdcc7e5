import { foldsSpelling, type Preparation } from "../options.ts";
import { type CharacterMap, DELETED, foldText, normalizeText, SPACE } from "./characters.ts";

const inAnyCase =
  "inc incorporated corp corporation co company llc llp ltd limited plc pty pte pvt gmbh sas sarl srl".split(
    " ",
  );
/** These are also ordinary words or initials, so without dots they count only in exactly this case. */
const inExactCase = "LP AG KG SA SpA BV NV AB AS Oy KK".split(" ");
/**
 * When case is ignored, it must not decide what is removed. The forms above then count in any case, except this
 * one, which ends too many names as an ordinary word. It then needs its dots.
 */
const NEEDS_DOTS = "spa";
/** It is removed together with a form that follows it, as in "Smith & Co" after `fold_spelling`. */
const AND = "and";

const anyCaseForms = new Set(inAnyCase);
const exactForms = new Map(inExactCase.map((form) => [form.toLowerCase(), form]));
/** In lower case. */
export const allLegalForms = [...anyCaseForms, ...exactForms.keys()];
/**
 * Every suffix of every form. Words are read backwards, and reading stops when the letters are not in this
 * set.
 */
const endings = new Set([...allLegalForms, AND].flatMap((form) => [...form].map((_, at) => form.slice(at))));

const COMMA = 44;
const DOT = 46;

/**
 * Removes legal forms, such as "Inc.", from the end of a text, but never removes the whole text. It compares
 * each word as `map` will transform it. It runs before that transformation, because it also needs the
 * original dots.
 */
export function stripLegalForms(text: string, map: CharacterMap, options: Preparation): string {
  let kept = text.length;
  for (let end = endOfWord(text, kept, map); ; kept = end) {
    const word = shortWordAt(text, end, map);
    const isJoiningWord = word?.letters === AND && kept < text.length && foldsSpelling(options);
    end = word && (isJoiningWord || isForm(word, options)) ? endOfWord(text, word.start, map) : 0;
    if (end === 0) return text.slice(0, kept);
  }
}

interface Word {
  start: number;
  /** In lower case, and without dots. */
  letters: string;
  /** The text from the first letter to the last. */
  written: string;
}

function isForm({ letters, written }: Word, options: Preparation): boolean {
  const exact = exactForms.get(letters);
  if (!exact) return anyCaseForms.has(letters);
  if (written.includes(".")) return true;
  return options.to_lowercase ? letters !== NEEDS_DOTS : foldText(normalizeText(written), options) === exact;
}

/** The code point that ends at `end`. */
function codePointBefore(text: string, end: number): number {
  const pair = text.codePointAt(end - 2) ?? 0;
  return pair > 0xffff ? pair : text.charCodeAt(end - 1);
}

const widthOf = (codePoint: number) => (codePoint > 0xffff ? 2 : 1);
const isSeparator = (mapped: number) => mapped === SPACE || mapped === COMMA;

/** Returns the end of the last word before `end`, or 0 if there is none. */
function endOfWord(text: string, end: number, map: CharacterMap): number {
  while (end > 0) {
    const codePoint = codePointBefore(text, end);
    if (map(codePoint) !== DELETED && !isSeparator(map(codePoint))) break;
    end -= widthOf(codePoint);
  }
  return end;
}

/** Returns the word that ends at `end`, if it is among the `endings`. */
function shortWordAt(text: string, end: number, map: CharacterMap): Word | undefined {
  let letters = "";
  let first = end;
  let last = end;
  let at = end;
  while (at > 0) {
    const codePoint = codePointBefore(text, at);
    const mapped = map(codePoint);
    if (isSeparator(mapped)) break;
    at -= widthOf(codePoint);
    if (mapped === DELETED || mapped === DOT) continue;
    if (letters === "") last = at;
    first = at;
    letters = String.fromCodePoint(mapped).toLowerCase() + letters;
    if (!endings.has(letters)) return undefined;
  }
  return { start: at, letters, written: text.slice(first, last + 1) };
}
