/** The option `ignore_values`: values that stand for a missing one, and so must not match each other. */

import { foldCase, normalizeText, SPACE } from "./characters.ts";

/** The default for files. It has what people type, what databases export, and the errors of spreadsheets. */
export const filePlaceholders: readonly string[] = `
  N/A, NA, N.A., NaN, NULL, (null), \\N, nil, none, (none), undefined, unknown, missing, (blank), (empty), TBD, TBA,
  not available, not applicable, not provided, not known, not given, no data, unbekannt, inconnu, desconocido,
  -, --, ---, –, —, ., ?, ??, ???,
  #N/A, #NULL!, #DIV/0!, #VALUE!, #REF!, #NAME?, #NUM!, #SPILL!, #CALC!, #ERROR!, #GETTING_DATA`
  .split(",")
  .map((value) => value.trim());

const keyOf = (text: string) => foldCase(normalizeText(text)).replace(/\s+/g, " ").trim();

const HASH_COUNT = 2 ** 15;
const LAST_ASCII = 0x7e;

/** The lowest five bits of a letter are the same in both cases. */
const extendHash = (hash: number, unit: number) => (hash * 37 + (unit & 31) + 1) & (HASH_COUNT - 1);

/** Returns a test of whether a whole text is one of the values. Case and extra white space do not count. */
export function createPlaceholderTest(values: readonly string[]): (text: string) => boolean {
  const keys = new Set(values.map(keyOf));
  keys.delete("");
  if (keys.size === 0) return () => false;

  // Every row of a file is tested, and making its key is slow. So the hashes of the keys' prefixes, without
  // spaces, rule out nearly every text within its first few characters. They can do that only for ASCII.
  const isPrefix = new Uint8Array(HASH_COUNT);
  for (const key of keys) {
    let hash = 0;
    // In a text, an accent may be a separate character that follows an ASCII letter.
    for (const character of key.normalize("NFD").replaceAll(" ", "")) {
      hash = extendHash(hash, character.charCodeAt(0));
      isPrefix[hash] = 1;
    }
  }
  return (text) => {
    for (let at = 0, hash = 0; at < text.length; at++) {
      const unit = text.charCodeAt(at);
      if (unit < SPACE || unit > LAST_ASCII) break;
      if (unit === SPACE) continue;
      hash = extendHash(hash, unit);
      if (isPrefix[hash] === 0) return false;
    }
    return keys.has(keyOf(text));
  };
}
