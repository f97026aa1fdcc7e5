import { isObject, type Json, type JsonObject } from "./value.ts";

type Combine = (stored: Json | undefined, incoming: Json) => Json;

function merge(target: JsonObject, patch: JsonObject, combine: Combine): JsonObject {
  // Assigning to a plain object would turn a field named __proto__ into its prototype.
  const fields = new Map(Object.entries(target));
  for (const [name, value] of Object.entries(patch)) {
    if (value === null) fields.delete(name);
    else fields.set(name, combine(fields.get(name), value));
  }
  return Object.fromEntries(fields);
}

/** A shallow merge: each field of the patch replaces the whole stored field, and null removes the field. */
export function mergeFields(target: JsonObject, patch: JsonObject): JsonObject {
  return merge(target, patch, (_stored, incoming) => incoming);
}

/** JSON Merge Patch (RFC 7396): like `mergeFields`, but nested objects are merged too. */
export function mergePatch(target: JsonObject, patch: JsonObject): JsonObject {
  return merge(target, patch, (stored, incoming) =>
    isObject(incoming) ? mergePatch(isObject(stored) ? stored : {}, incoming) : incoming,
  );
}
