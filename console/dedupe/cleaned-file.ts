/** Applies the reviewed groups to a file. The page and the downloads both use this, so they cannot disagree. */

import { type OutputTable, tableOfRows, unusedName } from "../../shared/files/output/table.ts";
import { textToMatch } from "../../shared/files/table.ts";
import { donorRows } from "../../shared/match/record-io/merge.ts";
import { isSurelyBlank } from "../../shared/match/records/values.ts";
import { type Decision, partsOf } from "./decisions.ts";
import type { MatchedFile } from "./matched-file.ts";

export const textsOf = (file: MatchedFile, row: number) => file.savedCellsOf(row).map(textToMatch);

/**
 * Returns the row to keep, and the row that each of its cells comes from. As on the command line, records start from
 * the fullest row and have their blanks filled, and text matching keeps the first row as it is.
 */
export function mergeOf(
  file: MatchedFile,
  rows: number[],
  picked?: number,
): { kept: number; donors: number[] } {
  const isPicked = picked !== undefined && rows.includes(picked);
  if (!file.fields) {
    const kept = isPicked ? picked : (rows[0] as number);
    return { kept, donors: file.columns.map(() => kept) };
  }
  const texts = new Map(rows.map((row) => [row, textsOf(file, row)]));
  const ranked = [...texts]
    .map(([row, cells]) => ({
      row,
      rank: row === picked ? Infinity : cells.filter((cell) => !isSurelyBlank(cell)).length,
    }))
    .sort((a, b) => b.rank - a.rank)
    .map(({ row }) => row);
  const list = { columns: file.columns, cellsOf: (row: number) => texts.get(row) ?? [] };
  return { kept: ranked[0] as number, donors: donorRows(list, ranked) };
}

/** Maps each row that has duplicates to the rows that it is merged with, itself included. */
function partsByRow(groups: Decision[]): Map<number, { rows: number[]; keep?: number }> {
  const parts = groups.flatMap((group) => partsOf(group).map((rows) => ({ rows, keep: group.keep })));
  return new Map(
    parts.filter(({ rows }) => rows.length > 1).flatMap((part) => part.rows.map((row) => [row, part])),
  );
}

/** Has one row for each group, in the place of the group's first row. */
export function cleanedTable(file: MatchedFile, groups: Decision[], fillsBlanks: boolean): OutputTable {
  const parts = partsByRow(groups);
  return tableOfRows(file.columns, function* () {
    for (let row = 0; row < file.rowCount; row++) {
      const part = parts.get(row);
      if (!part) yield file.savedCellsOf(row);
      if (part?.rows[0] !== row) continue;
      const { kept, donors } = mergeOf(file, part.rows, part.keep);
      const cells = file.savedCellsOf(kept);
      yield fillsBlanks
        ? donors.map((donor, column) => (donor === kept ? cells : file.savedCellsOf(donor))[column])
        : cells;
    }
  });
}

/** Has every row. A group is named by its first row, counted from 0 as on the command line. */
export function groupedTable(file: MatchedFile, groups: Decision[]): OutputTable {
  const parts = partsByRow(groups);
  const columns = [...file.columns, ...["group", "kept"].map((name) => unusedName(name, file.columns))];
  return tableOfRows(columns, function* () {
    const keptRows = new Set<number>();
    for (let row = 0; row < file.rowCount; row++) {
      const part = parts.get(row);
      if (part?.rows[0] === row) keptRows.add(mergeOf(file, part.rows, part.keep).kept);
      yield [...file.savedCellsOf(row), part?.rows[0] ?? row, !part || keptRows.has(row)];
    }
  });
}
