/** Converts between a JSON record and the cells of a row. `{ to: { name: "Ann" } }` has the column `to.name`. */

import { PLAIN_LIST_COLUMN } from "../match/options.ts";
import { isObject, type Json, type JsonObject } from "../util/json/value.ts";
import { cellOfJson, jsonOfCell, type SavedCell, TypedCell } from "../util/saved-cell.ts";

/** A record that is not an object is one cell. */
export function fieldsOfRecord(record: Json): Map<string, SavedCell> {
  if (!isObject(record)) return new Map([[PLAIN_LIST_COLUMN, cellOfJson(record)]]);
  const fields = new Map<string, SavedCell>();
  (function addFields(object: JsonObject, parents: string[]) {
    for (const [name, value] of Object.entries(object)) {
      const path = parents.length > 0 ? [...parents, name] : undefined;
      const column = path?.join(".") ?? name;
      if (!isObject(value)) fields.set(column, cellOfJson(value, path));
      else if (Object.keys(value).length > 0) addFields(value, path ?? [name]);
      // An empty object is a blank, which JSON output writes back as it was.
      else fields.set(column, new TypedCell({ kind: "json", path }, "{}", ""));
    }
  })(record, []);
  return fields;
}

/** A cell that came from a nested field is nested again. No two of `columns` have the same name. */
export function recordOfSavedCells(columns: string[], cells: SavedCell[]): JsonObject {
  // A field may be called __proto__.
  const record: JsonObject = Object.create(null);
  for (const [index, column] of columns.entries()) {
    const cell = cells[index];
    const value = jsonOfCell(cell);
    if (value === undefined) continue;
    const path = cell instanceof TypedCell ? pathOf(column, cell.type.path) : [column];
    if (!setNested(record, path, value)) record[column] = value;
  }
  return record;
}

/** The column `match_to.name`, whose cells came from `to.name`, has the path `["match_to", "name"]`. */
export function pathOf(column: string, [first, ...rest]: string[] = []): string[] {
  const ending = `.${rest.join(".")}`;
  return first !== undefined && column.endsWith(first + ending)
    ? [column.slice(0, -ending.length), ...rest]
    : [column];
}

/** Returns false if another value is in the way. */
function setNested(object: JsonObject, [name = "", ...rest]: string[], value: Json): boolean {
  if (rest.length === 0) {
    // A merged row may add fields to an object, and so it must have no prototype.
    object[name] ??= isObject(value) ? Object.assign(Object.create(null), value) : value;
    return true;
  }
  object[name] ??= Object.create(null);
  const child = object[name];
  return isObject(child) && setNested(child, rest, value);
}
