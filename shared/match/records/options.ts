/** What a caller can ask of record matching. */

import type { DedupeFormat, MatchOptions, ReconcileFormat } from "../options.ts";
import type { FieldOptions } from "./column-types.ts";
import type { RecordModel } from "./model.ts";

export { type FieldOptions, type FieldType, fieldTypes } from "./column-types.ts";

/** Pairs of rows that the user has judged. In a reconcile, a pair is an index into each table. */
export interface Decisions<Row = number> {
  same?: [Row, Row][];
  different?: [Row, Row][];
}

interface CommonRecordOptions {
  scorer: "records";
  /** The lowest probability that counts as a match. */
  similarity_threshold: number;
  top_k: MatchOptions["top_k"];
  fields: Record<string, FieldOptions>;
  decisions: Decisions;
  /** The same decisions, if the user named their rows by `itemId`. Errors quote these. */
  writtenDecisions?: Decisions<number | string>;
  explain: boolean;
  model?: RecordModel;
}

export interface RecordDedupeOptions extends CommonRecordOptions {
  output_format: DedupeFormat | "merged_records";
  /** Which row of a group `merged_records` starts from. */
  keep: "fullest" | "first" | `newest:${string}`;
}

export interface RecordReconcileOptions extends CommonRecordOptions {
  output_format: ReconcileFormat;
  one_to_one: boolean;
}

export type RecordTask =
  { kind: "dedupe"; options: RecordDedupeOptions } | { kind: "reconcile"; options: RecordReconcileOptions };

/** Some consecutive rows of a table. */
export interface RecordBatch {
  rowCount: number;
  cellAt(row: number, column: number): string | null;
  /** The same rows as they stand in a delimited file, if they come from one. */
  delimited?: DelimitedRows;
}

export interface DelimitedRows {
  /** UTF-8. A cell may be in quotes, and one byte follows every cell. */
  bytes: Buffer;
  /** Where each cell starts, `width` to a row, and then where the last row ends. The bits above `CELL_START` are flags. */
  starts: Int32Array;
  width: number;
  /** For each column of the table, its position in a row of the file. */
  positions: number[];
}

export const CELL_START = 2 ** 28 - 1;
/** A cell without this flag is in ASCII, and its value is exactly its bytes, apart from any quotes around them. */
export const NOT_PLAIN = 2 ** 29;

export interface RecordTable {
  /** What errors call the table, such as `data_a` or a file's name. */
  name: string;
  /** No two have the same name. */
  columns: readonly string[];
  rowCount: number;
  /** Reads the rows from the start. It is called several times. */
  batches(): Iterable<RecordBatch> | AsyncIterable<RecordBatch>;
  /** Without it, a tie between matches goes to the lower row. */
  written?: WrittenRows;
}

/** The rows of a table, in any order and with all their columns. */
export interface WrittenRows {
  columns: readonly string[];
  cellsOf(row: number): (string | null)[];
}
