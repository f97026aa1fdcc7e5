import { invalid } from "../../shared/util/errors.ts";
import { parseJson } from "../../shared/util/json/parse.ts";
import { isObject, type JsonObject } from "../../shared/util/json/value.ts";

/** An answer wraps content that may itself be nested to the limit. */
const MOST_DEPTH = 200;
const BRIEF_CHARACTERS = 160;

/** Unlike `JSON.parse`, keeps every digit of a number. */
export const readJson = (text: string, subject: string) => parseJson(text, subject, MOST_DEPTH);

/** Older browsers do not give a number's own text to a reviver. */
export const keepsDigits = "rawJSON" in JSON;

export function readObject(text: string, subject: string): JsonObject {
  const value = readJson(text.trim() || "{}", subject);
  if (isObject(value)) return value;
  throw invalid(`${subject} must be a JSON object, such as {"name": "value"}`);
}

export const pretty = (value: unknown) => JSON.stringify(value, null, 2) ?? "";

export function brief(value: unknown): string {
  const text =
    typeof value === "string" ? value : (JSON.stringify(value, null, 1) ?? "").replace(/\n */g, " ");
  return text.length > BRIEF_CHARACTERS ? `${text.slice(0, BRIEF_CHARACTERS)}…` : text;
}
