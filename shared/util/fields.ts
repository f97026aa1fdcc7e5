/** Zod schemas for the kinds of input field that many operations share. */

import * as z from "zod";
import { depthOf, ExactNumber, isNumber, isObject, type Json, type JsonObject } from "./json/value.ts";
import { limits } from "./limits.ts";
import { mustBe } from "./validate.ts";

/**
 * JSON Schema keywords for what a field's `refine` checks. Only the OpenAPI document has them, because a tool's
 * schema costs an agent tokens.
 */
export const openApiKeywords = z.registry<object>();

/** Converts an `ExactNumber` to a plain number. Options do not need exact digits: `10.0` simply means 10. */
export function asDouble(value: unknown): unknown {
  return value instanceof ExactNumber ? Number(value.text) : value;
}

export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER) {
  const range = mustBe(max === Number.MAX_SAFE_INTEGER ? `at least ${min}` : `${min} to ${max}`);
  return z.preprocess(asDouble, z.int(mustBe("a whole number")).min(min, range).max(max, range));
}

/** Text that DynamoDB can store unchanged. Half of a surrogate pair is rejected, because UTF-8 cannot encode it. */
export function storedText(maxBytes: number) {
  return z
    .string()
    .refine((text) => text.isWellFormed(), "contains half of a surrogate pair, which is not valid Unicode")
    .refine((text) => Buffer.byteLength(text) <= maxBytes, {
      error: ({ input }) =>
        `must be at most ${maxBytes} UTF-8 bytes, got ${Buffer.byteLength(String(input))}`,
    });
}

export function requiredText(maxBytes: number) {
  return storedText(maxBytes).min(1, "must not be empty");
}

export const fileNameField = requiredText(255).regex(/^\P{Cc}+$/u, "must not contain control characters");

/**
 * Returns the metadata for a field that converts a second form of input to its own. It adds that form to the
 * field's JSON Schema. A union would do so too, but its error would only say that neither form matches.
 */
export function alsoAccepting(secondFormOf: (schema: Record<string, unknown>) => unknown) {
  return {
    override({ jsonSchema }: { jsonSchema: Record<string, unknown> }) {
      if (jsonSchema.anyOf) return;
      const { description: _description, override: _override, ...ownForm } = jsonSchema;
      for (const keyword of Object.keys(ownForm)) delete jsonSchema[keyword];
      jsonSchema.anyOf = [secondFormOf(ownForm), ownForm];
    },
  };
}

/** Accepts one value or an array of them, and always gives an array. Null gives an empty one. */
export function oneOrMany<Element extends z.ZodType>(element: Element, max = 1000) {
  return z
    .preprocess(
      (value) => (Array.isArray(value) ? value : [value].filter((one) => one !== null)),
      z.array(element).max(max, `must have at most ${max} entries`),
    )
    .meta(alsoAccepting(({ items }) => items));
}

export function numberAsText(value: unknown): unknown {
  return isNumber(value) ? String(value) : value;
}

// Zod's own JSON and record types are not used, because they copy the value. A copy loses exact numbers and any
// field named __proto__.
const withinDepthLimit = z.unknown().refine((value) => depthOf(value as Json) <= limits.jsonDepth, {
  error: `is nested too deeply: the limit is ${limits.jsonDepth} levels`,
});

export const jsonValue = withinDepthLimit.refine(
  (value) => value !== undefined,
  "is required",
) as z.ZodType<Json>;

export const jsonObject = withinDepthLimit
  .refine(isObject, mustBe("an object"))
  .meta({ type: "object", additionalProperties: true }) as z.ZodType<JsonObject>;

/**
 * Makes every field optional and removes its default. A tool with several actions needs this, because the
 * required fields and the defaults depend on the action.
 */
export function optionalFields(shape: Record<string, z.ZodType>): Record<string, z.ZodType> {
  const entries = Object.entries(shape).map(([name, field]) => {
    const optional = (field instanceof z.ZodDefault ? (field.unwrap() as z.ZodType) : field).optional();
    return [name, field.description ? optional.describe(field.description) : optional];
  });
  return Object.fromEntries(entries);
}
