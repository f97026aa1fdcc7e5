import { parseComparison } from "../../shared/datastore/query/comparison.ts";
import { invalid } from "../../shared/util/errors.ts";

/**
 * Parses text such as `status=paid, total>40` into a query's `metadata` filter. A value that contains a comma
 * must be in double quotes.
 */
export function metadataFilterOf(text: string): Record<string, Record<string, string>> {
  const conditions = new Map<string, Record<string, string>>();
  for (const [clause] of text.matchAll(/(?:"[^"]*"|[^,])+/g)) {
    if (!clause.trim()) continue;
    const comparison = parseComparison(clause);
    if (!comparison)
      throw invalid(`"${clause.trim()}" is not a filter. Write a field, one of = != < <= > >=, and a value`);
    const { field, operator, value } = comparison;
    conditions.set(field, { ...conditions.get(field), [operator]: value });
  }
  return Object.fromEntries(conditions);
}
