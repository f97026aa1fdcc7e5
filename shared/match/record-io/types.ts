/** The types of record matching, as callers of the library and the client see them. */

import type { DedupeFormat, MatchOptions, ReconcileFormat } from "../options.ts";
import type { Evidence, FieldOptions, FieldReport } from "../records/column-types.ts";

export type { Evidence, FieldOptions, FieldReport, FieldType } from "../records/column-types.ts";

/** What was learned from a table. It is plain JSON, to be saved and passed back unchanged. */
export interface SavedRecordModel {
  format: number;
  [part: string]: unknown;
}

/** An object, or null for a blank row. With `scorer: "records"`, strings and numbers are a table of one column. */
export type RecordRow = object | string | number | null;

export type RecordDedupeFormat = DedupeFormat | "merged_records";

/** A row's index or, in a collection, its `itemId`. */
export type RowReference = number | string;

export interface RecordDecisions {
  same?: readonly (readonly RowReference[])[];
  different?: readonly (readonly RowReference[])[];
}

interface RecordConfig<Format, Explain> {
  scorer?: "records";
  /** The lowest probability that counts as a match. The default is 0.5. */
  similarity_threshold?: number;
  top_k?: MatchOptions["top_k"];
  top_n?: MatchOptions["top_k"];
  output_format?: Format;
  fields?: Record<string, FieldOptions>;
  /** Pairs of rows that you have judged. They are always obeyed. */
  decisions?: RecordDecisions;
  /** Adds each column's evidence to each match. */
  explain?: Explain;
  /** The `model` of an earlier response. */
  model?: SavedRecordModel;
}

export interface RecordDedupeConfig<Format = RecordDedupeFormat, Explain = boolean>
  extends RecordConfig<Format, Explain> {
  /** Which row of a group `merged_records` starts from. The default is `fullest`. */
  keep?: "fullest" | "first" | `newest:${string}`;
}

export interface RecordReconcileConfig<Format = ReconcileFormat, Explain = boolean>
  extends RecordConfig<Format, Explain> {
  /** No row of the second table is used twice. */
  one_to_one?: boolean;
}

/** A result shows a row that is a number as its text, as it does with the string scorers. */
type Shown<Item> = Item extends number ? string : Item;

type Pair<A, B, Explain> = Explain extends true ? [A, B, number, Evidence[]] : [A, B, number];

type WithEvidence<Explain, Value> = Explain extends true ? { evidence: Value } : unknown;

export interface MergedRecord<Item> {
  /** The kept row, with its blanks filled from the other rows of its group. */
  record: Item;
  indices: number[];
}

/** The `response_data` of each output format. The names are those of the string scorers. */
export interface RecordDedupeResults<Item, Explain = false> {
  index_pairs: Pair<number, number, Explain>[];
  string_pairs: Pair<Shown<Item>, Shown<Item>, Explain>[];
  deduped_indices: number[];
  deduped_strings: Shown<Item>[];
  membership_map: number[];
  row_annotations: ({
    index: number;
    original_string: Shown<Item>;
    rep_index: number;
    rep_string: Shown<Item>;
    similarity_to_rep: number;
  } & WithEvidence<Explain, Evidence[] | null>)[];
  merged_records: MergedRecord<Shown<Item>>[];
}

export interface RecordReconcileResults<A, B, Explain = false> {
  index_pairs: Pair<number, number, Explain>[];
  string_pairs: Pair<Shown<A>, Shown<B>, Explain>[];
  flat_table: ({ index_a: number; text_a: Shown<A>; threshold: number } & (
    | ({ matched: true; index_b: number; text_b: Shown<B>; score: number } & WithEvidence<
        Explain,
        Evidence[]
      >)
    | ({ matched: false; index_b: null; text_b: null; score: null } & WithEvidence<Explain, null>)
  ))[];
}

/** What a response has beside `response_data`. */
export interface RecordReport {
  /** Each column's type, whether it was used, and how much it counts. */
  fields: FieldReport[];
  /** What was learned. Pass it as `config.model` to score other rows in the same way. */
  model: SavedRecordModel;
}

export interface RecordResponse<Data> extends RecordReport {
  response_data: Data;
}
