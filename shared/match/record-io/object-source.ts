/** Reads a list of objects as a table. */

import { invalid, ShoalError } from "../../util/errors.ts";
import { numberAsText } from "../../util/fields.ts";
import { limits } from "../../util/limits.ts";
import { showValue } from "../../util/validate.ts";
import { PLAIN_LIST_COLUMN } from "../options.ts";
import { eachCell } from "./flatten.ts";
import { checkColumnCount, type RecordSource, type RowBlock } from "./record-list.ts";

const ROWS_PER_BLOCK = 8192;
/** This is above the limit on columns to compare, because a file may have others that are not compared. */
const MAX_COLUMNS = 10 * limits.recordColumns;
const MAX_NAME_CHARACTERS = 1000;

/** Reads the records from the start, some at a time. */
export type RecordReader = () => Iterable<readonly unknown[]>;

/** Reads an array in a request. `path` is its field, such as `data_a`. */
export function inlineSource(path: string, records: readonly unknown[]): RecordSource {
  const source = objectSource(
    path,
    () => [records],
    (row) => `${path}[${row}]`,
  );
  checkColumnCount(source, path);
  return source;
}

/** `describeRow` returns what an error calls a row. */
export function objectSource(
  name: string,
  read: RecordReader,
  describeRow: (row: number) => string,
): RecordSource {
  const columns = findColumns(read, describeRow);
  const positions = new Map(columns.map((column, index) => [column, index]));
  function* blocks() {
    for (const records of read()) {
      for (let start = 0; start < records.length; start += ROWS_PER_BLOCK)
        yield blockOf(records.slice(start, start + ROWS_PER_BLOCK), positions);
    }
  }
  return { name, columns, compared: [...columns.keys()], blocks: blocks() };
}

/** Lists the columns in the order in which they first appear. */
function findColumns(read: RecordReader, describeRow: (row: number) => string): string[] {
  const found = new Map<string, { lastRow: number; hasValue: boolean }>();
  let row = 0;
  const addCell = (column: string, cell: string | null) => {
    if (column.length > MAX_NAME_CHARACTERS)
      throw invalid(`has a field whose name is longer than ${MAX_NAME_CHARACTERS} characters`);
    const seen = found.get(column);
    if (!seen && found.size === MAX_COLUMNS) {
      throw new ShoalError(
        "too_large",
        `takes the table past ${MAX_COLUMNS} different fields. At most ${limits.recordColumns} columns can be compared`,
      );
    }
    if (!seen) return void found.set(column, { lastRow: row, hasValue: cell !== null });
    if (seen.lastRow === row) throw invalid(`has two fields that are both the column ${showValue(column)}`);
    seen.lastRow = row;
    seen.hasValue ||= cell !== null;
  };
  for (const records of read()) {
    try {
      for (let index = 0; index < records.length; index++, row++) eachCell(records[index], addCell);
    } catch (error) {
      throw error instanceof ShoalError
        ? new ShoalError(error.code, `${describeRow(row)} ${error.message}`)
        : error;
    }
  }
  // `address: null` in one row and `address: { city }` in another make only the column `address.city`.
  const names = [...found.keys()];
  const isParent = (column: string) => names.some((name) => name.startsWith(`${column}.`));
  const columns = names.filter((column) => found.get(column)?.hasValue || !isParent(column));
  return columns.length > 0 || row === 0 ? columns : [PLAIN_LIST_COLUMN];
}

function blockOf(records: readonly unknown[], positions: Map<string, number>): RowBlock {
  function cellsOf(row: number) {
    const cells = new Array<string | null>(positions.size).fill(null);
    eachCell(records[row], (column, cell) => {
      if (cell !== null) cells[positions.get(column) as number] = cell;
    });
    return cells;
  }
  return {
    rowCount: records.length,
    cellsOf,
    originalOf: (row) => numberAsText(records[row] ?? null),
    batchOf(columns) {
      const rows = Array.from(records, (_, row) => cellsOf(row));
      return columns.map((column) => rows.map((cells) => cells[column] ?? null));
    },
  };
}
