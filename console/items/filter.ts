import { comparisonIn } from "../../shared/datastore/query/comparison.ts";
import { invalid } from "../../shared/util/errors.ts";

/** `status=paid, total>40` as a query's `metadata`. Quotes keep a comma in a value. */
export function metadataFilterOf(text: string): Record<string, Record<string, string>> {
  const tests = new Map<string, Record<string, string>>();
  for (const [clause] of text.matchAll(/(?:"[^"]*"|[^,])+/g)) {
    if (!clause.trim()) continue;
    const comparison = comparisonIn(clause);
    if (!comparison)
      throw invalid(`"${clause.trim()}" is not a filter. Write a field, one of = != < <= > >=, and a value`);
    const { field, operator, value } = comparison;
    tests.set(field, { ...tests.get(field), [operator]: value });
  }
  return Object.fromEntries(tests);
}
