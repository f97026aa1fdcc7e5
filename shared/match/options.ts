export const scorers = ["trigram", "weighted", "levenshtein"] as const;
export const dedupeFormats = [
  "index_pairs",
  "string_pairs",
  "deduped_indices",
  "deduped_strings",
  "membership_map",
  "row_annotations",
] as const;
export const reconcileFormats = ["flat_table", "index_pairs", "string_pairs"] as const;
export const clusterings = ["representative", "connected"] as const;

export type Scorer = (typeof scorers)[number];
export type DedupeFormat = (typeof dedupeFormats)[number];
export type ReconcileFormat = (typeof reconcileFormats)[number];
export type Clustering = (typeof clusterings)[number];

export interface Preparation {
  to_lowercase: boolean;
  remove_punctuation: boolean;
  strip_company_suffixes: boolean;
  use_token_sort: boolean;
  fold_accents: boolean;
  /** If it is not set, `foldsSpelling` decides. */
  fold_spelling?: boolean;
  numbers_must_match?: boolean;
  /** A row that is one of these values matches nothing. */
  ignore_values?: readonly string[];
}

/** By default, spelling is folded when the four clean-ups of the command line's `--clean` are all on. */
export function foldsSpelling(options: Preparation): boolean {
  const { fold_spelling, to_lowercase, fold_accents, remove_punctuation, strip_company_suffixes } = options;
  return fold_spelling ?? (to_lowercase && fold_accents && remove_punctuation && strip_company_suffixes);
}

export interface MatchOptions extends Preparation {
  /** From 0 to 1, inclusive. */
  similarity_threshold: number;
  scorer: Scorer;
  /** A positive integer. The group formats ignore it. */
  top_k: number | "all";
}

export interface DedupeOptions<Format extends DedupeFormat = DedupeFormat> extends MatchOptions {
  output_format: Format;
  /** Only the group formats use it. */
  clustering: Clustering;
}

export interface ReconcileOptions<Format extends ReconcileFormat = ReconcileFormat> extends MatchOptions {
  output_format: Format;
}

const noPreparation: Preparation = {
  to_lowercase: false,
  remove_punctuation: false,
  strip_company_suffixes: false,
  use_token_sort: false,
  fold_accents: false,
};

export const dedupeDefaults: Readonly<DedupeOptions> = {
  ...noPreparation,
  similarity_threshold: 0.65,
  scorer: "trigram",
  top_k: "all",
  output_format: "index_pairs",
  clustering: "representative",
};

export const reconcileDefaults: Readonly<ReconcileOptions> = {
  ...noPreparation,
  similarity_threshold: 0.85,
  scorer: "trigram",
  top_k: 1,
  output_format: "flat_table",
};

/** The default `similarity_threshold` for records, whose score is a probability. */
export const recordThreshold = 0.5;

/** The name of the only column of a plain list, such as a text file with one string on each line. */
export const PLAIN_LIST_COLUMN = "text";

/** Returns the column in a `keep` such as `newest:updated`. */
export function newestColumnOf(keep: string | undefined): string | undefined {
  return /^newest:(.+)$/s.exec(keep ?? "")?.[1];
}

/** An option that is `undefined` gets its default, just like an option that is omitted. */
export function resolveOptions<Options extends object>(defaults: Options, input: Partial<Options>): Options {
  const chosen = Object.entries(input).filter(([, value]) => value !== undefined);
  return { ...defaults, ...Object.fromEntries(chosen) };
}

export type Row = string | number | null;

/** Controls how the work is run. None of these options changes the content of a result. */
export interface RunOptions {
  /** The maximum number of threads. The default is one for each core. */
  threads?: number;
  signal?: AbortSignal;
  /** If the result would have more pairs than this, the call fails with `too_large`. */
  maxPairs?: number;
  /** Called with the fraction of the work that is done, from 0 to 1. The fraction never decreases. */
  onProgress?: (done: number) => void;
  /** With strings: called once, with the number of rows that have several best matches, if there are any. */
  onTies?: (tiedRows: number) => void;
}

/** The options as a caller passes them. `Format` is a type parameter because it decides the result's type. */
export type MatchConfig<Options extends { top_k: unknown }, Format> = Partial<
  Omit<Options, "output_format">
> & {
  output_format?: Format;
  top_n?: Options["top_k"];
};
