import { fieldOf, type JsonObject, sameJson } from "../../shared/util/json/value.ts";

/** The API merges metadata by field, so a field that was removed has to be sent as null. */
export function metadataChange(stored: JsonObject, edited: JsonObject): JsonObject {
  const names = new Set([...Object.keys(stored), ...Object.keys(edited)]);
  return Object.fromEntries(
    [...names]
      .filter((name) => !sameJson(fieldOf(stored, name), fieldOf(edited, name)))
      .map((name) => [name, fieldOf(edited, name) ?? null]),
  );
}
