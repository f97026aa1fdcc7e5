/** A table to write, in no format yet. Nothing in this folder needs Node, so the console can use the writers too. */

import type { CellSink, SavedCell } from "../../util/saved-cell.ts";

/** The rows of an input, as they are to appear in a result. */
export interface SavedRows {
  savedCellsOf(row: number): SavedCell[];
  /** A quicker way to write a row as CSV. It returns false if the row is not from a delimited file. */
  copyRow?(row: number, sink: CellSink): boolean;
}

/** Builds a row from its parts. This lets CSV copy the cells of an input without parsing them. */
export interface RowBuilder<Row> {
  fromInput(rows: SavedRows, row: number): Row;
  fromCells(cells: SavedCell[]): Row;
  join(left: Row, right: Row): Row;
}

export interface OutputTable {
  columns: string[];
  /** Each call starts from the first row. */
  rows<Row>(build: RowBuilder<Row>): Iterable<Row>;
}

export const asCells: RowBuilder<SavedCell[]> = {
  fromInput: (rows, row) => rows.savedCellsOf(row),
  fromCells: (cells) => cells,
  join: (left, right) => [...left, ...right],
};

export function tableOfRows(columns: string[], rows: () => Iterable<SavedCell[]>): OutputTable {
  return {
    columns,
    *rows(build) {
      for (const cells of rows()) yield build.fromCells(cells);
    },
  };
}

/**
 * If the input already has a column with the name of an added one, the added one gets a suffix, as in
 * `score_2`.
 */
export function unusedName(wanted: string, names: string[]): string {
  const isTaken = (name: string) => names.some((taken) => taken.toLowerCase() === name.toLowerCase());
  let name = wanted;
  for (let count = 2; isTaken(name); count++) name = `${wanted}_${count}`;
  return name;
}
