/** Turns an item that matches into a hit, with its snippet and its relevance. */

import * as z from "zod";
import { type ItemRow, itemIdOf } from "../datastore/item-row.ts";
import { fields, fold, type SearchField, searchedFieldsOf, valuesOf } from "./item-text.ts";
import type { QueryMatch, QueryMatcher } from "./matcher.ts";
import { snippetOf } from "./snippet.ts";

export const hitSchema = z
  .object({
    itemId: z.string(),
    docId: z.string().describe("The same as itemId"),
    key: z.string(),
    sortField: z.string(),
    fieldMatched: z.enum(fields),
    matchedSnippet: z.string().describe("The original text, with each match between ** and **"),
    score: z.number(),
    relevance: z.enum(["high", "medium", "low"]),
  })
  .meta({ id: "SearchHit" });

export interface ItemMatch extends QueryMatch {
  /** The values that the parts refer to. */
  values: { field: SearchField; original: string; folded: string }[];
}

export function matchItem(matcher: QueryMatcher, row: ItemRow): ItemMatch | undefined {
  matcher.checkTime();
  const values = searchedFieldsOf(matcher.field, row.sk).flatMap((field) =>
    valuesOf(row, field).map((original) => ({ field, original, folded: fold(original) })),
  );
  const match = matcher.match(values.map(({ folded }) => folded));
  return match && { ...match, values };
}

/** `isFuzzy` is false if the caller asked for a part of a value, and so may have given part of a number. */
export function hitOf(
  row: ItemRow,
  { score, parts, values }: ItemMatch,
  isFuzzy: boolean,
): z.output<typeof hitSchema> {
  const matched = values.flatMap((value, index) => {
    const inValue = parts.filter((part) => part.index === index);
    return inValue.length > 0 ? [{ ...value, parts: inValue }] : [];
  });
  const hasOtherNumber =
    isFuzzy && matched.some(({ folded, parts }) => parts.some((part) => differsInNumber(folded, part)));
  const itemId = itemIdOf(row);
  return {
    itemId,
    docId: itemId,
    key: row.key,
    sortField: row.sk,
    fieldMatched: matched[0]?.field ?? "content",
    matchedSnippet: matched.map(({ original, parts }) => snippetOf(original, parts)).join(" | "),
    score,
    relevance: score >= 0.8 && !hasOtherNumber ? "high" : score >= 0.6 ? "medium" : "low",
  };
}

const isDigit = (character = "") => /\p{Nd}/u.test(character);
const digitsOf = (text: string) => text.replace(/\P{Nd}/gu, "");

/** One wrong digit is another invoice, where one wrong letter is a typo. A number that the match cuts counts whole. */
function differsInNumber(text: string, { term, start, end }: QueryMatch["parts"][number]): boolean {
  let [from, to] = [start, end];
  if (isDigit(term[0])) while (isDigit(text[from - 1])) from--;
  if (isDigit(term.at(-1))) while (isDigit(text[to])) to++;
  return digitsOf(term) !== "" && digitsOf(term) !== digitsOf(text.slice(from, to));
}
