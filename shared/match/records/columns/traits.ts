/** What a column's type does not say about how to compare it. */

import { readNumber, wordsOf } from "../values.ts";
import { variantWords } from "../words/vocabulary.ts";
import { namesAVariant } from "./header-hints.ts";
import { type ColumnSample, shareOf } from "./sample.ts";

/** Whether a column holds sizes, colours or the like. */
export function isVariantColumn({ name, values }: ColumnSample): boolean {
  const isVariant = (value: string) =>
    /^[sml]$/i.test(value) || wordsOf(value).some((word) => variantWords.has(word));
  return namesAVariant(name) || shareOf(values, (value) => value.length < 20 && isVariant(value)) > 0.7;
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
