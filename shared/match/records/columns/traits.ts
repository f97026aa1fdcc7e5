/** What a column's type does not say about how to compare it. */

import { hasWords } from "../field-types.ts";
import { readNumber, wordsOf } from "../values.ts";
import { variantWords } from "../words/vocabulary.ts";
import { hintedType, namesAVariant } from "./header-hints.ts";
import type { TypedColumn } from "./pair-columns.ts";
import { type ColumnSample, listRepeats, repeatRate, shareOf } from "./sample.ts";

const MEASURE = /^\d{1,4}([.,]\d)? ?[a-z"]{0,4}$/i;
const MIN_TELLING_REPEATS = 10;
const typesOfFirms = ["organisation", "address", "phone"];

/** Whether a column holds sizes, colours or the like. */
export function isVariantColumn({ name, values }: ColumnSample): boolean {
  const isVariant = (value: string) =>
    /^[sml]$/i.test(value) || wordsOf(value).some((word) => variantWords.has(word));
  return namesAVariant(name) || shareOf(values, (value) => value.length < 20 && isVariant(value)) > 0.7;
}

/**
 * Finds the columns of sizes that only their values give away. They hold a few plain numbers, perhaps with a
 * unit, and rows with the same name mostly differ in them.
 */
export function findSizeColumns(columns: TypedColumn[]): TypedColumn[] {
  const measures = columns.filter(holdsMeasures);
  if (measures.length === 0 || columns.some(({ type }) => typesOfFirms.includes(type))) return [];
  const [names] = columns
    .filter((column) => hasWords(column.type) && !measures.includes(column))
    .sort((a, b) => repeatRate(a.values) - repeatRate(b.values));
  const repeats = listRepeats(names?.cells.map((cell) => cell.toLowerCase()) ?? []);
  // A few differences may be errors, unless prices show that the rows are products.
  if (repeats.length < MIN_TELLING_REPEATS && !columns.some(holdsPrices)) return [];
  return measures.filter(({ cells }) => {
    const filled = repeats.filter(([a, b]) => cells[a] && cells[b]);
    return shareOf(filled, ([a, b]) => cells[a] !== cells[b]) >= 0.5;
  });
}

export const holdsPrices = ({ name, type, values }: TypedColumn) =>
  type === "number" &&
  (hintedType(name) === "number" || shareOf(values, (value) => /[.,]\d\d\b|\p{Sc}/u.test(value)) > 0.3);

function holdsMeasures({ name, type, values }: TypedColumn): boolean {
  if (type === "date" || hintedType(name) || shareOf(values, (value) => MEASURE.test(value)) < 0.9)
    return false;
  return values.length < 50 || repeatRate(values) > 0.02;
}

/** A bank writes a payment as -20, and a ledger as 20. */
export function haveOppositeSigns([first = [], second = []]: string[][]): boolean {
  const [a = [], b = []] = [first, second].map((values) => values.map(readNumber).filter(Boolean));
  if (a.length === 0 || b.length === 0) return false;
  const inSecond = new Set(b);
  const negativeShare = (numbers: number[]) => shareOf(numbers, (number) => number < 0);
  return (
    shareOf(a, (number) => inSecond.has(-number)) > shareOf(a, (number) => inSecond.has(number)) ||
    Math.abs(negativeShare(a) - negativeShare(b)) > 0.5
  );
}
