import type { RowBlock } from "../match/record-io/record-list.ts";
import type { RowBatch } from "../match/text/row-batch.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import type { Json } from "../util/json/value.ts";
import { limits } from "../util/limits.ts";
import { type SavedCell, TypedCell, textOfCell } from "../util/saved-cell.ts";

export { PLAIN_LIST_COLUMN } from "../match/options.ts";

/** A cell's text, as it is matched. It can be null only in JSON and Parquet. */
export type Cell = string | null;

/**
 * A group of rows, stored by column: `batch[column][row]`. Creating one array for each row would take longer
 * than matching the rows.
 */
export type ColumnBatch = Cell[][];

export interface FileBlock extends RowBlock {
  savedCellsOf: NonNullable<RowBlock["savedCellsOf"]>;
  /** One column of `batchOf`, if the block can give it without making a string of every cell. */
  textsOf?(column: number): RowBatch<Cell>;
}

export interface FileTable {
  columns: string[];
  /** Reads the rows from the start. It throws when it reaches an invalid part of the file. */
  blocks(): Iterable<FileBlock>;
  /** The text of the same rows. */
  batches(): Iterable<ColumnBatch>;
  /** Set if the file declares each column's type, so that its values need not be imported as text. */
  isTyped?: true;
  /** The same rows as they were written, if the file holds JSON objects or values. */
  records?(): Iterable<Json[]>;
}

export const defaultColumnName = (index: number) => `column ${index + 1}`;

export const fileFormats = ["txt", "csv", "tsv", "json", "jsonl", "xlsx", "xls", "parquet"] as const;
export type FileFormat = (typeof fileFormats)[number];

/** The options that a user can set when Shoal cannot detect how to read a file. */
export interface FileOptions {
  columns?: string[];
  format?: FileFormat;
  encoding?: string;
  separator?: string;
  sheet?: string;
  /** Counted from 1, as in a spreadsheet. 0 means that there is no header. */
  headerRow?: number;
}

/** The user's options for one file, plus what the reader needs to write its errors and notes. */
export interface ReadOptions extends FileOptions {
  name: string;
  /** The maximum size after decompression. The default is `limits.fileBytes`. */
  maxUnzippedBytes?: number;
  /** Returns an option's name as the user knows it, such as `--column` or `source.columns`. */
  formatOptionName(option: keyof FileOptions): string;
  /**
   * Tells the user about a guess that was safe enough to make, such as the encoding. The console rewrites
   * notes that end in ", set OPTION" or ", set OPTION to 0": see console/dedupe/preview.tsx.
   */
  note(text: string): void;
}

export function unreadableFile({ name }: ReadOptions, reason: string): ShoalError {
  return invalid(`${name}: ${reason}`);
}

/**
 * A parser that meets damaged data can throw anything. As a `ShoalError` it is shown as a message, and a job does not
 * try the file again.
 */
export function asUnreadable(error: unknown, options: ReadOptions, what: string): ShoalError {
  if (error instanceof ShoalError) return error;
  // These come from JavaScript itself, and describe the parser's code rather than the file.
  const isFromRuntime = error instanceof TypeError || error instanceof RangeError;
  const message = error instanceof Error ? error.message : String(error);
  const reason = isFromRuntime ? "" : ` (${message.slice(0, 100)})`;
  return unreadableFile(
    options,
    `it is not a readable ${what}: it may be damaged or truncated${reason}. Save or download it again`,
  );
}

export function maxUnzippedBytesOf({ maxUnzippedBytes = limits.fileBytes }: ReadOptions): number {
  return maxUnzippedBytes;
}

export function tableOfBlocks(columns: string[], blocks: FileTable["blocks"]): FileTable {
  return {
    columns,
    blocks,
    *batches() {
      for (const block of blocks()) yield block.batchOf([...columns.keys()]);
    },
  };
}

export function blockOfSavedRows(
  rowCount: number,
  savedCellsOf: (row: number) => SavedCell[],
  textOf = textToMatch,
): FileBlock {
  return {
    rowCount,
    savedCellsOf,
    cellsOf: (row) => savedCellsOf(row).map(textOf),
    batchOf(columns) {
      const batch = columns.map(() => new Array<Cell>(rowCount));
      for (let row = 0; row < rowCount; row++) {
        const cells = savedCellsOf(row);
        for (const [index, column] of columns.entries())
          (batch[index] as Cell[])[row] = textOf(cells[column]);
      }
      return batch;
    },
  };
}

/** `batch` holds the cells as they were saved. */
export function blockOfBatch(batch: Cell[][]): FileBlock {
  const savedCellsOf = (row: number) => batch.map((cells) => cells[row] ?? null);
  return {
    rowCount: batch[0]?.length ?? 0,
    savedCellsOf,
    cellsOf: (row) => savedCellsOf(row).map(textToMatch),
    batchOf: (columns) => columns.map((column) => batch[column]?.map(textToMatch) ?? []),
  };
}

export function withOnlyColumns(block: FileBlock, kept: number[]): FileBlock {
  const keep = <Value>(cells: Value[]) => kept.map((column) => cells[column] as Value);
  return {
    rowCount: block.rowCount,
    batchOf: (columns) => block.batchOf(columns.map((column) => kept[column] as number)),
    cellsOf: (row) => keep(block.cellsOf(row)),
    savedCellsOf: (row) => keep(block.savedCellsOf(row)),
  };
}

/** A workbook's error, such as #N/A, is no value, so it matches nothing. */
export function textToMatch(cell: SavedCell): Cell {
  if (typeof cell === "string") return trimCell(cell);
  if (cell instanceof TypedCell && cell.type.kind === "error") return "";
  return textOrNull(cell)?.trim() ?? null;
}

export function textOrNull(cell: SavedCell): Cell {
  return (cell instanceof TypedCell ? cell.value : (cell ?? null)) === null ? null : textOfCell(cell);
}

export function trimCell(text: string): string {
  return withoutPadding(text).trim();
}

/** Fixed-width exports pad with NULs, which are no part of a cell. */
export function withoutPadding(text: string): string {
  return text.endsWith("\0") ? text.replaceAll("\0", "") : text;
}
