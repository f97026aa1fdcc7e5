import { loadSchemaCompiler } from "../datastore/schema/check.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { stringifyJson } from "../util/json/value.ts";
import type { NewItem } from "./records-to-items.ts";

/** Checks a whole import against the collection's schema, so that a file with a bad record stores nothing. */
export async function requireItemsFit(
  items: NewItem[],
  schema: object | undefined,
  name: string,
): Promise<void> {
  if (!schema) return;
  const check = (await loadSchemaCompiler()).contentCheckOf(stringifyJson(schema));
  for (const { row, fields } of items) {
    try {
      check(stringifyJson(fields.content));
    } catch (error) {
      if (!(error instanceof ShoalError)) throw error;
      throw invalid(`${name}: record ${row}: ${error.message}. Nothing was imported`, error.path);
    }
  }
}
