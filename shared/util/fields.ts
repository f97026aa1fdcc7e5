import * as z from "zod";
import { depthOf, ExactNumber, isNumber, isObject, type Json, type JsonObject } from "./json/value.ts";
import { limits } from "./limits.ts";
import { mustBe } from "./validate.ts";

/** For an option, `10.0` is simply 10. */
export function asDouble(value: unknown): unknown {
  return value instanceof ExactNumber ? Number(value.text) : value;
}

export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER) {
  const range = mustBe(max === Number.MAX_SAFE_INTEGER ? `at least ${min}` : `${min} to ${max}`);
  return z.preprocess(asDouble, z.int(mustBe("a whole number")).min(min, range).max(max, range));
}

/** Text that DynamoDB stores unchanged: UTF-8 has no form for half of a surrogate pair. */
export function storedText(maxBytes: number) {
  return z
    .string()
    .refine((text) => text.isWellFormed(), "holds half of a surrogate pair, which is not text")
    .refine((text) => Buffer.byteLength(text) <= maxBytes, {
      error: ({ input }) =>
        `must be at most ${maxBytes} UTF-8 bytes, got ${Buffer.byteLength(String(input))}`,
    });
}

export function requiredText(maxBytes: number) {
  return storedText(maxBytes).min(1, "must not be empty");
}

export function numberAsText(value: unknown): unknown {
  return isNumber(value) ? String(value) : value;
}

// Zod's own JSON and record types copy the value, which loses exact numbers and a field named __proto__.
const shallowEnough = z.unknown().refine((value) => depthOf(value as Json) <= limits.jsonDepth, {
  error: `is nested too deeply: the limit is ${limits.jsonDepth} levels`,
});

export const jsonValue = shallowEnough.refine(
  (value) => value !== undefined,
  "is required",
) as z.ZodType<Json>;

export const jsonObject = shallowEnough
  .refine(isObject, mustBe("an object"))
  .meta({ type: "object", additionalProperties: true }) as z.ZodType<JsonObject>;

/** For a tool with several actions: nothing is required or filled in until the action is known. */
export function optionalFields(shape: Record<string, z.ZodType>): Record<string, z.ZodType> {
  const entries = Object.entries(shape).map(([name, field]) => {
    const bare = (field instanceof z.ZodDefault ? (field.unwrap() as z.ZodType) : field).optional();
    return [name, field.description ? bare.describe(field.description) : bare];
  });
  return Object.fromEntries(entries);
}
