import { Ajv2020, type ValidateFunction } from "ajv/dist/2020.js";
import { invalid, ShoalError } from "../util/errors.ts";
import { parseJson } from "../util/json/parse.ts";
import type { Json, JsonObject } from "../util/json/value.ts";

export function compileOutputSchema({ $schema: _dialect, ...schema }: JsonObject): ValidateFunction {
  // Unknown keywords are rejected. Otherwise a mistake such as {name: "string"} would be a schema that accepts
  // anything.
  const ajv = new Ajv2020({ strict: false, strictSchema: true, validateFormats: false });
  try {
    return ajv.compile(JSON.parse(JSON.stringify(schema)));
  } catch (error) {
    throw invalid(`outputSchema is not a JSON Schema: ${(error as Error).message}`, "outputSchema");
  }
}

/**
 * Parses the model's response and checks it against the schema. This is not left to the provider, because many
 * OpenAI-compatible providers ignore a schema.
 */
export function readResponse(
  text: string,
  schema: JsonObject | null | undefined,
): { response: Json } | { problem: string } {
  if (!schema) return { response: text };
  const json = text.trim().replace(/^```\w*\n(.*)```$/s, "$1");
  try {
    const response = parseJson(json, "The response");
    const check = compileOutputSchema(schema);
    if (check(JSON.parse(json))) return { response };
    return {
      problem: (check.errors ?? [])
        .map(({ instancePath, message }) => `response${instancePath} ${message}`)
        .join(", "),
    };
  } catch (error) {
    if (!(error instanceof ShoalError)) throw error;
    return { problem: error.message };
  }
}
