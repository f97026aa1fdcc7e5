import { type Filters, filtersOf, parseComparison } from "../../shared/datastore/query/comparison.ts";
import { invalid } from "../../shared/util/errors.ts";

/**
 * Parses text such as `status=paid, content.total>40` into a query's filters. A value that contains a comma
 * must be in double quotes.
 */
export function parseFilters(text: string): Filters {
  const clauses = (text.match(/(?:"[^"]*"|[^,])+/g) ?? []).filter((clause) => clause.trim());
  return filtersOf(
    clauses.map((clause) => {
      const comparison = parseComparison(clause);
      if (comparison) return comparison;
      throw invalid(`"${clause.trim()}" is not a filter. Write a field, one of = != < <= > >=, and a value`);
    }),
  );
}
