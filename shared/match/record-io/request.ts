/** Checks the options of a request that matches records, and fills in their defaults. */

import * as z from "zod";
import { invalid } from "../../util/errors.ts";
import { asDouble, wholeNumber } from "../../util/fields.ts";
import { isObject, type JsonObject } from "../../util/json/value.ts";
import { limits } from "../../util/limits.ts";
import { mustBe, validate } from "../../util/validate.ts";
import type { CheckedConfig } from "../option-schemas.ts";
import { dedupeDefaults, reconcileDefaults, recordThreshold } from "../options.ts";
import { type RecordModel, recordModelSchema } from "../records/model.ts";
import { fieldTypes, type RecordDedupeOptions, type RecordReconcileOptions } from "../records/options.ts";
import type { MatchKind } from "../task.ts";
import type { RecordDecisions } from "./types.ts";

type WithReferences<Options> = Omit<Options, "decisions"> & { decisions: RecordDecisions };

/** Like a `RecordTask`, but its decisions may still name items by id. See prepare-task.ts. */
export type RecordRequest =
  | { kind: "dedupe"; options: WithReferences<RecordDedupeOptions> }
  | { kind: "reconcile"; options: WithReferences<RecordReconcileOptions> };

const columnNames = mustBe("a column's name, or a list of names");

export const fieldOptionsSchema = z.strictObject({
  type: z.enum(fieldTypes).optional(),
  b: z
    .union([z.string(), z.array(z.string()).min(1, columnNames).max(limits.recordColumns)], columnNames)
    .optional()
    .describe("In a reconcile, the column of the second table. Several are joined with spaces."),
  must_match: z.boolean().optional().describe("Two rows with different values never match"),
  ignore: z.boolean().optional(),
});

const rowReference = z.preprocess(
  asDouble,
  z.union([wholeNumber(0), z.string()], mustBe("a row's index, counted from 0, or an itemId")),
);
const decidedPairs = z.array(z.array(rowReference).length(2, "must be a pair of rows, such as [0, 3]"));

export const decisionsSchema = z.strictObject({
  same: decidedPairs.optional(),
  different: decidedPairs.optional(),
});

/** `fields` is a map here, because zod's record type drops a column named __proto__. */
const nestedOptions = z.object({
  config: z.object({ fields: z.map(z.string(), fieldOptionsSchema), decisions: decisionsSchema }),
});

/** Record matching does these by itself wherever a column's type calls for it, so they can only be true. */
const builtInCleanUps = [
  "to_lowercase",
  "fold_accents",
  "remove_punctuation",
  "strip_company_suffixes",
] as const;
const stringOnlyOptions = [
  "clustering",
  "use_token_sort",
  "fold_spelling",
  "numbers_must_match",
  "ignore_values",
] as const;

const formatsWithEvidence = ["index_pairs", "string_pairs", "flat_table", "row_annotations"];

export function recordRequestOf(kind: MatchKind, config: CheckedConfig): RecordRequest {
  rejectStringOptions(config);
  rejectUnusedOptions(config);
  const { fields, decisions } = validate(nestedOptions, {
    config: { fields: new Map(Object.entries(config.fields ?? {})), decisions: config.decisions ?? {} },
  }).config;

  const options = {
    scorer: "records",
    similarity_threshold: config.similarity_threshold ?? recordThreshold,
    top_k: config.top_k ?? (kind === "dedupe" ? dedupeDefaults : reconcileDefaults).top_k,
    output_format: config.output_format,
    fields: Object.fromEntries(fields),
    decisions,
    explain: config.explain ?? false,
    model: config.model && checkModel(config.model),
    ...(kind === "dedupe" ? { keep: config.keep ?? "fullest" } : { one_to_one: config.one_to_one ?? false }),
  };
  return { kind, options } as RecordRequest;
}

function rejectOption(name: string, problem: string): never {
  throw invalid(`config.${name} ${problem}`, `config.${name}`);
}

function rejectStringOptions(config: CheckedConfig): void {
  const turnedOff = builtInCleanUps.find((name) => config[name] === false);
  if (turnedOff)
    rejectOption(
      turnedOff,
      "cannot be turned off for records, where each column is cleaned as its type needs",
    );
  const stringOnly = stringOnlyOptions.find((name) => config[name] !== undefined);
  if (stringOnly)
    rejectOption(stringOnly, "is only for the string scorers, and these rows are matched as records");
}

function rejectUnusedOptions({ output_format, explain, keep }: CheckedConfig): void {
  if (keep !== undefined && output_format !== "merged_records")
    rejectOption("keep", `is only for the format merged_records, and the format is ${output_format}`);
  if (explain && !formatsWithEvidence.includes(output_format)) {
    rejectOption(
      "explain",
      `has no place in the format ${output_format}. Use row_annotations, index_pairs or string_pairs`,
    );
  }
}

function checkModel(model: JsonObject): RecordModel {
  const parsed = recordModelSchema.safeParse(model);
  if (parsed.success) return parsed.data;
  const part = parsed.error.issues[0]?.path.join(".");
  const problem = part ? `Its part ${part} is missing or wrong` : "It has a part that a model does not have";
  const hint = isObject(model.model) ? "This is a whole response: give only its model" : problem;
  return rejectOption("model", `must be the unchanged model of an earlier response. ${hint}`);
}
