/** The library's matching functions. They do the same work as the API, but in the caller's process. */

import * as z from "zod";
import { wholeNumber } from "../util/fields.ts";
import { validate } from "../util/validate.ts";
import { selectsRecords, withRecordScorer } from "./choose-scorer.ts";
import * as dedupeEngine from "./dedupe.ts";
import {
  type CheckedConfig,
  dedupeConfig,
  reconcileConfig,
  rowsField,
  similarityInput,
} from "./option-schemas.ts";
import type { DedupeOptions, MatchConfig, ReconcileOptions, Row, RunOptions } from "./options.ts";
import * as reconcileEngine from "./reconcile.ts";
import type { DedupeRecords, ReconcileRecords, StringsOrRecords } from "./record-io/signatures.ts";
import type { DedupeResults, ReconcileResults } from "./results.ts";
import * as similarityEngine from "./similar/similarity-search.ts";
import { stringTaskOf } from "./string-task.ts";
import type { MatchKind } from "./task.ts";

export type { DedupeOptions, ReconcileOptions, Row, RunOptions } from "./options.ts";
export type * from "./record-io/types.ts";
export type { DedupeResults, ReconcileResults } from "./results.ts";
export type { SimilarityOptions, SimilarityResult } from "./similar/similarity-search.ts";

const callback = z.custom<(value: number) => void>(
  (value) => typeof value === "function",
  "must be a function",
);
const runOptions = z.strictObject({
  threads: wholeNumber(1).optional(),
  signal: z.instanceof(AbortSignal).optional(),
  maxPairs: wholeNumber(0).optional(),
  onProgress: callback.optional(),
  onTies: callback.optional(),
});
const dedupeCall = z.object({ data: rowsField, config: dedupeConfig, run: runOptions });
const reconcileCall = z.object({
  data_a: rowsField,
  data_b: rowsField,
  config: reconcileConfig,
  run: runOptions,
});

type DedupeStrings = <Format extends DedupeOptions["output_format"] = "index_pairs">(
  data: readonly Row[],
  config?: MatchConfig<DedupeOptions, Format>,
  run?: RunOptions,
) => Promise<DedupeResults[Format]>;

type ReconcileStrings = <Format extends ReconcileOptions["output_format"] = "flat_table">(
  a: readonly Row[],
  b: readonly Row[],
  config?: MatchConfig<ReconcileOptions, Format>,
  run?: RunOptions,
) => Promise<ReconcileResults[Format]>;

/** Finds the duplicates in a list of strings or records. Resolves to the `response_data` of `POST /dedupe`. */
export const dedupe = (async (data: unknown, config: unknown = {}, run: unknown = {}) => {
  const response = await match("dedupe", validate(dedupeCall, { data, config, run }));
  return response.response_data;
}) as StringsOrRecords<DedupeStrings, DedupeRecords<"response_data", RunOptions>>;

/**
 * Finds the best matches in `b` for each row of `a`. Resolves to the `response_data` of `POST /reconcile`.
 */
export const reconcile = (async (a: unknown, b: unknown, config: unknown = {}, run: unknown = {}) => {
  const response = await match("reconcile", validate(reconcileCall, { data_a: a, data_b: b, config, run }));
  return response.response_data;
}) as StringsOrRecords<ReconcileStrings, ReconcileRecords<"response_data", RunOptions>>;

/** Like `dedupe` on records, but resolves to `{ response_data, fields, model }`. */
export const dedupeRecords = (async (data: unknown, config = {}, run: unknown = {}) =>
  match("dedupe", validate(dedupeCall, { data, config: withRecordScorer(config), run }))) as DedupeRecords<
  "response",
  RunOptions
>;

/** Like `reconcile` on records, but resolves to `{ response_data, fields, model }`. */
export const reconcileRecords = (async (a: unknown, b: unknown, config = {}, run: unknown = {}) =>
  match(
    "reconcile",
    validate(reconcileCall, { data_a: a, data_b: b, config: withRecordScorer(config), run }),
  )) as ReconcileRecords<"response", RunOptions>;

async function match(
  kind: MatchKind,
  { config, run, ...lists }: { config: CheckedConfig; run: RunOptions },
): Promise<{ response_data: unknown }> {
  if (selectsRecords(config, lists))
    return (await import("./record-io/match-objects.ts")).matchObjects(kind, config, lists, run);
  const task = stringTaskOf(kind, config);
  const [a = [], b = []] = Object.values<Row[]>(lists);
  return {
    response_data: await (task.kind === "dedupe"
      ? dedupeEngine.dedupe(a, task.options, run)
      : reconcileEngine.reconcile(a, b, task.options, run)),
  };
}

/** Ranks items by their edit distance to a term. Resolves to the response of `POST /similarity-search`. */
export async function similaritySearch(
  searchTerm: string,
  items: readonly (string | number)[],
  options: Partial<similarityEngine.SimilarityOptions> = {},
): Promise<similarityEngine.SimilarityResult> {
  const call = validate(similarityInput, { ...options, searchTerm, items });
  return similarityEngine.similaritySearch(call.searchTerm, call.items, call);
}
