/** How the fields of an item's content are shown in a table. */

import { fieldsOfRecord } from "../../shared/files/json-cells.ts";
import { isObject, type Json } from "../../shared/util/json/value.ts";
import { cellOfJson, textOfCell } from "../../shared/util/saved-cell.ts";

/** These say too little without the name of their parent. */
const VAGUE_NAME = /^(id|name|type|value|text|title|code|number|date|url|status|\d+|.?)$/i;

/** Returns each field's text, by its dotted name. A list is shown as its values, without the JSON around them. */
export function fieldTextsOf(content: Json): Map<string, string> {
  return new Map(
    [...fieldsOfRecord(withListsAsText(content))].map(([name, cell]) => [name, textOfCell(cell)]),
  );
}

function withListsAsText(value: Json): Json {
  if (Array.isArray(value)) return value.map(entryText).join(", ");
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, withListsAsText(field)]));
}

function entryText(entry: Json): string {
  if (Array.isArray(entry)) return `[${entry.map(entryText).join(", ")}]`;
  return isObject(entry)
    ? Object.values(entry).map(entryText).filter(Boolean).join(" ")
    : textOfCell(cellOfJson(entry));
}

/** `properties.email` becomes `email`, unless that is vague or another of the names ends with it too. */
export function shortNameOf(name: string, names: string[]): string {
  const parts = name.split(".");
  // In a header such as "Tel. no.", a dot is only punctuation.
  if (!parts.every((part) => /^[\p{L}_]\S*$/u.test(part) && part.length > 1)) return name;
  for (let start = parts.length - 1; start > 0; start--) {
    const short = parts.slice(start).join(".");
    const isShared = names.some((other) => other !== name && `.${other}`.endsWith(`.${short}`));
    if (!isShared && !VAGUE_NAME.test(short)) return short;
  }
  return name;
}
