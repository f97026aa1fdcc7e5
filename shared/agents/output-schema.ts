import { Ajv2020, type ValidateFunction } from "ajv/dist/2020.js";
import { invalid, ShoalError } from "../util/errors.ts";
import { parseJson } from "../util/json/parse.ts";
import type { Json, JsonObject } from "../util/json/value.ts";

export function checkerOf({ $schema: _dialect, ...schema }: JsonObject): ValidateFunction {
  // Strict about unknown keywords, since {name: "string"} would otherwise be a schema that everything fits.
  const ajv = new Ajv2020({ strict: false, strictSchema: true, validateFormats: false });
  try {
    return ajv.compile(JSON.parse(JSON.stringify(schema)));
  } catch (error) {
    throw invalid(`outputSchema is not a JSON Schema: ${(error as Error).message}`, "outputSchema");
  }
}

/** Checked here and not by the provider, since many that speak the protocol ignore a schema. */
export function readResponse(
  text: string,
  schema: JsonObject | null | undefined,
): { response: Json } | { fault: string } {
  if (!schema) return { response: text };
  const json = text.trim().replace(/^```\w*\n(.*)```$/s, "$1");
  try {
    const response = parseJson(json, "The response");
    const check = checkerOf(schema);
    if (check(JSON.parse(json))) return { response };
    return {
      fault: (check.errors ?? [])
        .map(({ instancePath, message }) => `response${instancePath} ${message}`)
        .join(", "),
    };
  } catch (error) {
    if (!(error instanceof ShoalError)) throw error;
    return { fault: error.message };
  }
}
