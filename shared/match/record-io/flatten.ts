/** Reads an object's fields as the cells of a row. */

import { invalid } from "../../util/errors.ts";
import { ExactNumber, isObject } from "../../util/json/value.ts";
import { limits } from "../../util/limits.ts";
import { PLAIN_LIST_COLUMN } from "../options.ts";

export type CellVisitor = (column: string, cell: string | null) => void;

/**
 * Visits each cell of a record. `{ to: { name: "Ann" }, tags: ["a", 1] }` has the cell "Ann" in the column
 * `to.name`, and "a, 1" in `tags`. A record that is not an object is one cell.
 */
export function eachCell(record: unknown, visit: CellVisitor): void {
  if (record !== null && record !== undefined) visitValue(record, undefined, visit, 0);
}

/** The library's callers pass values such as dates, which the API would receive in their JSON form. */
export function asJson(value: unknown): unknown {
  if (typeof value !== "object" || value === null || value instanceof ExactNumber) return value;
  return "toJSON" in value && typeof value.toJSON === "function" ? value.toJSON() : value;
}

function visitValue(given: unknown, column: string | undefined, visit: CellVisitor, depth: number): void {
  if (depth > limits.jsonDepth)
    throw invalid(`is nested too deeply, or contains itself: the limit is ${limits.jsonDepth} levels`);
  const value = asJson(given);
  if (isObject(value)) {
    const names = Object.keys(value);
    if (names.length === 0 && column !== undefined) visit(column, null);
    for (const name of names)
      visitValue(value[name], column === undefined ? name : `${column}.${name}`, visit, depth + 1);
  } else {
    visit(column ?? PLAIN_LIST_COLUMN, Array.isArray(value) ? joinElements(value, depth) : cellOf(value));
  }
}

function joinElements(elements: unknown[], depth: number): string | null {
  const cells: string[] = [];
  for (const element of elements) visitValue(element, "", (_, cell) => cell && cells.push(cell), depth + 1);
  return cells.join(", ") || null;
}

function cellOf(value: unknown): string | null {
  if (typeof value === "string") return value;
  if (typeof value === "number") return Number.isFinite(value) ? String(value) : null;
  const hasText = typeof value === "boolean" || typeof value === "bigint" || value instanceof ExactNumber;
  return hasText ? String(value) : null;
}
