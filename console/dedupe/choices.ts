/** The user's choices are kept in the URL, so that they survive a reload and the back button. */

import type { Input } from "../../shared/client/index.ts";
import { scorers } from "../../shared/match/options.ts";

export type ReadSettings = Input<"previewUpload">;
export type DedupeConfig = NonNullable<Input<"dedupe">["config"]>;

export interface MatchSettings {
  source: ReadSettings & { columns: string[] };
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

export function matchSettingsFrom(uploadId: string, query: URLSearchParams): MatchSettings {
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
