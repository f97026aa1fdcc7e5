/**
 * Makes a tool's schema cost fewer tokens. Every valid input stays valid, and Shoal still checks a call against the
 * whole schema.
 */

import { alternativesOf, fieldsOf, isSchema, type Schema, schemasIn } from "../tools/schema-parts.ts";

/** These limits rarely matter to a caller, and an error names them when they do. */
const MINOR_KEYWORDS = ["$schema", "pattern", "propertyNames", "minLength"];
const LIMIT_KEYWORDS = [
  "maxLength",
  "minItems",
  "maxItems",
  "minimum",
  "maximum",
  "exclusiveMinimum",
  "format",
];
/** Many tools have these fields, and their names say enough. */
const COMMON_FIELDS = [
  "collectionId",
  "automationId",
  "limit",
  "cursor",
  "triggerChanges",
  "expectedVersion",
  "expiresAt",
  "leaseToken",
  "retentionSeconds",
  "jobRetentionSeconds",
  "retryAt",
  "waitSeconds",
  "maxWaitMs",
];

const without = (schema: Schema, keywords: string[]): Schema =>
  Object.fromEntries(Object.entries(schema).filter(([keyword]) => !keywords.includes(keyword)));

/** For `capability_details`: the whole schema, except what only a validator needs. */
export function readableSchema(schema: object): object {
  const readable = without(schema as Schema, MINOR_KEYWORDS);
  for (const [keyword, value] of Object.entries(readable)) {
    if (typeof value === "number" && Math.abs(value) === Number.MAX_SAFE_INTEGER) delete readable[keyword];
    else if (keyword === "anyOf" || keyword === "oneOf" || keyword === "prefixItems")
      readable[keyword] = schemasIn(value).map(readableSchema);
    else if ((keyword === "items" || keyword === "additionalProperties") && isSchema(value))
      readable[keyword] = readableSchema(value);
    else if ((keyword === "properties" || keyword === "$defs") && isSchema(value))
      readable[keyword] = Object.fromEntries(
        Object.entries(value).map(([name, field]) => [name, readableSchema(field as Schema)]),
      );
  }
  return readable;
}

/** For the list of tools: each argument with its type. Of a nested object, only the names of the fields are given. */
export function briefSchema(schema: object): { type: "object"; properties: Record<string, object> } {
  const root = schema as Schema;

  function typeOf(part: Schema): Schema {
    const types = alternativesOf(root, part).map((alternative): Schema => {
      const { type, items } = alternative;
      // Some clients reject an array that has no `items`.
      if (type === "array") return { type, items: isSchema(items) ? typeOf(items) : {} };
      return without(alternative, [
        ...MINOR_KEYWORDS,
        ...LIMIT_KEYWORDS,
        "description",
        "default",
        "properties",
        "required",
        "additionalProperties",
        "id",
      ]);
    });
    const distinct = [...new Map(types.map((type) => [JSON.stringify(type), type])).values()];
    if (distinct.some((type) => Object.keys(type).length === 0)) return {};
    return distinct.length === 1 ? (distinct[0] as Schema) : { anyOf: distinct };
  }

  const namesIn = (part: Schema): string[] =>
    alternativesOf(root, part).flatMap((alternative) =>
      isSchema(alternative.items) ? namesIn(alternative.items) : fieldsOf(alternative).map(([name]) => name),
    );

  const properties = fieldsOf(root).map(([name, field]) => {
    const { description, default: fallback } = field;
    const names = [...new Set(namesIn(field))];
    const own = COMMON_FIELDS.includes(name) ? undefined : description;
    const text = names.length > 0 ? `Fields: ${names.join(", ")}` : own;
    const hasDefault = fallback !== undefined && fallback !== false && typeof fallback !== "object";
    return [
      name,
      {
        ...typeOf(field),
        ...(text !== undefined && { description: text }),
        ...(hasDefault && { default: fallback }),
      },
    ];
  });
  return {
    type: "object",
    properties: Object.fromEntries(properties),
    ...(root.required ? { required: root.required } : {}),
  };
}
