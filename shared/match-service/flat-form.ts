/**
 * The flat form of a `/dedupe` request, for clients that send every value as a parameter, as in
 * `?data=["a","b"]&top_k=1`. Its defaults differ from those of the usual `{ data, config }` form.
 */

import * as z from "zod";
import { convertParameter } from "../http/input.ts";
import type { RequestParts } from "../http/request.ts";
import { holdsObjects } from "../match/choose-scorer.ts";
import { dedupeOptions, reconcileOptions, thresholdField } from "../match/option-schemas.ts";
import { clusterings, dedupeDefaults, dedupeFormats, scorers } from "../match/options.ts";
import { invalid } from "../util/errors.ts";
import { parseJson } from "../util/json/parse.ts";
import { isObject, type Json, type JsonObject } from "../util/json/value.ts";
import { validate } from "../util/validate.ts";

const options = {
  similarity_threshold: thresholdField.default(0.75),
  to_lowercase: z.boolean().default(true),
  remove_punctuation: z.boolean().default(true),
  strip_company_suffixes: z.boolean().default(true),
  use_token_sort: z.boolean().default(dedupeDefaults.use_token_sort),
  fold_accents: z.boolean().default(dedupeDefaults.fold_accents),
  fold_spelling: dedupeOptions.shape.fold_spelling,
  numbers_must_match: dedupeOptions.shape.numbers_must_match,
  top_k: dedupeOptions.shape.top_k,
  top_n: dedupeOptions.shape.top_n,
  scorer: z.enum(scorers).default(dedupeDefaults.scorer),
  output_format: z.enum(dedupeFormats).default("string_pairs"),
  clustering: z.enum(clusterings).default(dedupeDefaults.clustering),
};

const configOptions = { ...dedupeOptions.shape, ...reconcileOptions.shape };

export const flatForm = z.strictObject({
  data: z
    .unknown()
    .optional()
    .meta({ type: "string", description: "The rows to match, as the text of a JSON array" }),
  ...options,
});

/** Converts a request in the flat form to `{ data, config }`. Any other request is returned unchanged. */
export function fromFlatForm(request: RequestParts): RequestParts {
  const { query, body = {} } = request;
  if (!isObject(body)) return request;
  if (query.size === 0 && typeof body.data !== "string") return rejectMisplacedOptions(request);
  if (body.config !== undefined || query.has("config")) {
    throw invalid(
      "config cannot be mixed with flat parameters: send data as an array, and every option in config",
      "config",
    );
  }

  const repeated = [...query.keys()].find((name) => Object.hasOwn(body, name));
  if (repeated) throw invalid(`${repeated} is given in both the query and the body`, repeated);
  const toOptionType = (name: string, value: Json) =>
    typeof value === "string" && Object.hasOwn(options, name)
      ? convertParameter(options[name as keyof typeof options], value)
      : value;
  const fields = Object.fromEntries(
    [...query, ...Object.entries(body)].map(([name, value]) => [name, toOptionType(name, value)]),
  );
  const { data, ...config } = validate(flatForm, fields);
  const rows = typeof data === "string" ? parseJson(data, "data") : data;
  if (Array.isArray(rows) && holdsObjects(rows)) {
    throw invalid(
      "The flat form matches only strings. To match records, send a JSON body with data as an array, and every option in config",
      "data",
    );
  }
  return { query: new Map(), body: { data: rows, config } as JsonObject };
}

/**
 * Rejects an option that was sent next to `data` instead of inside `config`. Its name is spelled correctly,
 * so the usual error for an unknown field, which suggests the nearest valid name, would be confusing.
 */
export function rejectMisplacedOptions(request: RequestParts): RequestParts {
  const names = [...request.query.keys(), ...Object.keys(isObject(request.body) ? request.body : {})];
  const misplaced = names.find((name) => Object.hasOwn(configOptions, name));
  if (misplaced) throw invalid(`${misplaced} goes inside config`, misplaced);
  return request;
}
