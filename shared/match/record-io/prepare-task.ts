/** Checks a request against its tables, and turns it into the engine's task. */

import { invalid } from "../../util/errors.ts";
import { nearestName, showValue } from "../../util/validate.ts";
import { newestColumnOf } from "../options.ts";
import type { Decisions, RecordTask } from "../records/options.ts";
import type { RecordSource } from "./record-list.ts";
import type { RecordRequest } from "./request.ts";
import type { RowReference } from "./types.ts";

type TableOutline = Pick<RecordSource, "name" | "columns" | "ids">;

export function prepareTask({ kind, options }: RecordRequest, tables: TableOutline[]): RecordTask {
  const [a, b = a] = tables as [TableOutline, TableOutline?];
  if (kind === "dedupe") checkKeptColumn(newestColumnOf(options.keep), a);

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
  return { kind, options: { ...options, decisions } } as RecordTask;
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
