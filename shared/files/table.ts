import { invalid, type ShoalError } from "../util/errors.ts";

/** Null comes only from JSON. */
export type Cell = string | null;

/** Some rows, a column at a time: an array for each row would cost more than matching them does. */
export type Batch = Cell[][];

export interface Table {
  columns: string[];
  /** Reads the rows from the start. A fault in the file is thrown when it is reached. */
  batches(): Iterable<Batch>;
}

/** The name of the one column of a plain list. */
export const LONE_COLUMN = "text";

export const unnamedColumn = (index: number) => `column ${index + 1}`;

export const fileFormats = ["txt", "csv", "tsv", "json", "jsonl", "xlsx"] as const;
export type FileFormat = (typeof fileFormats)[number];

/** What a user can say to settle a file that is ambiguous. */
export interface FileOptions {
  columns?: string[];
  format?: FileFormat;
  encoding?: string;
  separator?: string;
  sheet?: string;
  /** Counted from 1, as a spreadsheet does. 0 means that there is no header. */
  headerRow?: number;
}

/** One file being read, and the way to talk to whoever gave it. */
export interface Reading extends FileOptions {
  name: string;
  /** What it may unzip to, if less than a file may be. */
  mostBytes?: number;
  /** How the user sets an option, such as `--column` or `source.columns`. */
  spell(option: keyof FileOptions): string;
  /** Tells of a guess that was safe enough to make. */
  note(text: string): void;
}

export function unreadable({ name }: Reading, reason: string): ShoalError {
  return invalid(`${name}: ${reason}`);
}

export function toBatch(rows: readonly (readonly Cell[])[], width: number, missing: Cell): Batch {
  return Array.from({ length: width }, (_, column) => rows.map((row) => row[column] ?? missing));
}

/** Fixed-width exports pad with NULs as well as spaces. */
export function trimmed(text: string): string {
  return (text.endsWith("\0") ? text.replaceAll("\0", "") : text).trim();
}
