/** The user's choices are kept in the URL, so that they survive a reload and the back button. */

import type { FieldOptions, Input } from "../../shared/client/index.ts";
import { scorers } from "../../shared/match/options.ts";
import { fieldTypes } from "../../shared/match/records/column-types.ts";

export type ReadSettings = Input<"previewUpload">;
export type DedupeConfig = NonNullable<Input<"dedupe">["config"]>;

export interface MatchSettings {
  source: ReadSettings & { columns?: string[] };
  config: DedupeConfig;
}

export const readOptionNames = ["format", "encoding", "separator", "sheet", "headerRow"] as const;

export const cleanUpLabels = {
  to_lowercase: "Case",
  fold_accents: "Accents",
  remove_punctuation: "Punctuation",
  strip_company_suffixes: "Company suffixes, such as Ltd",
  fold_spelling: "Spelling: & or and, ü or ue",
  use_token_sort: "The order of words",
} satisfies Partial<Record<keyof DedupeConfig, string>>;

export const NUMBERS_LABEL = "Numbers must match";
export const PLACEHOLDERS_LABEL = "Values that match nothing";

/** Such a note depends on the threshold, unlike the notes about reading the file. */
export const isAboutMatches = (note: string) => note.includes("config.numbers_must_match");

export const filenameFrom = (query: URLSearchParams) => query.get("name") ?? "Your file";

export function readSettingsFrom(uploadId: string, query: URLSearchParams): ReadSettings {
  const option = (name: (typeof readOptionNames)[number]) => query.get(name) || undefined;
  return {
    uploadId,
    format: option("format") as ReadSettings["format"],
    encoding: option("encoding"),
    separator: option("separator"),
    sheet: option("sheet"),
    headerRow: option("headerRow") === undefined ? undefined : Number(option("headerRow")),
  };
}

export function textSettingsFrom(uploadId: string, query: URLSearchParams): MatchSettings {
  const ignored = query.getAll("ignore");
  return {
    source: { ...readSettingsFrom(uploadId, query), columns: query.getAll("column") },
    config: {
      scorer: scorers.find((name) => name === query.get("scorer")),
      numbers_must_match: query.has("numbers"),
      ignore_values: query.get("placeholders")?.split(","),
      ...Object.fromEntries(Object.keys(cleanUpLabels).map((name) => [name, ignored.includes(name)])),
    },
  };
}

/** The ways to override whether a column is compared. */
const columnUses = {
  compare: { ignore: false },
  must_match: { must_match: true },
  ignore: { ignore: true },
} satisfies Record<string, FieldOptions>;

export interface ColumnChoice {
  column: string;
  /** A `FieldType`, or "" to let Shoal choose. */
  type: string;
  /** A key of `columnUses`, or "" to let Shoal choose. */
  use: string;
}

/** The column comes last, because its name may contain a colon. */
export const formatColumnChoice = ({ column, type, use }: ColumnChoice) => `${type}:${use}:${column}`;

export function columnChoicesFrom(query: URLSearchParams): ColumnChoice[] {
  return query.getAll("field").map((text) => {
    const [type = "", use = "", ...column] = text.split(":");
    return { column: column.join(":"), type, use };
  });
}

export function recordSettingsFrom(uploadId: string, query: URLSearchParams): MatchSettings {
  const fields = columnChoicesFrom(query).map(({ column, type, use }) => [
    column,
    { type: fieldTypes.find((name) => name === type), ...columnUses[use as keyof typeof columnUses] },
  ]);
  return {
    source: readSettingsFrom(uploadId, query),
    config: {
      scorer: "records",
      explain: true,
      fields: Object.fromEntries(fields),
      similarity_threshold: Number(query.get("certainty")) || undefined,
    },
  };
}
