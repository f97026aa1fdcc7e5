/** Extracts the searchable text of an item. */

import { type ItemRow, isGeneratedSortField } from "../datastore/item-row.ts";
import { VALUE_SEPARATOR } from "../match/similar/edit-distance.ts";
import { foldText } from "../match/text/characters.ts";
import { parseJson } from "../util/json/parse.ts";
import { scalarTextsIn } from "../util/json/value.ts";

/**
 * The fields in the order that their text is stored. If two fields of an item match equally well, the first
 * wins.
 */
export const fields = ["content", "key", "sortField", "metadata"] as const;
export type SearchField = (typeof fields)[number];
const FIELDS_BUT_SORT_FIELD = fields.filter((field) => field !== "sortField");

/** A generated `sortField` holds a date and random letters, which would match many queries by accident. */
export function searchedFieldsOf(field: "all" | SearchField, sortField: string): readonly SearchField[] {
  if (field !== "all") return [field];
  return isGeneratedSortField(sortField) ? FIELDS_BUT_SORT_FIELD : fields;
}

export function valuesOf(row: ItemRow, field: SearchField): string[] {
  if (field === "key") return [row.key];
  return field === "sortField" ? [row.sk] : scalarTextsIn(parseJson(row[field]));
}

const PLAIN = /^[ -~\t\r\n]*$/;

/**
 * Removes differences of case and accents. A longer prefix of a text never folds to a shorter result, which
 * the binary search in snippet.ts relies on.
 */
export function fold(text: string): string {
  if (PLAIN.test(text)) return text.toLowerCase();
  return foldText(text.toWellFormed(), { to_lowercase: true, fold_accents: true }).replaceAll(
    VALUE_SEPARATOR,
    "\ufffd",
  );
}

/** Text is "wide" if it has a character outside Latin-1. V8 then stores it with two bytes for each unit. */
export function isWide(text: string): boolean {
  return /[\u0100-\uffff]/.test(text);
}
