/** A table to write, in no format yet. Nothing in this folder needs Node, so the console can use the writers too. */

import type { SavedCell } from "../../util/saved-cell.ts";

/** The rows of an input, as they are to appear in a result. */
export interface SavedRows {
  savedCellsOf(row: number): SavedCell[];
  /** Returns the row as CSV, if the input already had it in the form that Shoal writes. */
  unchangedLineOf?(row: number): string | undefined;
}

/** Builds a row from its parts. For CSV a row is text, so that a line of the input can be copied without parsing it. */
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
