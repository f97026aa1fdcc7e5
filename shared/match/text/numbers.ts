/** Reads the numbers in a row, for the option `numbers_must_match`. */

import type { Preparation } from "../options.ts";
import { foldText, normalizeText } from "./characters.ts";

/**
 * Digits, with the points and commas between them. A minus sign or a point in front belongs to the number,
 * unless it follows a word or another number, as in SKU-10 and No.5.
 */
const numberPattern = /(?:(?<![\p{L}\p{M}\p{N}.-])[-−]?\.?)?\p{N}+(?:[.,]\p{N}+)*/gu;

type NumberOptions = Pick<Preparation, "to_lowercase" | "fold_accents" | "use_token_sort">;

/** Returns a text that is equal for two rows if their numbers are. Punctuation and leading zeros count. */
export function numbersIn(row: string, options: NumberOptions): string {
  if (!/\p{N}/u.test(row)) return "";
  const numbers = foldText(normalizeText(row), options).match(numberPattern) ?? [];
  return (options.use_token_sort ? numbers.sort() : numbers).join(" ").replaceAll("−", "-");
}

/** Returns a function that gives the same id to the rows that have the same numbers. */
export function createNumberIds(options: NumberOptions): (row: string) => number {
  const ids = new Map<string, number>();
  return (row) => {
    const numbers = numbersIn(row, options);
    if (!ids.has(numbers)) ids.set(numbers, ids.size);
    return ids.get(numbers) as number;
  };
}
