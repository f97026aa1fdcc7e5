import { closest, distance } from "fastest-levenshtein";
import type * as z from "zod";
import { invalid } from "./errors.ts";
import { isNumber } from "./json/value.ts";

const MAX_SHOWN_CHARACTERS = 60;

/** Parses an input. If it is invalid, the error message starts with the path of the invalid part. */
export function validate<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = schema.safeParse(input, { error: explainIssue });
  if (result.success) return result.data;
  // Report an unknown name first. A misspelt name also makes a required field missing, but the misspelling is
  // the cause.
  const { issues } = result.error;
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? (issues[0] as z.core.$ZodIssue);
  const path = pathText(
    issue.code === "unrecognized_keys" ? [...issue.path, ...issue.keys.slice(0, 1)] : issue.path,
  );
  throw invalid(`${path || "The input"} ${issue.message}`, path);
}

/** Returns a schema's `error` option. Do not use it for secrets, because the message shows the value. */
export function mustBe(expected: string) {
  return { error: ({ input }: { input?: unknown }) => mismatchMessage(expected, input) };
}

export function unknownOption(name: string, valid: readonly string[]): string {
  return `is not an option; ${valid.length > 0 ? `the nearest is ${nearestName(name, valid)}` : "there are none here"}`;
}

/** Returns the valid name that the user most likely meant. */
export function nearestName(name: string, valid: readonly string[]): string | undefined {
  const lowercased = valid.map((option) => option.toLowerCase());
  const wanted = name.slice(0, MAX_SHOWN_CHARACTERS).toLowerCase();
  // Prefer names that contain the input. "threshold" is many edits away from "similarity_threshold", but that
  // is what the user meant.
  const related = lowercased.filter((option) => wanted.length > 3 && option.includes(wanted));
  const nearest = closest(wanted, related.length > 0 ? related : lowercased);
  const isFar =
    related.length === 0 && nearest !== undefined && 2 * distance(wanted, nearest) > wanted.length;
  const otherForm =
    isFar && lowercased.find((option) => abbreviates(option, wanted) || abbreviates(wanted, option));
  return valid[lowercased.indexOf(otherForm || nearest)];
}

/** Whether `short` has the first letter of `long` and some of its others in order, as "tz" has of "timezone". */
function abbreviates(short: string, long: string): boolean {
  let found = 0;
  for (const letter of long) if (letter === short[found]) found++;
  return short.length > 1 && short[0] === long[0] && found === short.length;
}

/**
 * Formats a value for an error message. Long text is shortened, and an object or array is shown only as its
 * kind.
 */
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
  return text.length > MAX_SHOWN_CHARACTERS ? `${text.slice(0, MAX_SHOWN_CHARACTERS).toWellFormed()}…` : text;
}

function withArticle(noun: string): string {
  return `${/^[aeiou]/.test(noun) ? "an" : "a"} ${noun}`;
}

function mismatchMessage(expected: string, input: unknown, describe = showValue): string {
  return input === undefined ? "is required" : `must be ${expected}, got ${describe(input)}`;
}

export function explainIssue(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case "invalid_type":
      if (issue.expected === "boolean") {
        const isQuoted = issue.input === "true" || issue.input === "false";
        return mismatchMessage(isQuoted ? "true or false without quotes" : "true or false", issue.input);
      }
      // Show only the kind of value, because a value in the wrong field may be a secret.
      return mismatchMessage(
        withArticle(issue.expected.replace("nonoptional", "value")),
        issue.input,
        kindOf,
      );
    case "invalid_value":
      return mismatchMessage(
        new Intl.ListFormat("en-GB", { type: "disjunction" }).format(issue.values.map(showValue)),
        issue.input,
      );
    case "unrecognized_keys":
      return unknownOption(issue.keys[0] ?? "", Object.keys((issue.inst as z.ZodObject).shape));
    default:
      return undefined;
  }
}

export function pathText(path: PropertyKey[]): string {
  const parts = path.map((part) => (typeof part === "number" ? `[${part}]` : `.${shorten(String(part))}`));
  return parts.join("").replace(/^\./, "");
}
