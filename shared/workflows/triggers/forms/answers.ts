import * as z from "zod";
import type { Json, JsonObject } from "../../../util/json/value.ts";
import { parseIsoTime } from "../../../util/time.ts";
import type { FormField } from "../settings.ts";

const LONGEST_ANSWER = 20_000;

export interface Answers {
  values: JsonObject;
  faults: Map<string, string>;
}

/** Fields that the form does not have are dropped. */
export function readAnswers(fields: Record<string, FormField>, given: Map<string, string>): Answers {
  const values: [string, Json][] = [];
  const faults = new Map<string, string>();
  for (const [name, field] of Object.entries(fields)) {
    const text = (given.get(name) ?? "").replaceAll("\r\n", "\n").trim();
    const isBlank = field.type === "boolean" ? !/^(true|on|yes|1)$/i.test(text) : text === "";
    const answer = isBlank ? undefined : read(field, text);
    if (isBlank && field.required)
      faults.set(
        name,
        field.type === "boolean" ? "Tick this to go on" : field.options ? "Choose one" : "Fill this in",
      );
    else if (answer && "fault" in answer) faults.set(name, answer.fault);
    else if (answer || field.type === "boolean") values.push([name, answer?.value ?? false]);
  }
  return { values: Object.fromEntries(values), faults };
}

function read({ type, options }: FormField, text: string): { value: Json } | { fault: string } {
  const unless = (isGood: boolean, fault: string, value: Json = text) => (isGood ? { value } : { fault });
  if (text.length > LONGEST_ANSWER) return { fault: `Use at most ${LONGEST_ANSWER} characters` };
  if (options?.includes(text) === false) return { fault: "Choose one of the options" };
  switch (type) {
    case "boolean":
      return { value: true };
    // "1,500" is a different number in different countries, so it is asked for again.
    case "number":
      if (text.replace(/\D/g, "").replace(/^0+|0+$/g, "").length > 15)
        return { fault: "Use at most 15 digits" };
      return unless(
        /^[+-]?(\d+\.?\d*|\.\d+)$/.test(text) && Number.isFinite(Number(text)),
        "Enter a number such as 1234.5, with no commas",
        Number(text),
      );
    case "integer":
      return unless(/^[+-]?\d{1,15}$/.test(text), "Enter a whole number such as 1234", Number(text));
    case "email":
      return unless(z.regexes.unicodeEmail.test(text), "Enter an email address such as name@example.com");
    case "url":
      return unless(isWebAddress(text), "Enter a web address that starts with https://");
    case "date":
      return unless(
        /^\d{4}-\d\d-\d\d$/.test(text) && parseIsoTime(text) !== undefined,
        "Enter a date such as 2030-01-31",
      );
    default:
      return { value: text };
  }
}

export const isWebAddress = (text: string) => /^https?:\/\/\S+$/i.test(text) && URL.canParse(text);
