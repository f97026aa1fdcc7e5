/** Turns Python's keywords into the command line's flags, and the flags in a message back into keywords. */

import * as z from "zod";
import { ignoreValuesField, thresholdField, topField } from "../../shared/match/option-schemas.ts";
import { clusterings, dedupeFormats, reconcileFormats, scorers } from "../../shared/match/options.ts";
import type { MatchKind } from "../../shared/match/task.ts";
import { wholeNumber } from "../../shared/util/fields.ts";
import { mustBe, validate } from "../../shared/util/validate.ts";
import type { DedupeFlags } from "../match/dedupe.ts";
import { replaceOptionsWithFlags } from "../match/record-flags.ts";
import { printable } from "../match/status.ts";

const trueOrFalse = z.boolean(mustBe("True or False"));
/** A flag is either given or absent, so False must look like absent. */
const flag = trueOrFalse.transform((value) => value || undefined);

const common = {
  clean: flag,
  // False turns off a part of `clean`.
  lowercase: trueOrFalse,
  remove_punctuation: trueOrFalse,
  fold_accents: trueOrFalse,
  strip_company_suffixes: trueOrFalse,
  fold_spelling: trueOrFalse,
  token_sort: flag,
  numbers_must_match: flag,
  ignore_values: ignoreValuesField,
  threshold: thresholdField.transform(String),
  scorer: z.enum([...scorers, "records"]),
  top: topField.transform(String),
  threads: wholeNumber(1).transform(String),
  explain: flag,
  remote: flag,
};

const schemas = {
  dedupe: z.strictObject({
    ...common,
    format: z.enum([...dedupeFormats, "merged_records"]),
    clustering: z.enum(clusterings),
    merge: flag,
    keep: z.string(),
  }),
  reconcile: z.strictObject({ ...common, format: z.enum(reconcileFormats), one_to_one: flag }),
};

/** Python turns these into columns or files before it sends them. */
const otherKeywords = ["column", "column_b", "must_match", "ignore", "decisions", "model", "save_model"];
const keywords = new Set([
  ...Object.values(schemas).flatMap(({ shape }) => Object.keys(shape)),
  ...otherKeywords,
]);

export function flagsOf(kind: MatchKind, options: object): DedupeFlags {
  const entries = Object.entries(validate((schemas[kind] as z.ZodObject).partial(), options));
  return Object.fromEntries(
    entries.map(([name, value]) => [name.replace(/_(.)/g, (_, letter) => letter.toUpperCase()), value]),
  );
}

const rewrites: [RegExp, string][] = [
  [/--(format|scorer) (\w+)/g, '$1="$2"'],
  [/--merge\b/g, "merge=True"],
  [/\b(config\.)?top_k\b/, "top"],
  [/\b(config\.)?similarity_threshold\b/, "threshold"],
  [/\bconfig\.(?:to_)?(lowercase|remove_punctuation|fold_accents|strip_company_suffixes)/, "$1"],
  [/\. If (that is not the header|each line is one string), set .*/, ""],
  [
    /^this command needs SHOAL_URL.*/,
    "remote matching needs url and api_key, or SHOAL_URL and SHOAL_API_KEY",
  ],
  [/^SHOAL_URL must/, "url must"],
];

export function inPythonTerms(message: string): string {
  return rewrites
    .reduce(
      (text, [pattern, words]) => text.replace(pattern, words),
      replaceOptionsWithFlags(printable(message)),
    )
    .replace(/\bdata row (\d+)/, (_, number) => `the row at position ${number - 1}`)
    .replace(/--([a-z-]+)/g, (whole, name: string) => {
      const keyword = name.replaceAll("-", "_");
      return keywords.has(keyword) ? keyword : whole;
    });
}
