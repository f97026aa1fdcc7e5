/** Decides whether a request matches strings or records. The client uses it too, so it loads no schemas. */

import { invalid } from "../util/errors.ts";
import { isObject } from "../util/json/value.ts";

/** The options in `config` that only record matching has. */
const recordOptionNames = ["fields", "decisions", "one_to_one", "explain", "keep", "model"] as const;

export type ScorerChoice = {
  [Name in (typeof recordOptionNames)[number] | "scorer" | "output_format"]?: unknown;
};

/** A list's rows, by the request field that gave them. The rows of a source are unknown, so it is undefined. */
export type RowsByPath = Record<string, readonly unknown[] | undefined>;

export function holdsObjects(rows: readonly unknown[]): boolean {
  return isObject(firstValueIn(rows));
}

/** Returns the first option that makes sense only for records, with the words that name it in a message. */
export function recordOptionIn(config: ScorerChoice): { path: string; words: string } | undefined {
  if (config.output_format === "merged_records")
    return { path: "config.output_format", words: "The format merged_records" };
  const name = recordOptionNames.find((name) => config[name] !== undefined && config[name] !== false);
  return name && { path: `config.${name}`, words: `config.${name}` };
}

/** Records are selected by the scorer `records`, or by objects in place of strings. */
export function selectsRecords(config: ScorerChoice, lists: RowsByPath): boolean {
  if (config.scorer === "records") return true;
  const filled = Object.entries(lists).filter(([, rows]) => rows && firstValueIn(rows) !== undefined);
  const [objects] = filled.find(([, rows = []]) => holdsObjects(rows)) ?? [];
  if (objects === undefined) {
    // Where no row shows its kind, in a source or an empty list, an option that only records have decides.
    return filled.length === 0 && config.scorer === undefined && recordOptionIn(config) !== undefined;
  }
  if (config.scorer !== undefined) {
    throw invalid(
      `config.scorer is ${config.scorer}, which compares strings, but ${objects} holds objects. Leave it out to match records`,
      "config.scorer",
    );
  }
  const [strings] = filled.find(([, rows = []]) => !holdsObjects(rows)) ?? [];
  if (strings !== undefined) {
    throw invalid(
      `${strings} holds strings, but ${objects} holds objects. Send objects in both, or set config.scorer to "records" to read the strings as one column`,
      strings,
    );
  }
  return true;
}

/** For the functions that always match records, such as `dedupeRecords`. */
export function withRecordScorer(config: ScorerChoice): ScorerChoice {
  const { scorer = "records" } = config;
  if (scorer !== "records")
    throw invalid('config.scorer must be "records" here, or left out', "config.scorer");
  return { ...config, scorer };
}

function firstValueIn(rows: readonly unknown[]): unknown {
  return rows.find((row) => row !== null && row !== undefined);
}
