/** Describes a result by row positions, so that Python can gather the user's own cells. */

import { asCells, type OutputTable } from "../../shared/files/output/table.ts";
import { donorRows, rankedGroups } from "../../shared/match/record-io/merge.ts";
import type { RecordList } from "../../shared/match/record-io/record-list.ts";
import type { RecordDedupeOptions } from "../../shared/match/records/options.ts";
import { type SavedCell, textOfCell } from "../../shared/util/saved-cell.ts";

export const NO_ROW = -1;

export interface Result {
  /** The row of the first frame on each line. It is absent if the lines are only pairs of positions. */
  rows?: number[];
  /** In a merge: for each column, the row whose cell each line takes. */
  donors?: number[][];
  /** The row of the other frame on each line, or `NO_ROW` if there is no match. */
  matchRows?: number[];
  /** The columns after the first frame's own. Each has values, or is the next column of the other frame. */
  added: { name: string; values?: SavedCell[] }[];
}

/**
 * `widths` are the numbers of columns of the two frames. In `table`, each frame's cells end in the row's position.
 * That is an extra column if the frames were uploaded.
 */
export function resultOf(table: OutputTable, [widthA = 0, widthB = widthA]: number[], extra: number): Result {
  const lines = [...table.rows(asCells)];
  const positionsIn = (column: number) => lines.map((cells) => Number(textOfCell(cells[column]) || NO_ROW));
  const valueColumns = (from: number, to?: number) =>
    table.columns
      .slice(from, to)
      .map((name, at) => ({ name, values: lines.map((cells) => cells[from + at]) }));
  if (widthA === 0) return { added: valueColumns(0) };

  const endA = widthA + extra;
  const rows = positionsIn(endA - 1);
  const startB = table.columns.findIndex((name, at) => at >= endA && name.startsWith("match_"));
  if (startB === -1) return { rows, added: valueColumns(endA) };
  const endB = startB + widthB + extra;
  const matchColumns = table.columns.slice(startB, startB + widthB).map((name) => ({ name }));
  return {
    rows,
    matchRows: positionsIn(endB - 1),
    added: [...valueColumns(endA, startB), ...matchColumns, ...valueColumns(endB)],
  };
}

/** Merges the groups of a `membership_map`. A server's merged rows would not say where each cell came from. */
export function mergedResultOf(groups: Result, list: RecordList, keep: RecordDedupeOptions["keep"]): Result {
  const representatives = Uint32Array.from(groups.added[0]?.values as number[]);
  const rows: number[] = [];
  const donors = list.columns.map((): number[] => []);
  for (const { ranked } of rankedGroups(list, { representatives }, keep)) {
    const kept = ranked[0] as number;
    const donorOf = ranked.length > 1 ? donorRows(list, ranked) : [];
    rows.push(kept);
    for (const [column, positions] of donors.entries()) positions.push(donorOf[column] ?? kept);
  }
  return { rows, donors, added: [] };
}
