/** The option `ignore_values`: values that stand for a missing one, and so must not match each other. */

import { foldCase, normalizeText } from "./characters.ts";

/** The default for files. It has what people type, what databases export, and the errors of spreadsheets. */
export const filePlaceholders: readonly string[] = `
  N/A, NA, N.A., NaN, NULL, (null), \\N, nil, none, (none), undefined, unknown, missing, (blank), (empty), TBD, TBA,
  not available, not applicable, not provided, not known, not given, no data, unbekannt, inconnu, desconocido,
  -, --, ---, –, —, ., ?, ??, ???,
  #N/A, #NULL!, #DIV/0!, #VALUE!, #REF!, #NAME?, #NUM!, #SPILL!, #CALC!, #ERROR!, #GETTING_DATA`
  .split(",")
  .map((value) => value.trim());

const keyOf = (text: string) => foldCase(normalizeText(text)).replace(/\s+/g, " ").trim();

const isVisibleAscii = (unit: number) => unit > 0x20 && unit < 0x7f;

/** Returns a number for a text's first three characters without case, or -1 if they are not all visible ASCII. */
function openingOf(text: string): number {
  let opening = 0;
  for (let at = 0; at < 3; at++) {
    const unit = text.charCodeAt(at);
    if (!isVisibleAscii(unit)) return -1;
    opening = (opening << 5) | (unit & 31);
  }
  return opening;
}

/** Returns a test of whether a whole text is one of the values. Case and extra white space do not count. */
export function createPlaceholderTest(values: readonly string[]): (text: string) => boolean {
  const keys = new Set(values.map(keyOf));
  keys.delete("");
  if (keys.size === 0) return () => false;
  // Every row of a file is tested, so nearly all must be ruled out without making a key.
  const openings = new Uint8Array(2 ** 15);
  for (const key of keys) {
    // An accent may have been composed with one of the first letters of a text.
    const opening = openingOf(key.normalize("NFD"));
    if (opening !== -1) openings[opening] = 1;
  }
  return (text) => {
    const opening = openingOf(text);
    return (opening === -1 || openings[opening] === 1) && keys.has(keyOf(text));
  };
}
