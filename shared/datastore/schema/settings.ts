import * as z from "zod";
import { invalid } from "../../util/errors.ts";
import { jsonObject } from "../../util/fields.ts";
import type { JsonObject } from "../../util/json/value.ts";
import { limits } from "../../util/limits.ts";
import { loadSchemaCompiler } from "./check.ts";

export const schemaFields = {
  isStructured: z.boolean().optional(),
  schema: jsonObject
    .refine(
      (schema) => Buffer.byteLength(JSON.stringify(schema)) <= limits.schemaBytes,
      `must be at most ${limits.schemaBytes / 1024} KB`,
    )
    .nullable()
    .optional()
    .describe("A JSON Schema that every item's content must fit"),
};

interface SchemaSettings {
  isStructured?: boolean;
  schema?: JsonObject | null;
}

/** Checks a request's settings. Returns a function from the stored schema to the new one, both as JSON text. */
export async function schemaChangeOf({ isStructured, schema }: SchemaSettings) {
  if (schema && isStructured === false)
    throw invalid("isStructured cannot be false if a schema is given", "isStructured");
  const given = schema ? JSON.stringify(schema) : undefined;
  if (given) (await loadSchemaCompiler()).contentCheckOf(given);
  return (stored: string | undefined): string | undefined => {
    const next = schema === null || isStructured === false ? undefined : (given ?? stored);
    if (isStructured && !next) throw invalid("schema is required when isStructured is true", "schema");
    return next;
  };
}
