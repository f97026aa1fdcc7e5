/** The schemas that validate matching options. The API, the library and the command line all use them. */

import * as z from "zod";
import { asDouble, numberAsText, wholeNumber } from "../util/fields.ts";
import { mustBe } from "../util/validate.ts";
import {
  clusterings,
  type DedupeOptions,
  dedupeDefaults,
  dedupeFormats,
  type ReconcileOptions,
  reconcileDefaults,
  reconcileFormats,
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

function commonFields(defaults: DedupeOptions | ReconcileOptions) {
  return {
    similarity_threshold: thresholdField.default(defaults.similarity_threshold),
    to_lowercase: z.boolean().default(defaults.to_lowercase),
    remove_punctuation: z.boolean().default(defaults.remove_punctuation),
    strip_company_suffixes: z.boolean().default(defaults.strip_company_suffixes),
    use_token_sort: z.boolean().default(defaults.use_token_sort),
    fold_accents: z.boolean().default(defaults.fold_accents),
    top_k: topField
      .optional()
      .describe(`How many of its best matches each row keeps. The default is ${defaults.top_k}`),
    top_n: topField.optional().describe("Another name for `top_k`"),
    scorer: z.enum(scorers).default(defaults.scorer),
  };
}

export function dedupeFields(defaults: DedupeOptions) {
  return {
    ...commonFields(defaults),
    output_format: z.enum(dedupeFormats).default(defaults.output_format),
    clustering: z.enum(clusterings).default(defaults.clustering),
  };
}

type TopK = DedupeOptions["top_k"];

/** Merges `top_n` into `top_k`, which is the same option under another name. */
function resolveTopK(fallback: TopK) {
  return <Input extends { top_k?: TopK; top_n?: TopK }>(
    { top_n, ...input }: Input,
    context: z.RefinementCtx,
  ) => {
    const top_k = input.top_k ?? top_n ?? fallback;
    if (top_k !== (top_n ?? top_k)) {
      context.addIssue({
        code: "custom",
        path: ["top_n"],
        message: "is another name for top_k, so the two must have the same value",
      });
    }
    return { ...input, top_k };
  };
}

export const dedupeConfig = z
  .strictObject(dedupeFields(dedupeDefaults))
  .transform(resolveTopK(dedupeDefaults.top_k));

export const reconcileConfig = z
  .strictObject({
    ...commonFields(reconcileDefaults),
    output_format: z.enum(reconcileFormats).default(reconcileDefaults.output_format),
  })
  .transform(resolveTopK(reconcileDefaults.top_k));

/**
 * Checks the rows in a plain loop, because running a schema for each row would take longer than the matching.
 */
export const rowsField = z
  .unknown()
  .refine(Array.isArray, { ...mustBe("an array"), abort: true })
  .transform((rows, context) =>
    (rows as unknown[]).map((row, index) => {
      const text = numberAsText(row ?? null);
      if (typeof text === "string" || text === null) return text;
      context.addIssue({
        code: "custom",
        path: [index],
        message: mustBe("a string, a number or null").error({ input: row }),
      });
      return null;
    }),
  )
  .meta({ type: "array", items: { type: ["string", "number", "null"] } });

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
  items: rowsField
    .refine((items) => items.length > 0, "must not be empty")
    .refine((items): items is string[] => !items.includes(null), "must not contain null"),
  ...similarityOptions.shape,
});
