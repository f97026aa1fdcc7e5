/** Validates a submitted form, and converts each field's text to the field's type. */

import * as z from "zod";
import type { Json, JsonObject } from "../../../util/json/value.ts";
import { parseIsoTime } from "../../../util/time.ts";
import type { FormBody } from "../form-body.ts";
import { describeFile, type ReceivedFile } from "../received-files.ts";
import type { FormField } from "../settings.ts";

const MAX_FIELD_CHARACTERS = 20_000;

export interface Submission {
  values: JsonObject;
  files: ReceivedFile[];
  /** A message for each field that is invalid, by field name. */
  problems: Map<string, string>;
}

/** Submitted fields that the form does not define are dropped. */
export function readSubmission(
  fields: Record<string, FormField>,
  submitted: Map<string, string>,
  uploaded: FormBody["files"],
): Submission {
  const values: [string, Json][] = [];
  const problems = new Map<string, string>();
  const files: ReceivedFile[] = [];
  for (const [name, field] of Object.entries(fields)) {
    if (field.type === "file") {
      const chosen = uploaded.filter((file) => file.field === name);
      const problem = problemWithFiles(field, chosen);
      if (problem) problems.set(name, problem);
      else if (chosen[0]) values.push([name, describeFile(chosen[0])]);
      files.push(...chosen);
      continue;
    }
    const text = (submitted.get(name) ?? "").replaceAll("\r\n", "\n").trim();
    const isBlank = field.type === "boolean" ? !isTicked(text) : text === "";
    const parsed = isBlank ? undefined : parseField(field, text);
    if (isBlank && field.required)
      problems.set(
        name,
        field.type === "boolean"
          ? "Tick this box to continue"
          : field.options
            ? "Choose one"
            : "Fill this in",
      );
    else if (parsed && "problem" in parsed) problems.set(name, parsed.problem);
    else if (parsed || field.type === "boolean") values.push([name, parsed?.value ?? false]);
  }
  return { values: Object.fromEntries(values), files, problems };
}

export const isTicked = (text: string) => /^(true|on|yes|1)$/i.test(text);

function problemWithFiles(
  { required, accept }: FormField,
  [file, another]: ReceivedFile[],
): string | undefined {
  if (!file) return required ? "Choose a file" : undefined;
  if (another) return "Choose only one file";
  if (accept?.some((extension) => file.name.toLowerCase().endsWith(extension)) === false)
    return `Choose a file that ends in ${accept?.join(" or ")}`;
  return file.content.length === 0 ? "This file is empty. Choose another" : undefined;
}

function parseField({ type, options }: FormField, text: string): { value: Json } | { problem: string } {
  const valueIf = (isValid: boolean, problem: string, value: Json = text) =>
    isValid ? { value } : { problem };
  if (text.length > MAX_FIELD_CHARACTERS)
    return { problem: `Use at most ${MAX_FIELD_CHARACTERS} characters` };
  if (options?.includes(text) === false) return { problem: "Choose one of the options" };
  switch (type) {
    case "boolean":
      return { value: true };
    // "1,500" means different numbers in different countries, so commas are rejected.
    case "number":
      if (text.replace(/\D/g, "").replace(/^0+|0+$/g, "").length > 15)
        return { problem: "Use at most 15 digits" };
      return valueIf(
        /^[+-]?(\d+\.?\d*|\.\d+)$/.test(text) && Number.isFinite(Number(text)),
        "Enter a number such as 1234.5, with no commas",
        Number(text),
      );
    case "integer":
      return valueIf(/^[+-]?\d{1,15}$/.test(text), "Enter a whole number such as 1234", Number(text));
    case "email":
      return valueIf(z.regexes.unicodeEmail.test(text), "Enter an email address such as name@example.com");
    case "url":
      return valueIf(isWebAddress(text), "Enter a web address that starts with https://");
    case "date":
      return valueIf(
        /^\d{4}-\d\d-\d\d$/.test(text) && parseIsoTime(text) !== undefined,
        "Enter a date such as 2030-01-31",
      );
    default:
      return { value: text };
  }
}

export const isWebAddress = (text: string) => /^https?:\/\/\S+$/i.test(text) && URL.canParse(text);
