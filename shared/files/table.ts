import type { RowBlock } from "../match/record-io/record-list.ts";
import { invalid, type ShoalError } from "../util/errors.ts";
import type { Json } from "../util/json/value.ts";

export { PLAIN_LIST_COLUMN } from "../match/options.ts";

/** A cell can be null only in a JSON file. */
export type Cell = string | null;

/**
 * A group of rows, stored by column: `batch[column][row]`. Creating one array for each row would take longer
 * than matching the rows.
 */
export type ColumnBatch = Cell[][];

export interface FileTable {
  columns: string[];
  /** Reads the rows from the start. It throws when it reaches an invalid part of the file. */
  batches(): Iterable<ColumnBatch>;
  /** The same rows, in a form that takes less memory. Only a sheet or a delimited file has it. */
  blocks?(): Iterable<RowBlock>;
  /** The same rows as they were written, if the file holds JSON objects or values. */
  records?(): Iterable<Json[]>;
}

export const defaultColumnName = (index: number) => `column ${index + 1}`;

export const fileFormats = ["txt", "csv", "tsv", "json", "jsonl", "xlsx"] as const;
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

export function toBatch(rows: readonly (readonly Cell[])[], width: number, missing: Cell): ColumnBatch {
  return Array.from({ length: width }, (_, column) => rows.map((row) => row[column] ?? missing));
}

export function blockOfBatch(batch: ColumnBatch): RowBlock {
  return {
    rowCount: batch[0]?.length ?? 0,
    batchOf: (columns) => columns.map((column) => batch[column] ?? []),
    cellsOf: (row) => batch.map((cells) => cells[row] ?? null),
  };
}

/** Fixed-width exports pad with NULs as well as spaces. */
export function trimCell(text: string): string {
  return (text.endsWith("\0") ? text.replaceAll("\0", "") : text).trim();
}
