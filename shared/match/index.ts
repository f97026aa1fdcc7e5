/** The library's matching functions. They do the same work as the API, but in the caller's process. */

import * as z from "zod";
import { wholeNumber } from "../util/fields.ts";
import { validate } from "../util/validate.ts";
import * as dedupeEngine from "./dedupe.ts";
import { dedupeConfig, reconcileConfig, rowsField, similarityInput } from "./option-schemas.ts";
import type { DedupeOptions, MatchConfig, ReconcileOptions, Row, RunOptions } from "./options.ts";
import * as reconcileEngine from "./reconcile.ts";
import type { DedupeResults, ReconcileResults } from "./results.ts";
import * as similarityEngine from "./similar/similarity-search.ts";

export type { DedupeOptions, ReconcileOptions, Row, RunOptions } from "./options.ts";
export type { DedupeResults, ReconcileResults } from "./results.ts";
export type { SimilarityOptions, SimilarityResult } from "./similar/similarity-search.ts";

const runOptions = z.strictObject({
  threads: wholeNumber(1).optional(),
  signal: z.instanceof(AbortSignal).optional(),
  maxPairs: wholeNumber(0).optional(),
  onProgress: z
    .custom<RunOptions["onProgress"]>((value) => typeof value === "function", "must be a function")
    .optional(),
});
const dedupeCall = z.object({ data: rowsField, config: dedupeConfig, run: runOptions });
const reconcileCall = z.object({
  data_a: rowsField,
  data_b: rowsField,
  config: reconcileConfig,
  run: runOptions,
});

/** Finds the near-duplicates in one list. Resolves to the `response_data` of `POST /dedupe`. */
export async function dedupe<Format extends DedupeOptions["output_format"] = "index_pairs">(
  data: readonly Row[],
  config: MatchConfig<DedupeOptions, Format> = {},
  run: RunOptions = {},
): Promise<DedupeResults[Format]> {
  const call = validate(dedupeCall, { data, config, run });
  return dedupeEngine.dedupe(
    call.data,
    { ...call.config, output_format: call.config.output_format as Format },
    call.run,
  );
}

/**
 * Finds the best matches in `b` for each row of `a`. Resolves to the `response_data` of `POST /reconcile`.
 */
export async function reconcile<Format extends ReconcileOptions["output_format"] = "flat_table">(
  a: readonly Row[],
  b: readonly Row[],
  config: MatchConfig<ReconcileOptions, Format> = {},
  run: RunOptions = {},
): Promise<ReconcileResults[Format]> {
  const call = validate(reconcileCall, { data_a: a, data_b: b, config, run });
  const options = { ...call.config, output_format: call.config.output_format as Format };
  return reconcileEngine.reconcile(call.data_a, call.data_b, options, call.run);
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
