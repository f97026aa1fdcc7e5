/** The schemas that validate matching options. The API, the library and the command line all use them. */

import * as z from "zod";
import { asDouble, jsonObject, numberAsText, openApiKeywords, wholeNumber } from "../util/fields.ts";
import { isObject } from "../util/json/value.ts";
import { mustBe } from "../util/validate.ts";
import { holdsObjects } from "./choose-scorer.ts";
import {
  clusterings,
  type DedupeOptions,
  dedupeDefaults,
  dedupeFormats,
  newestColumnOf,
  type ReconcileOptions,
  reconcileDefaults,
  reconcileFormats,
  recordThreshold,
  scorers,
} from "./options.ts";

const fromZeroToOne = {
  error: ({ input }: { input?: unknown }) => {
    const isPercentage = typeof input === "number" && input > 1 && input <= 100;
    return `must be 0 to 1, got ${input}${isPercentage ? `; did you mean ${Number((input / 100).toFixed(6))}?` : ""}`;
  },
};
const countOrAll = mustBe('a positive whole number or "all"');

export const thresholdField = z.preprocess(
  asDouble,
  z.number(mustBe("a number from 0 to 1")).min(0, fromZeroToOne).max(1, fromZeroToOne),
);
export const topField = z.preprocess(
  asDouble,
  z.union([z.int(countOrAll).min(1, countOrAll), z.literal("all")], countOrAll),
);

const MAX_IGNORE_VALUES = 200;

/** The limits keep a match job's options small enough for its row. */
export const ignoreValuesField = z
  .array(z.preprocess(numberAsText, z.string().max(100, "must be at most 100 characters long")))
  .max(MAX_IGNORE_VALUES, `must contain at most ${MAX_IGNORE_VALUES} values`);

const cleanUp = z.boolean().optional().describe("For strings. The default is false.");

/**
 * Most options have no default here, because their default depends on the scorer. See string-task.ts, and
 * record-io/request.ts, which also checks what is inside `fields`, `decisions` and `model`.
 */
function commonFields(defaults: DedupeOptions | ReconcileOptions) {
  return {
    similarity_threshold: thresholdField
      .optional()
      .describe(
        `The lowest score of a match. The default is ${defaults.similarity_threshold} for strings. For records it is ${recordThreshold}, and the score is a probability.`,
      ),
    to_lowercase: cleanUp,
    remove_punctuation: cleanUp,
    strip_company_suffixes: cleanUp,
    use_token_sort: cleanUp,
    fold_accents: cleanUp,
    fold_spelling: z
      .boolean()
      .optional()
      .describe(
        'For strings: reads & as "and", and Mueller as Müller if both occur. It is on by default if to_lowercase, fold_accents, remove_punctuation and strip_company_suffixes all are.',
      ),
    numbers_must_match: z
      .boolean()
      .optional()
      .describe(
        "For strings: rows whose numbers differ, as they were written, never match. Set it for ids, doses, sizes and numbered names. The default is false.",
      ),
    ignore_values: ignoreValuesField
      .optional()
      .describe(
        "For strings: a row that is one of these values, in any case, matches nothing. With an upload, the default is placeholders such as N/A, NULL and unknown. Otherwise it is none.",
      ),
    top_k: topField
      .optional()
      .describe(`How many of its best matches each row keeps. The default is ${defaults.top_k}`),
    top_n: topField.optional().describe("Another name for `top_k`"),
    scorer: z
      .enum([...scorers, "records"])
      .optional()
      .describe(
        `The default is records for objects, and otherwise ${defaults.scorer}. Set it to records to match the rows of an upload or a collection by all their columns.`,
      ),
    fields: jsonObject.optional(),
    decisions: jsonObject.optional(),
    explain: z.boolean().optional().describe("For records: adds each column's evidence to each match"),
    model: jsonObject.optional().describe("For records: the `model` of an earlier response"),
  };
}

/** Returns a schema's `error` option, for the options that belong to the other kind of request. */
function onlyFor(otherKind: string, names: string[]) {
  return {
    error: (issue: z.core.$ZodRawIssue) =>
      issue.code === "unrecognized_keys" && names.includes(issue.keys[0] ?? "")
        ? `is not an option here: it is only for ${otherKind}`
        : undefined,
  };
}

export const dedupeOptions = z.strictObject(
  {
    ...commonFields(dedupeDefaults),
    output_format: z
      .enum([...dedupeFormats, "merged_records"])
      .default(dedupeDefaults.output_format)
      .describe(
        "What response_data lists. index_pairs: [i, j, score]. string_pairs: the same with the rows in place of i and j. deduped_indices, deduped_strings: one row of each group. membership_map: each row's representative. row_annotations: {index, original_string, rep_index, rep_string, similarity_to_rep}. merged_records, for records: {record, indices} for each group, where record is filled in from all its rows",
      ),
    clustering: z
      .enum(clusterings)
      .optional()
      .describe(`For strings. The default is ${dedupeDefaults.clustering}.`),
    keep: z
      .string()
      .refine(
        (keep) => keep === "fullest" || keep === "first" || newestColumnOf(keep) !== undefined,
        mustBe('"fullest", "first" or "newest:COLUMN"'),
      )
      .register(openApiKeywords, { pattern: "^(fullest$|first$|newest:[\\s\\S])" })
      .optional()
      .describe("The row that merged_records starts from: fullest (the default), first or newest:COLUMN"),
  },
  onlyFor("reconcile", ["one_to_one"]),
);

export const reconcileOptions = z.strictObject(
  {
    ...commonFields(reconcileDefaults),
    output_format: z
      .enum(reconcileFormats)
      .default(reconcileDefaults.output_format)
      .describe(
        "What response_data lists. flat_table: {index_a, text_a, matched, index_b, text_b, score, threshold}. index_pairs: [index_a, index_b, score]. string_pairs: the same with the rows in place of the indices",
      ),
    one_to_one: z.boolean().optional().describe("For records: no row of the second list is used twice"),
  },
  onlyFor("dedupe", ["keep", "clustering"]),
);

type TopK = DedupeOptions["top_k"];

/** Merges `top_n` into `top_k`, which is the same option under another name. */
export function mergeTopN<Input extends { top_k?: TopK; top_n?: TopK }>(
  { top_n, ...input }: Input,
  context: z.RefinementCtx,
) {
  const top_k = input.top_k ?? top_n;
  if (top_k !== (top_n ?? top_k)) {
    context.addIssue({
      code: "custom",
      path: ["top_n"],
      message: "is another name for top_k, so the two must have the same value",
    });
  }
  return { ...input, top_k };
}

export const dedupeConfig = dedupeOptions.transform(mergeTopN);
export const reconcileConfig = reconcileOptions.transform(mergeTopN);

/** The `config` of either kind of request, after its schema has accepted it. */
export type CheckedConfig = Omit<z.output<typeof dedupeConfig>, "output_format"> &
  Omit<z.output<typeof reconcileConfig>, "output_format"> & { output_format: string };

const STRING_ROW = "a string, a number or null";

/** Says what is wrong with a row of a list whose other rows are objects or, if `amongObjects` is false, strings. */
export function problemWithRow(row: unknown, amongObjects: boolean): string | undefined {
  if (row === null || row === undefined) return undefined;
  const isString = typeof numberAsText(row) === "string";
  if (amongObjects ? isObject(row) : isString) return undefined;
  const problem = mustBe(amongObjects ? "an object or null" : STRING_ROW).error({ input: row });
  return isString || isObject(row) ? `${problem}. Strings and objects cannot be mixed` : problem;
}

/**
 * Checks the rows in a plain loop, because running a schema for each row would take longer than the matching.
 */
function listOf<Element>(isOfObjects: (rows: unknown[]) => boolean) {
  return z
    .unknown()
    .refine(Array.isArray, { ...mustBe("an array"), abort: true })
    .transform((input, context) => {
      const rows = input as unknown[];
      const amongObjects = isOfObjects(rows);
      return rows.map((row, index) => {
        const message = problemWithRow(row, amongObjects);
        if (message) context.addIssue({ code: "custom", path: [index], message });
        return numberAsText(row ?? null) as Element | null;
      });
    });
}

const stringRow = { type: ["string", "number", "null"] };

const stringsField = listOf<string>(() => false).meta({ type: "array", items: stringRow });

export const rowsField = listOf<string | object>(holdsObjects).meta({
  type: "array",
  items: { anyOf: [stringRow, { type: "object", additionalProperties: true }] },
  description:
    'Records, such as {"name": "Ann Lee", "email": "ann@example.com"}, or else strings. Send whole records whenever the rows have several fields: they need no settings, and match far better than joined text.',
});

const MAX_EXCLUDE_PATTERNS = 1000;
const text = z.preprocess(numberAsText, z.string());

export const similarityOptions = z.strictObject({
  maxResults: wholeNumber(1).default(5),
  useSmartExtraction: z.boolean().default(false),
  excludePatterns: z
    .array(text)
    .max(MAX_EXCLUDE_PATTERNS, `must contain at most ${MAX_EXCLUDE_PATTERNS} patterns`)
    .default([]),
  splitValue: z.string().default("/"),
});

export const similarityInput = z.strictObject({
  searchTerm: text,
  items: stringsField
    .refine((items) => items.length > 0, "must not be empty")
    .refine((items): items is string[] => !items.includes(null), "must not contain null")
    .register(openApiKeywords, { items: { type: ["string", "number"] }, minItems: 1 }),
  ...similarityOptions.shape,
});
