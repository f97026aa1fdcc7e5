import { invalid } from "../../shared/util/errors.ts";
import { parseJson } from "../../shared/util/json/parse.ts";
import { isObject, type JsonObject } from "../../shared/util/json/value.ts";

/**
 * This is above the API's nesting limit, because a response adds levels around content that may already be at
 * that limit.
 */
const MAX_DEPTH = 200;
const MAX_PREVIEW_CHARACTERS = 160;

/** Parses JSON. Unlike `JSON.parse`, it keeps every digit of a number. `subject` names the text in errors. */
export const readJson = (text: string, subject: string) => parseJson(text, subject, MAX_DEPTH);

/**
 * False in older browsers, where `JSON.parse` does not give a reviver a number's source text, so long numbers
 * are rounded.
 */
export const keepsAllDigits = "rawJSON" in JSON;

export function readObject(text: string, subject: string): JsonObject {
  const value = readJson(text.trim() || "{}", subject);
  if (isObject(value)) return value;
  throw invalid(`${subject} must be a JSON object, such as {"name": "value"}`);
}

export const prettyJson = (value: unknown) => JSON.stringify(value, null, 2) ?? "";

/** Returns a short form of a value, for a table cell. */
export function jsonPreview(value: unknown): string {
  const text =
    typeof value === "string" ? value : (JSON.stringify(value, null, 1) ?? "").replace(/\n */g, " ");
  return text.length > MAX_PREVIEW_CHARACTERS ? `${text.slice(0, MAX_PREVIEW_CHARACTERS)}…` : text;
}
