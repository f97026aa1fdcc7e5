import { type CharacterMap, DELETED, SPACE } from "./characters.ts";

const inAnyCase =
  "inc incorporated corp corporation co company llc llp ltd limited plc pty pte pvt gmbh sas sarl srl";
/** These are also ordinary words or initials, so they count only with dots or in exactly this case. */
const inExactCase = "LP AG KG SA SpA BV NV AB AS Oy KK";

const anyCaseForms = new Set(inAnyCase.split(" "));
const exactForms = new Map(inExactCase.split(" ").map((form) => [form.toLowerCase(), form]));
/**
 * Every suffix of every form. Words are read backwards, and reading stops when the letters are not in this
 * set.
 */
const endings = new Set(
  [...anyCaseForms, ...exactForms.keys()].flatMap((form) => [...form].map((_, at) => form.slice(at))),
);

const COMMA = 44;
const DOT = 46;

/**
 * Removes legal forms, such as "Inc.", from the end of a text, but never removes the whole text. It compares
 * each word as `map` will transform it. It runs before that transformation, because it also needs the
 * original dots and case.
 */
export function stripLegalForms(text: string, map: CharacterMap): string {
  let kept = text.length;
  for (let end = endOfWord(text, kept, map); ; kept = end) {
    const start = startOfForm(text, end, map);
    end = start === undefined ? 0 : endOfWord(text, start, map);
    if (end === 0) return text.slice(0, kept);
  }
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

/** Returns the start of the word that ends at `end`, if that word is a legal form. */
function startOfForm(text: string, end: number, map: CharacterMap): number | undefined {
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
  const written = text.slice(first, last + 1);
  const exact = exactForms.get(letters);
  const isForm = exact ? written === exact || written.includes(".") : anyCaseForms.has(letters);
  return isForm ? at : undefined;
}
