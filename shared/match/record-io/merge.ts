/** Merges the rows of a group into one record: the kept row, with its blanks filled from the others. */

import { invalid, ShoalError } from "../../util/errors.ts";
import { fieldOf, isObject } from "../../util/json/value.ts";
import { showValue } from "../../util/validate.ts";
import type { RowGroups } from "../join.ts";
import { newestColumnOf } from "../options.ts";
import type { RecordDedupeOptions } from "../records/options.ts";
import { dateReaderFor, isSurelyBlank } from "../records/values.ts";
import { asJson, eachCell } from "./flatten.ts";
import type { RecordList } from "./record-list.ts";

export interface RankedGroup {
  /** The group's rows, in order. */
  rows: number[];
  /** The same rows, with the kept row first. A blank is filled from the first of them that has a value. */
  ranked: number[];
}

/**
 * Returns the groups in the order of their first rows. Of two rows that rank equally, the earlier one wins. If the
 * rows cannot be ranked, it throws at once, before any output has been written.
 */
export function rankedGroups(
  list: RecordList,
  groups: Pick<RowGroups, "representatives">,
  keep: RecordDedupeOptions["keep"],
): Iterable<RankedGroup> {
  const rankOf = rankerFor(list, keep);
  return { [Symbol.iterator]: () => listGroups(list, groups, rankOf) };
}

function* listGroups(
  list: RecordList,
  { representatives }: Pick<RowGroups, "representatives">,
  rankOf: (row: number) => number,
): Generator<RankedGroup> {
  // Links each row to the next one in its group, or to 0. A representative is its group's first row.
  const next = new Uint32Array(list.rowCount);
  for (let row = list.rowCount - 1; row > 0; row--) {
    const first = representatives[row] as number;
    if (first === row) continue;
    next[row] = next[first] as number;
    next[first] = row;
  }
  for (let first = 0; first < list.rowCount; first++) {
    if (representatives[first] !== first) continue;
    const rows = [first];
    for (let row = next[first]; row; row = next[row]) rows.push(row);
    yield { rows, ranked: rows.length === 1 ? rows : highestFirst(rows, rankOf) };
  }
}

/** Returns a new record, and changes none of the rows. Every value in it is one row's value, unaltered. */
export function mergeRecords(list: RecordList, ranked: number[]): unknown {
  return ranked.map((row) => list.displayOf(row)).reduce(fillBlanks);
}

/** Returns, for each column, the row whose cell the merged row takes. */
export function donorRows(list: Pick<RecordList, "columns" | "cellsOf">, ranked: number[]): number[] {
  const rows = ranked.map((row) => list.cellsOf(row));
  return list.columns.map((_, column) => {
    const firstFilled = rows.findIndex((cells) => !isSurelyBlank(cells[column] ?? null));
    return ranked[Math.max(0, firstFilled)] as number;
  });
}

function fillBlanks(kept: unknown, other: unknown): unknown {
  if (isSurelyBlankValue(other)) return kept;
  const [keptFields, otherFields] = [asJson(kept), asJson(other)];
  if (!isObject(keptFields) || !isObject(otherFields)) return isSurelyBlankValue(kept) ? other : kept;
  const names = new Set([...Object.keys(keptFields), ...Object.keys(otherFields)]);
  const entries = [...names].map(
    (name) => [name, fillBlanks(fieldOf(keptFields, name), fieldOf(otherFields, name))] as const,
  );
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

export function isSurelyBlankValue(value: unknown): boolean {
  let hasValue = false;
  eachCell(value, (_, cell) => {
    hasValue ||= !isSurelyBlank(cell);
  });
  return !hasValue;
}

function highestFirst(rows: number[], rankOf: (row: number) => number): number[] {
  return rows
    .map((row) => ({ row, rank: rankOf(row) }))
    .sort((a, b) => b.rank - a.rank)
    .map(({ row }) => row);
}

function rankerFor(list: RecordList, keep: RecordDedupeOptions["keep"]): (row: number) => number {
  const column = newestColumnOf(keep);
  if (column !== undefined) return newnessIn(list, column);
  return keep === "first"
    ? () => 0
    : (row) => list.cellsOf(row).filter((cell) => !isSurelyBlank(cell)).length;
}

/** The column holds dates, or numbers such as Unix times and versions. A row that has neither is the oldest. */
function newnessIn(list: RecordList, column: string): (row: number) => number {
  const position = list.columns.indexOf(column);
  const cells = Array.from({ length: list.rowCount }, (_, row) => list.cellsOf(row)[position] ?? "");
  const filled = cells.filter((cell) => !isSurelyBlank(cell));
  const cannotOrder = (reason: string) =>
    invalid(`config.keep cannot order the rows by ${showValue(column)}. ${reason}`, "config.keep");
  const read = filled.every((cell) => Number.isFinite(Number(cell)))
    ? Number
    : dateReaderOr(cannotOrder, filled);
  if (filled.length > 0 && filled.every((cell) => Number.isNaN(read(cell))))
    throw cannotOrder(`It needs dates or numbers, and has values such as ${showValue(filled[0])}`);
  return (row) => {
    const cell = cells[row] as string;
    const time = isSurelyBlank(cell) ? Number.NaN : read(cell);
    return Number.isNaN(time) ? Number.MIN_SAFE_INTEGER : time;
  };
}

function dateReaderOr(errorFor: (reason: string) => ShoalError, cells: string[]) {
  try {
    return dateReaderFor(cells);
  } catch (error) {
    throw error instanceof ShoalError ? errorFor(error.message) : error;
  }
}
