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
 * `widths` are the numbers of columns of the frames that `table` shows. The last of a frame's cells is the row's
 * position. In an upload, that is one `extra` column.
 */
export function resultOf(table: OutputTable, [widthA = 0, widthB = widthA]: number[], extra: number): Result {
  const { columns } = table;
  const endA = widthA && widthA + extra;
  const startB = columns.findIndex((name, at) => at >= endA && name.startsWith("match_"));
  const endB = startB === -1 ? 0 : startB + widthB + extra;

  const collected = new Map<number, SavedCell[]>();
  function collect(column: number): SavedCell[] {
    const values: SavedCell[] = [];
    collected.set(column, values);
    return values;
  }
  const [rows, matchRows] = [endA, endB].map((end) => (end > 0 ? collect(end - 1) : undefined));
  const added = columns.flatMap((name, at): Result["added"] => {
    if (at >= startB && at < endB) return at < startB + widthB ? [{ name }] : [];
    return at < endA ? [] : [{ name, values: collect(at) }];
  });
  const targets = [...collected];
  for (const cells of table.rows(asCells)) for (const [column, values] of targets) values.push(cells[column]);
  return { rows: rows?.map(positionIn), matchRows: matchRows?.map(positionIn), added };
}

const positionIn = (cell: SavedCell) =>
  typeof cell === "number" ? cell : Number(textOfCell(cell) || NO_ROW);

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
