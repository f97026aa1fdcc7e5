import { fieldOf, type Json, type JsonObject } from "../../util/json/value.ts";

export type FilteredPart = "metadata" | "content";

export interface FilterTest {
  part: FilteredPart;
  field: string;
  operator: string;
  value: Json;
}

/** A query's filters, in their JSON form. */
export type Filters = Partial<Record<FilteredPart, JsonObject>>;

const operators: Record<string, string> = {
  "=": "eq",
  "==": "eq",
  "!=": "ne",
  "<": "lt",
  "<=": "lte",
  ">": "gt",
  ">=": "gte",
};

/**
 * Parses a filter such as `total >= 40`, as people type it in the console and on the command line. The field is
 * in the metadata, unless it starts with `content.`. Returns undefined if the text is not a valid comparison.
 */
export function parseComparison(text: string): (FilterTest & { value: string }) | undefined {
  const [, field = "", sign = "", value = ""] = /^([^!<>=]+)(!=|<=|>=|==?|[<>])(.*)$/s.exec(text) ?? [];
  const operator = operators[sign];
  const operand = value.trim();
  // Reject mistyped operators such as `<>` and `=>`. Otherwise `a => 5` would be read as `a` equals "> 5", and
  // would silently find the wrong items.
  const isTypo =
    /^[<>=]/.test(operand) ||
    (/[<>]/.test(sign) && operand === "") ||
    (field.trim().endsWith("]") && sign !== "=");
  if (!field.trim() || !operator || isTypo) return undefined;
  const [, part = "metadata", name = ""] = /^(?:(metadata|content)\.(?=.))?(.*)$/s.exec(field.trim()) ?? [];
  return { part: part as FilteredPart, field: name, operator, value: operand.replace(/^"([^"]*)"$/, "$1") };
}

export function filtersOf(tests: FilterTest[]): Filters {
  const filters: Filters = {};
  for (const { part, field, operator, value } of tests) {
    const earlier = fieldOf(filters[part] ?? {}, field) as JsonObject | undefined;
    filters[part] = { ...filters[part], [field]: { ...earlier, [operator]: value } };
  }
  return filters;
}
