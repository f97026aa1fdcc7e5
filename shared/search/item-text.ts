/** What a search reads of an item. */

import type { ItemRow } from "../datastore/item-row.ts";
import { WALL } from "../match/similar/edit-distance.ts";
import { foldText } from "../match/text/characters.ts";
import { parseJson } from "../util/json/parse.ts";
import { textsIn } from "../util/json/value.ts";

/** In the order that they are laid out, which also decides a tie within an item. */
export const fields = ["content", "key", "sortField", "metadata"] as const;
export type Field = (typeof fields)[number];

export function valuesOf(row: ItemRow, field: Field): string[] {
  if (field === "key") return [row.key];
  return field === "sortField" ? [row.sk] : textsIn(parseJson(row[field]));
}

const PLAIN = /^[ -~\t\r\n]*$/;

/** Takes away case and accents. A longer part of a text never folds to a shorter one. */
export function fold(text: string): string {
  if (PLAIN.test(text)) return text.toLowerCase();
  return foldText(text.toWellFormed(), { to_lowercase: true, fold_accents: true })
    .replaceAll(WALL, "\ufffd")
    .replaceAll("ς", "σ")
    .replaceAll("ß", "ss");
}

export function isWide(text: string): boolean {
  return /[\u0100-\uffff]/.test(text);
}
