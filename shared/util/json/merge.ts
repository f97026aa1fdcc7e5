import { isObject, type Json, type JsonObject } from "./value.ts";

type Combine = (stored: Json | undefined, given: Json) => Json;

function merge(target: JsonObject, patch: JsonObject, combine: Combine): JsonObject {
  // Assigning to a plain object would turn a field named __proto__ into its prototype.
  const fields = new Map(Object.entries(target));
  for (const [name, value] of Object.entries(patch)) {
    if (value === null) fields.delete(name);
    else fields.set(name, combine(fields.get(name), value));
  }
  return Object.fromEntries(fields);
}

/** Each given field replaces the stored one whole, and null removes it. */
export function mergeFields(target: JsonObject, patch: JsonObject): JsonObject {
  return merge(target, patch, (_stored, given) => given);
}

/** RFC 7396: the same, at every depth. */
export function mergePatch(target: JsonObject, patch: JsonObject): JsonObject {
  return merge(target, patch, (stored, given) =>
    isObject(given) ? mergePatch(isObject(stored) ? stored : {}, given) : given,
  );
}
