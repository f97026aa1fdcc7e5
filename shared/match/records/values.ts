/** Reads single cells: blanks, words, numbers and dates. */

import { invalid } from "../../util/errors.ts";
import { showValue } from "../../util/validate.ts";
import { abbreviations, errorValues, placeholders } from "./words/vocabulary.ts";

/** Letters that Unicode does not split into a plain letter and an accent, and Arabic letters that are typed for each other. */
const plainLetters: Record<string, string> = {
  ß: "ss",
  æ: "ae",
  œ: "oe",
  þ: "th",
  ð: "d",
  đ: "d",
  ħ: "h",
  ı: "i",
  ł: "l",
  ø: "o",
  ς: "σ",
  ة: "ه",
  ى: "ي",
  ی: "ي",
  ک: "ك",
  "’": "'",
  "‘": "'",
};

/** Arabic, Persian, Thai and Indian digits. */
const OTHER_DIGITS = /[\u0660-\u0669\u06f0-\u06f9\u0e50-\u0e59]|(?=\p{Nd})[\u0966-\u0d6f]/gu;

/** In the Indian scripts, the code of zero ends in hexadecimal 6. In the others, it ends in 0. */
function asciiDigit(digit: string): string {
  const code = digit.charCodeAt(0);
  return String((code >= 0x966 && code <= 0xd6f ? code - 6 : code) % 16);
}

export const withAsciiDigits = (cell: string) => cell.replace(OTHER_DIGITS, asciiDigit);

/**
 * Removes case, accents and invisible characters, and writes katakana as hiragana. Symbols outside ASCII
 * become spaces.
 */
export function foldCell(cell: string): string {
  return cell
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\u0300-\u036f\u05b0-\u05bd\u064b-\u065f\p{Cf}]|\u0640/gu, "")
    .replace(/[ァ-ヶ]/g, (katakana) => String.fromCharCode(katakana.charCodeAt(0) - 0x60))
    .replace(OTHER_DIGITS, asciiDigit)
    .replace(
      /[ßæœþðđħıłøςةىیک’‘]|[^\p{L}\p{N}\p{M}\p{ASCII}]/gu,
      (character) => plainLetters[character] ?? " ",
    );
}

const quickFold = (cell: string) => (/^[ -~]*$/.test(cell) ? cell.toLowerCase() : foldCell(cell));

export const isSpreadsheetError = (cell: string) =>
  cell.includes("#") && errorValues.has(cell.replace(/\s/g, "").toLowerCase());

/** Whether a cell is empty, or holds a placeholder such as "N/A", "-" or "0000000000". */
export function isBlank(cell: string | null): boolean {
  if (cell === null || isSpreadsheetError(cell)) return true;
  const bare = quickFold(cell).replace(/[^a-z0-9\P{ASCII}]/gu, "");
  return bare === "" || placeholders.has(bare) || /^(0{3,}|x{3,}|9{7,})$/.test(bare);
}

/** Leaves out the placeholders that can be real values: "NA" is Namibia, and "none" answers a question. */
export function isSurelyBlank(cell: string | null): boolean {
  return isBlank(cell) && !/^\s*(na|nan|nil|none|blank|empty|missing|x+|0{1,5}|9+)\s*$/i.test(cell ?? "");
}

export function wordsOf(cell: string): string[] {
  const words = quickFold(cell).match(/[a-z\P{ASCII}]+|\d+/gu) ?? [];
  return words.map((word) => abbreviations.get(word) ?? word);
}

const AMOUNT = /^([-−(+]?)\s*(?:\p{Sc}|[A-Z]{3}\s)?\s*(-?)([\d.,'\s]*\d)\s*(?:\p{Sc}|[A-Z]{3}|%)?\)?$/u;

/** Reads "1,234.50", "1.234,50 €" and "(12.00)". Returns NaN for anything else. */
export function readNumber(cell: string): number {
  if (/^-?\d+(\.\d+)?$/.test(cell)) return Number(cell);
  const [, before = "", after = "", written] = AMOUNT.exec(withAsciiDigits(cell).trim()) ?? [];
  if (!written) return Number.NaN;
  const digits = written.replace(/['\s]/g, "");
  const isGrouped = /^[1-9]\d{0,2}((,\d{2,3})*,\d{3}|(\.\d{3}){2,})$/.test(digits);
  const point = isGrouped ? -1 : Math.max(digits.lastIndexOf("."), digits.lastIndexOf(","));
  const whole = (point < 0 ? digits : digits.slice(0, point)).replace(/[.,]/g, "");
  const value = Number(point < 0 ? whole : `${whole}.${digits.slice(point + 1)}`);
  return /[-−(]/.test(before + after) ? -value : value;
}

const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const TIME = /[T\s,]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([ap]m)?\s*(?:Z|UTC|([+-]\d\d):?(\d\d))?$/i;
const YEAR_FIRST = /^(\d{4})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))$/;
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)$/;
const NAMED_MONTH =
  /^(?:(\d\d?)(?:st|nd|rd|th)?[-\s.]*([a-z]{3,9})|([a-z]{3,9})\.?\s*(\d\d?)(?:st|nd|rd|th)?)[-\s.,]+(\d{4}|\d\d)$/i;

export const hasTimeOfDay = (cell: string) => TIME.test(cell);

/** Returns the midnight, in UTC milliseconds, of the day that a cell names. Returns NaN if it names none. */
export function readDay(cell: string, dayFirst: boolean): number {
  const text = withAsciiDigits(cell).trim().replace(TIME, "");
  const iso = YEAR_FIRST.exec(text);
  if (iso) return dayOf(iso[1], Number(iso[2] ?? iso[4]), Number(iso[3] ?? iso[5]));
  const numeric = YEAR_LAST.exec(text);
  if (numeric) {
    const [first, second] = [Number(numeric[1]), Number(numeric[3])];
    return startsWithDay(first, second, dayFirst)
      ? dayOf(numeric[4], second, first)
      : dayOf(numeric[4], first, second);
  }
  const named = NAMED_MONTH.exec(text);
  if (!named) return Number.NaN;
  const month = MONTHS.indexOf((named[2] ?? named[3] ?? "").slice(0, 3).toLowerCase()) + 1;
  return dayOf(named[5], month, Number(named[1] ?? named[4]));
}

/** Takes the first two numbers of a date such as 01/02/2024, and the order that its column mostly has. */
export function startsWithDay(first: number, second: number, dayFirst: boolean): boolean {
  return first > 12 || (dayFirst && second <= 12);
}

function dayOf(written = "", month: number, day: number): number {
  const year = Number(written) + (written.length > 2 ? 0 : Number(written) < 40 ? 2000 : 1900);
  const isReal = year >= 1000 && year <= 2200 && month >= 1 && month <= 12 && day >= 1 && day <= 31;
  return isReal ? Date.UTC(year, month - 1, day) : Number.NaN;
}

export function timeOfDay(cell: string): number {
  const [, hour = 0, minute = 0, second = 0, half, zoneHours = "0", zoneMinutes = 0] =
    TIME.exec(cell.trim()) ?? [];
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === "pm" ? 12 : 0) : Number(hour);
  const offset = Number(zoneHours) * 60 + Number(zoneMinutes) * (zoneHours.startsWith("-") ? -1 : 1);
  return ((hours * 60 + Number(minute) - offset) * 60 + Number(second)) * 1000;
}

/** `unclear` is a cell such as "01/02/2024", if no other cell shows which of its numbers is the day. */
export function findDateOrder(cells: readonly (string | null)[]): { dayFirst: boolean; unclear?: string } {
  let votes = 0;
  let unclear: string | undefined;
  for (const cell of cells) {
    const [, first, separator, second] = YEAR_LAST.exec(cell?.trim().replace(TIME, "") ?? "") ?? [];
    if (!cell || !first) continue;
    if (Number(first) > 12 || separator === ".") votes++;
    else if (Number(second) > 12) votes--;
    else if (Number(first) !== Number(second)) unclear ??= cell;
  }
  return { dayFirst: votes > 0, unclear: votes === 0 ? unclear : undefined };
}

/** Reads a column of dates and times, for putting them in order. The reader returns milliseconds, or NaN. */
export function dateReaderFor(cells: readonly (string | null)[]): (cell: string) => number {
  const { dayFirst, unclear } = findDateOrder(cells);
  if (unclear) {
    throw invalid(
      `No date in the column shows whether ${showValue(unclear)} starts with the day or the month. Write the dates as YYYY-MM-DD`,
    );
  }
  return (cell) => readDay(cell, dayFirst) + timeOfDay(cell);
}
