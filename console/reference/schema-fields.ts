import { formatNumber } from "../text/format.ts";
import type { OpenApiSchema } from "./document.ts";

export interface SchemaField {
  name: string;
  type: string;
  isRequired: boolean;
  description: string;
}

export const variantsOf = (schema: OpenApiSchema): OpenApiSchema[] =>
  (schema.anyOf ?? schema.oneOf)?.flatMap(variantsOf) ?? [schema];

export function typeOf(schema: OpenApiSchema): string {
  return [...new Set(variantsOf(schema).flatMap(typeNamesOf))].join(" | ");
}

function typeNamesOf({ type = "any", items, format, ...schema }: OpenApiSchema): string[] {
  const values = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  if (values) return values.map((value) => JSON.stringify(value));
  if (type !== "array") return format === "date-time" ? ["ISO time"] : [type].flat();
  const entry = typeOf(items ?? {});
  return [entry.includes(" ") ? `(${entry})[]` : `${entry}[]`];
}

export function fieldOf(name: string, schema: OpenApiSchema, isRequired: boolean): SchemaField {
  const { description, minimum, maximum, maxItems, maxLength } = schema;
  // The document gives an unbounded integer the limits of a safe JavaScript integer. Do not show those.
  const [min, max] = [minimum, maximum].map((limit) =>
    limit !== undefined && Math.abs(limit) < Number.MAX_SAFE_INTEGER ? formatNumber(limit) : undefined,
  );
  const notes = [
    description?.replace(/\.$/, ""),
    min && max ? `From ${min} to ${max}` : (min && `At least ${min}`) || (max && `At most ${max}`),
    maxItems && `At most ${formatNumber(maxItems)} entries`,
    maxLength && `At most ${formatNumber(maxLength)} characters`,
    schema.default !== undefined && `By default, \`${JSON.stringify(schema.default)}\``,
  ];
  return {
    name,
    type: typeOf(schema),
    isRequired,
    description: notes
      .filter(Boolean)
      .map((note) => `${note}.`)
      .join(" "),
  };
}

/**
 * Lists the fields at every depth, with names such as `items[].key`. `ancestors` stops the recursion if a
 * schema contains itself.
 */
export function fieldsOf(schema: OpenApiSchema, prefix = "", ancestors: OpenApiSchema[] = []): SchemaField[] {
  if (ancestors.includes(schema)) return [];
  const visited = [...ancestors, schema];
  const fields = variantsOf(schema).flatMap(({ items, properties = {}, required = [] }) => {
    if (items) return fieldsOf(items, `${prefix}[]`, visited);
    return Object.entries(properties).flatMap(([propertyName, property]) => {
      const name = prefix ? `${prefix}.${propertyName}` : propertyName;
      return [fieldOf(name, property, required.includes(propertyName)), ...fieldsOf(property, name, visited)];
    });
  });
  return [...new Map(fields.map((field) => [field.name, field])).values()];
}
