/** A table of records, whether it comes from objects, a file or a collection. */

import { ShoalError } from "../../util/errors.ts";
import { formatNumber } from "../../util/format-number.ts";
import { limits } from "../../util/limits.ts";
import { type CellSink, jsonOfCell, type SavedCell } from "../../util/saved-cell.ts";
import type { DisplayList } from "../format-results.ts";
import type { RecordBatch, RecordTable } from "../records/options.ts";

/** Some consecutive rows. Each kind of input keeps them in the form that takes the least memory. */
export interface RowBlock extends Partial<RecordBatch> {
  rowCount: number;
  /** Returns the given columns, as `batch[column][row]`. */
  batchOf(columns: readonly number[]): (string | null)[][];
  cellsOf(row: number): (string | null)[];
  /** Present if the rows come from a table in a file: the cells with their spaces and their types. */
  savedCellsOf?(row: number): SavedCell[];
  /** Present if the rows were JSON values, whose shape and types the cells do not show. */
  originalOf?(row: number): unknown;
  /** A quicker way to write a row as CSV. It returns false if the row is not from a delimited file. */
  copyRow?(row: number, sink: CellSink): boolean;
}

export interface RecordColumns {
  /** What errors call the table, such as `data_a` or a file's name. */
  name: string;
  /** No two have the same name. */
  columns: string[];
  /** The positions of the columns to compare. The others appear only in the output. */
  compared: number[];
}

/** A table that is read once, from its start. */
export interface RecordSource extends RecordColumns {
  blocks: Iterable<RowBlock>;
  /** Each row's `itemId`, if the table is a collection. */
  ids?: string[];
}

/** A table in which any row can be read. `displayOf` returns a row as its record. */
export interface RecordList extends RecordColumns, DisplayList, Pick<RowBlock, "cellsOf" | "copyRow"> {
  /** Returns undefined if the rows were JSON values. */
  savedCellsOf(row: number): SavedCell[] | undefined;
}

export type LoadedRecords = RecordList & { table: RecordTable };

export function checkColumnCount({ name, compared }: RecordColumns, path?: string): void {
  if (compared.length <= limits.recordColumns) return;
  throw new ShoalError(
    "too_large",
    `${name} has ${formatNumber(compared.length)} columns to compare, and the limit is ${limits.recordColumns}`,
    path,
  );
}

export function comparedNamesOf({ columns, compared }: RecordColumns): string[] {
  return compared.map((index) => columns[index] as string);
}

export function recordOfCells(columns: string[], cells: SavedCell[]): object {
  return Object.fromEntries(columns.map((name, index) => [name, jsonOfCell(cells[index])]));
}

function batchOfBlock({ rowCount, cellAt, delimited, batchOf }: RowBlock, compared: number[]): RecordBatch {
  if (!cellAt) {
    const columns = batchOf(compared);
    return { rowCount, cellAt: (row, column) => columns[column]?.[row] ?? null };
  }
  return {
    rowCount,
    cellAt: (row, column) => cellAt(row, compared[column] as number),
    delimited: delimited && {
      ...delimited,
      positions: compared.map((column) => delimited.positions[column] as number),
    },
  };
}

export function loadRecords({ blocks: unread, ids, ...names }: RecordSource): LoadedRecords {
  const blocks = [...unread].filter(({ rowCount }) => rowCount > 0);
  const rowCount = blocks.reduce((count, block) => count + block.rowCount, 0);
  const blockOfRow = new Uint32Array(rowCount);
  const starts: number[] = [];
  for (let index = 0, start = 0; start < rowCount; index++) {
    starts.push(start);
    const end = start + (blocks[index] as RowBlock).rowCount;
    blockOfRow.fill(index, start, end);
    start = end;
  }
  const inBlock =
    <Value>(read: (block: RowBlock, row: number) => Value) =>
    (row: number) => {
      const index = blockOfRow[row] as number;
      return read(blocks[index] as RowBlock, row - (starts[index] as number));
    };

  const cellsOf = inBlock((block, row) => block.cellsOf(row));

  return {
    ...names,
    rowCount,
    idOf: ids && ((row) => ids[row] as string),
    cellsOf,
    savedCellsOf: inBlock((block, row) => block.savedCellsOf?.(row)),
    copyRow(row, sink) {
      const index = blockOfRow[row] as number;
      return blocks[index]?.copyRow?.(row - (starts[index] as number), sink) ?? false;
    },
    displayOf: inBlock((block, row) =>
      block.originalOf
        ? block.originalOf(row)
        : recordOfCells(names.columns, block.savedCellsOf?.(row) ?? block.cellsOf(row)),
    ),
    table: {
      name: names.name,
      columns: comparedNamesOf(names),
      rowCount,
      written: { columns: names.columns, cellsOf },
      *batches() {
        for (const block of blocks) yield batchOfBlock(block, names.compared);
      },
    },
  };
}
