/** Reads the parts of a tool's JSON Schema. A connection's schemas come from outside, so nothing about them is assumed. */

export type Schema = { [keyword: string]: unknown };

/** A schema may refer to itself. */
const MAX_NESTING = 6;

export const isSchema = (value: unknown): value is Schema =>
  typeof value === "object" && value !== null && !Array.isArray(value);

export const schemasIn = (list: unknown): Schema[] => (Array.isArray(list) ? list.filter(isSchema) : []);

export const fieldsOf = ({ properties }: Schema): [string, Schema][] =>
  Object.entries(isSchema(properties) ? properties : {}).map(([name, field]) => [
    name,
    isSchema(field) ? field : {},
  ]);

/** Follows `$ref`, `anyOf` and `oneOf`. What cannot be followed becomes `{}`, which allows anything. */
export function alternativesOf(root: Schema, part: unknown, nesting = 0): Schema[] {
  if (!isSchema(part) || part.allOf || nesting > MAX_NESTING) return [{}];
  if (typeof part.$ref === "string") {
    const definitions = isSchema(root.$defs) ? root.$defs : {};
    return alternativesOf(root, definitions[part.$ref.replace("#/$defs/", "")], nesting + 1);
  }
  const alternatives = part.properties ? [] : schemasIn(part.anyOf ?? part.oneOf);
  return alternatives.length > 0
    ? alternatives.flatMap((each) => alternativesOf(root, each, nesting + 1))
    : [part];
}

/** Returns undefined if any type is allowed. A whole number counts as a number. */
export function typesOf(alternatives: Schema[]): string[] | undefined {
  if (alternatives.some(({ type }) => type === undefined)) return undefined;
  return [
    ...new Set(
      alternatives.flatMap(({ type }) => type).map((type) => (type === "integer" ? "number" : String(type))),
    ),
  ];
}

/** The alternatives that a value of this type could fit. */
export const alternativesFor = (type: string, alternatives: Schema[]) =>
  alternatives.filter((each) => typesOf([each])?.includes(type) ?? true);

/** The fields that an object may have, or undefined if it may have any. */
export function allowedFields(alternatives: Schema[]): [string, Schema][] | undefined {
  const objects = alternativesFor("object", alternatives);
  const isClosed =
    objects.length > 0 && objects.every(({ additionalProperties }) => additionalProperties === false);
  return isClosed ? objects.flatMap(fieldsOf) : undefined;
}
