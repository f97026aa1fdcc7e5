/** Follows a reference's path through the schema of a tool's output. */

import {
  allowedFields,
  alternativesFor,
  alternativesOf,
  type Schema,
  typesOf,
} from "../../../tools/schema-parts.ts";
import { nearestName } from "../../../util/validate.ts";

const MAX_FIELDS_SHOWN = 15;

/** Returns the types that the value may have, if they are known, or why there can be no such value. */
export function followPath(root: Schema, path: string[]): { types?: string[]; problem?: string } {
  let alternatives = alternativesOf(root, root);
  for (const name of path) {
    const types = typesOf(alternatives);
    if (types?.includes("array") && /^\d+$/.test(name)) {
      alternatives = alternativesFor("array", alternatives).flatMap(({ items }) =>
        alternativesOf(root, items),
      );
      continue;
    }
    // In an expression, the name may be a method of an array or a string.
    const fields = types?.some((type) => type === "array" || type === "string")
      ? undefined
      : allowedFields(alternatives);
    if (!fields || name in Object.prototype) return {};
    alternatives = fields.flatMap(([known, field]) => (known === name ? alternativesOf(root, field) : []));
    if (alternatives.length > 0) continue;
    const names = [...new Set(fields.map(([known]) => known))];
    const hint =
      names.length > MAX_FIELDS_SHOWN
        ? `The nearest is ${nearestName(name, names)}`
        : `There it has ${names.join(", ")}`;
    return { problem: `has no field ${name}. ${hint}` };
  }
  return { types: typesOf(alternatives) };
}
