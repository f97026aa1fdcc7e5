import { closest } from "fastest-levenshtein";
import type * as z from "zod";
import { invalid } from "./errors.ts";
import { isNumber } from "./json/value.ts";

const SHOWN_CHARACTERS = 60;

/** Parses an input, or refuses it in a sentence that starts with the path at fault. */
export function validate<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = schema.safeParse(input, { error: explain });
  if (result.success) return result.data;
  // A misspelt name also leaves a required one missing, and the misspelling is the cause.
  const { issues } = result.error;
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? (issues[0] as z.core.$ZodIssue);
  const path = pathText(
    issue.code === "unrecognized_keys" ? [...issue.path, ...issue.keys.slice(0, 1)] : issue.path,
  );
  throw invalid(`${path || "The input"} ${issue.message}`, path);
}

/** A schema's `error` option. Not for secrets: it shows the value. */
export function mustBe(expected: string) {
  return { error: ({ input }: { input?: unknown }) => complaint(expected, input) };
}

export function unknownOption(name: string, valid: readonly string[]): string {
  return `is not an option; ${valid.length > 0 ? `the nearest is ${nearest(name, valid)}` : "there are none here"}`;
}

export function nearest(name: string, valid: readonly string[]): string | undefined {
  const folded = valid.map((option) => option.toLowerCase());
  const given = name.slice(0, SHOWN_CHARACTERS).toLowerCase();
  // "threshold" is many edits from "similarity_threshold", and is still the one that was meant.
  const related = folded.filter((option) => given.length > 3 && option.includes(given));
  return valid[folded.indexOf(closest(given, related.length > 0 ? related : folded))];
}

export function showValue(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(shorten(value));
  return typeof value === "object" && !isNumber(value) ? kindOf(value) : shorten(String(value));
}

function kindOf(value: unknown): string {
  if (value === null) return "null";
  if (Array.isArray(value)) return "an array";
  return withArticle(isNumber(value) ? "number" : typeof value);
}

export function shorten(text: string): string {
  return text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS).toWellFormed()}…` : text;
}

function withArticle(noun: string): string {
  return `${/^[aeiou]/.test(noun) ? "an" : "a"} ${noun}`;
}

function complaint(expected: string, input: unknown, describe = showValue): string {
  return input === undefined ? "is required" : `must be ${expected}, got ${describe(input)}`;
}

function explain(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case "invalid_type":
      if (issue.expected === "boolean") {
        const isQuoted = issue.input === "true" || issue.input === "false";
        return complaint(isQuoted ? "true or false without quotes" : "true or false", issue.input);
      }
      // Only the kind is told, since a value in the wrong place may be a secret.
      return complaint(withArticle(issue.expected.replace("nonoptional", "value")), issue.input, kindOf);
    case "invalid_value":
      return complaint(
        new Intl.ListFormat("en-GB", { type: "disjunction" }).format(issue.values.map(showValue)),
        issue.input,
      );
    case "unrecognized_keys":
      return unknownOption(issue.keys[0] ?? "", Object.keys((issue.inst as z.ZodObject).shape));
    default:
      return undefined;
  }
}

function pathText(path: PropertyKey[]): string {
  const parts = path.map((part) => (typeof part === "number" ? `[${part}]` : `.${shorten(String(part))}`));
  return parts.join("").replace(/^\./, "");
}
