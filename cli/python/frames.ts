/** Presents Python's frames to the command line's code as if they were files. */

import { uniqueColumnNames } from "../../shared/files/columns.ts";
import { csvPieces } from "../../shared/files/csv-output.ts";
import { tableOfRows, unusedName } from "../../shared/files/output/table.ts";
import { blockOfBatch, defaultColumnName, tableOfBlocks } from "../../shared/files/table.ts";
import type { FileReader } from "../match/input.ts";

export interface Frame {
  /** What messages call it, such as "the first frame". */
  name: string;
  columns: string[];
  rowCount: number;
  /** The positions of the columns that the user chose. */
  chosen: number[];
  /** The keyword that chooses them. */
  keyword: string;
}

export interface FrameReader extends FileReader {
  columns: string[];
  rowCount: number;
  /** As `[column][row]`. */
  cells: string[][];
}

/** Each of `lines` is a column's cells as JSON, or null if the column plays no part in the matching. */
export function createFrameReader(frame: Frame, lines: Buffer[], note: (text: string) => void): FrameReader {
  const { name, rowCount, chosen } = frame;
  const columns = uniqueColumnNames(frame.columns.map(keptName));
  const options = {
    name,
    columns: chosen.length > 0 ? chosen.map((position) => columns[position] as string) : undefined,
    formatOptionName: () => frame.keyword,
    note: (text: string) => note(`${name}: ${text}`),
  };
  const blanks = Array(rowCount).fill("");
  const cells = lines.map((line) => JSON.parse(String(line)) ?? blanks);
  return withCells({ columns, options, bytes: async () => Buffer.concat(lines) }, cells);
}

export function withCells(
  reader: Pick<FrameReader, "columns" | "options" | "bytes">,
  cells: string[][],
): FrameReader {
  const { columns } = reader;
  // A result then has the position of a row wherever a file's result would have one of its cells.
  const block = { ...blockOfBatch(cells), savedCellsOf: (row: number) => Array(columns.length).fill(row) };
  const table = tableOfBlocks(columns, () => [block]);
  return { ...reader, cells, rowCount: block.rowCount, table: async () => table, close() {} };
}

/** Shoal drops an empty column that has the default name, but every column of a frame must be in the result. */
function keptName(name: string, index: number): string {
  return ["", defaultColumnName(index)].includes(name.trim()) ? `Column ${index + 1}` : name.trim();
}

/**
 * Returns the frame as a CSV file to upload. A last column has each row's position, which also keeps the server from
 * skipping blank rows. It is not among `compared`.
 */
export function uploadOf(reader: FrameReader, compared: string[]): FileReader {
  const columns = [...reader.columns, unusedName("row position", reader.columns)];
  const table = tableOfRows(columns, function* () {
    for (let row = 0; row < reader.rowCount; row++) yield [...reader.cells.map((cells) => cells[row]), row];
  });
  return {
    ...reader,
    options: {
      ...reader.options,
      columns: compared,
      format: "csv",
      encoding: "utf-8",
      separator: ",",
      headerRow: 1,
    },
    bytes: async () => Buffer.concat([...csvPieces(table, { rawCells: true })]),
  };
}
