/** Checks a request against its tables, and turns it into the engine's task. */

import { invalid } from "../../util/errors.ts";
import { nearestName, showValue } from "../../util/validate.ts";
import { newestColumnOf } from "../options.ts";
import type { Decisions, FieldOptions, RecordTask } from "../records/options.ts";
import type { RecordSource } from "./record-list.ts";
import type { RecordRequest } from "./request.ts";
import type { RowReference } from "./types.ts";

type TableOutline = Pick<RecordSource, "name" | "columns" | "compared" | "ids">;

export function prepareTask({ kind, options }: RecordRequest, tables: TableOutline[]): RecordTask {
  const [a, b = a] = tables as [TableOutline, TableOutline?];
  if (kind === "dedupe") checkKeptColumn(newestColumnOf(options.keep), a);
  checkFieldsAreCompared(options.fields, a, b);

  const findInA = rowFinderFor(a);
  const finders = [findInA, b === a ? findInA : rowFinderFor(b)];
  const decisions: Decisions = {};
  for (const verdict of ["same", "different"] as const) {
    decisions[verdict] = (options.decisions[verdict] ?? []).map(
      (pair, index) =>
        finders.map((find, side) =>
          find(pair[side] as RowReference, `config.decisions.${verdict}[${index}][${side}]`),
        ) as [number, number],
    );
  }
  const writtenDecisions = a.ids || b.ids ? options.decisions : undefined;
  return { kind, options: { ...options, decisions, writtenDecisions } } as RecordTask;
}

/** The engine sees only the compared columns, so it would say that the table lacks any other. */
function checkFieldsAreCompared(
  fields: Record<string, FieldOptions>,
  a: TableOutline,
  b: TableOutline,
): void {
  const check = (column: string, { name, columns, compared }: TableOutline, path: string) => {
    if (!columns.includes(column) || compared.includes(columns.indexOf(column))) return;
    throw invalid(
      `${name} has the column ${showValue(column)}, but it is not among those chosen to be compared. Add it to them, or remove ${path}`,
      path,
    );
  };
  for (const [column, options] of Object.entries(fields)) {
    const isIgnoredInB = options.ignore && b.compared.includes(b.columns.indexOf(column));
    if (!isIgnoredInB) check(column, a, `config.fields.${column}`);
    for (const other of [options.b ?? []].flat()) check(other, b, `config.fields.${column}.b`);
  }
}

function checkKeptColumn(column: string | undefined, { name, columns }: TableOutline): void {
  // An empty list of objects has no columns to check against.
  if (column === undefined || columns.length === 0 || columns.includes(column)) return;
  throw invalid(
    `config.keep names the column ${showValue(column)}, which ${name} does not have; the nearest is ${showValue(nearestName(column, columns))}`,
    "config.keep",
  );
}

function rowFinderFor({ name, ids }: TableOutline): (reference: RowReference, path: string) => number {
  let rowOfId: Map<RowReference, number> | undefined;
  return (reference, path) => {
    if (!ids) {
      if (typeof reference === "number") return reference;
      throw invalid(`${path} must be the index of a row of ${name}, got ${showValue(reference)}`, path);
    }
    rowOfId ??= new Map(ids.map((id, row) => [id, row]));
    const row = rowOfId.get(reference);
    if (row !== undefined) return row;
    throw invalid(
      `${path} must be the itemId of an item that ${name} selects, got ${showValue(reference)}`,
      path,
    );
  };
}
