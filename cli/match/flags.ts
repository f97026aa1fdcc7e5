import * as z from "zod";
import type { FileFormat } from "../../shared/files/table.ts";
import { ignoreValuesField, thresholdField, topField } from "../../shared/match/option-schemas.ts";
import type { DedupeOptions } from "../../shared/match/options.ts";
import { invalid } from "../../shared/util/errors.ts";
import { wholeNumber } from "../../shared/util/fields.ts";
import { validate } from "../../shared/util/validate.ts";

export interface FileFlags {
  column?: string[];
  headerRow?: string;
  sheet?: string;
  separator?: string;
  encoding?: string;
  inputFormat?: FileFormat;
  ignoreValues?: string[];
  output?: string;
  json?: true;
  bom?: true;
  rawCells?: true;
  quiet?: true;
  remote?: true;
}

export interface MatchFlags extends FileFlags {
  clean?: true;
  lowercase?: true;
  removePunctuation?: true;
  foldAccents?: true;
  stripCompanySuffixes?: true;
  foldSpelling?: boolean;
  tokenSort?: true;
  numbersMustMatch?: true;
  threshold?: string;
  scorer?: DedupeOptions["scorer"] | "records";
  top?: string;
  threads?: string;
  format?: string;
  columnB?: string[];
  merge?: true;
  keep?: string;
  mustMatch?: string[];
  ignore?: string[];
  oneToOne?: true;
  explain?: true;
  decisions?: string;
  model?: string;
  saveModel?: string;
}

const recordFlagNames = {
  merge: "--merge",
  mustMatch: "--must-match",
  ignore: "--ignore",
  oneToOne: "--one-to-one",
  explain: "--explain",
  decisions: "--decisions",
  model: "--model",
  saveModel: "--save-model",
} satisfies Partial<Record<keyof MatchFlags, string>>;

/** Returns the first flag that makes sense only for records. */
export function recordFlagIn(flags: MatchFlags): string | undefined {
  if (flags.format === "merged_records") return "--format merged_records";
  return Object.entries(recordFlagNames).find(([name]) => flags[name as keyof MatchFlags] !== undefined)?.[1];
}

/** Returns every file that the command reads. */
export function inputPathsOf(tables: string[], { decisions, model }: MatchFlags): string[] {
  const paths = [...tables, decisions, model].filter((path) => path !== undefined);
  if (paths.filter((path) => path === "-").length > 1)
    throw invalid("only one of the files can be standard input");
  return paths;
}

/** Validates a flag with the API's schema. An error names the flag, not the API's field. */
export function validateFlag<Value>(
  flag: string,
  schema: z.ZodType<Value>,
  value: unknown,
): Value | undefined {
  return validate(z.object({ [flag]: schema }), { [flag]: value })[flag];
}

export function parseNumberFlag<Value>(
  flag: string,
  schema: z.ZodType<Value>,
  text: string | undefined,
): Value | undefined {
  if (text === undefined) return undefined;
  const value = text.trim() === "" || Number.isNaN(Number(text)) ? text : Number(text);
  return validateFlag(flag, schema, value);
}

/** Each `--ignore-values` is a list with commas. An empty one turns the default list off. */
export function ignoreValuesOf({ ignoreValues }: FileFlags): string[] | undefined {
  const values = ignoreValues?.flatMap((list) => list.split(",")).filter(Boolean);
  return validateFlag("--ignore-values", ignoreValuesField.optional(), values);
}

export function matchOptions(flags: MatchFlags) {
  const cleanUp = (flag: true | undefined) => flag ?? flags.clean;
  return {
    similarity_threshold: parseNumberFlag("--threshold", thresholdField, flags.threshold),
    to_lowercase: cleanUp(flags.lowercase),
    remove_punctuation: cleanUp(flags.removePunctuation),
    fold_accents: cleanUp(flags.foldAccents),
    strip_company_suffixes: cleanUp(flags.stripCompanySuffixes),
    fold_spelling: flags.foldSpelling,
    use_token_sort: flags.tokenSort,
    numbers_must_match: flags.numbersMustMatch,
    ignore_values: ignoreValuesOf(flags),
    scorer: flags.scorer,
    explain: flags.explain,
    top_k: parseNumberFlag("--top", topField, flags.top),
  };
}

export function threadCount(flags: MatchFlags): number | undefined {
  return parseNumberFlag("--threads", wholeNumber(1), flags.threads);
}
