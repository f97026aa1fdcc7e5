/** A table's cells are text, so without this no table could be imported where a schema asks for a number. */

import { parseJson } from "../util/json/parse.ts";
import { fieldOf, isObject, JSON_NUMBER, type Json, type JsonObject } from "../util/json/value.ts";
import type { NewItem } from "./records-to-items.ts";

const isTextRow = (row: unknown) =>
  isObject(row) && Object.values(row).every((cell) => typeof cell === "string" || cell === null);

/**
 * If every value in the items' content is text, gives each the type that the schema names for its column. A cell that
 * cannot have that type stays as it is, for the schema's check to report.
 */
export function withTypedCells(items: NewItem[], schema: object | undefined): NewItem[] {
  const { properties, required } = (schema ?? {}) as JsonObject;
  if (!isObject(properties) || !items.every(({ fields }) => isTextRow(fields.content))) return items;
  const typedEntry = ([column, cell]: [string, Json]): [string, Json][] => {
    const types = typesOf(fieldOf(properties, column));
    if (types.length === 0) return [[column, cell]];
    if (cell) return [[column, typed(String(cell), types)]];
    if (types.includes("null")) return [[column, null]];
    return Array.isArray(required) && required.includes(column) ? [[column, cell]] : [];
  };
  return items.map((item) => {
    const content = Object.fromEntries(Object.entries(item.fields.content as JsonObject).flatMap(typedEntry));
    return { ...item, fields: { ...item.fields, content } };
  });
}

function typesOf(schema: Json | undefined): Json[] {
  if (!isObject(schema)) return [];
  const alternatives = [schema.anyOf ?? [], schema.oneOf ?? []].flat();
  return schema.type === undefined ? alternatives.flatMap(typesOf) : [schema.type].flat();
}

function typed(text: string, types: Json[]): Json {
  if (types.includes("string")) return text;
  if ((types.includes("number") || types.includes("integer")) && JSON_NUMBER.test(text))
    return parseJson(text);
  if (types.includes("boolean") && /^(true|false)$/i.test(text)) return text.toLowerCase() === "true";
  return text;
}
