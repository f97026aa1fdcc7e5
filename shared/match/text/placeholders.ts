/** The option `ignore_values`: values that stand for a missing one, and so must not match each other. */

import { foldCase, normalizeText, SPACE, unitAt } from "./characters.ts";

export const spreadsheetErrors =
  "#N/A #NULL! #DIV/0! #VALUE! #REF! #NAME? #NUM! #SPILL! #CALC! #ERROR! #GETTING_DATA".split(" ");

/** The default for files. It has what people type, what databases export, and the errors of spreadsheets. */
export const filePlaceholders: readonly string[] = `
  N/A, NA, N.A., NaN, NULL, (null), \\N, nil, none, (none), undefined, unknown, missing, (blank), (empty), TBD, TBA,
  not available, not applicable, not provided, not known, not given, no data, unbekannt, inconnu, desconocido,
  -, --, ---, –, —, ., ?, ??, ???`
  .split(",")
  .map((value) => value.trim())
  .concat(spreadsheetErrors);

const keyOf = (text: string) => foldCase(normalizeText(text)).replace(/\s+/g, " ").trim();

const HASH_COUNT = 2 ** 15;
const LAST_ASCII = 0x7e;

/** The lowest five bits of an ASCII letter are the same in both cases. */
function extendHash(hash: number, unit: number): number {
  return (hash * 37 + (unit > LAST_ASCII ? unit : unit & 31) + 1) & (HASH_COUNT - 1);
}

const UNKNOWN_UNIT = -1;
const firstUnits = new Int32Array(2 ** 16);

/** Returns the first UTF-16 unit that a letter adds to a key in NFD. For other characters, that depends on the text. */
function firstUnitInKey(unit: number): number {
  if (firstUnits[unit] === 0) {
    const character = String.fromCharCode(unit);
    const key = /\p{L}/u.test(character) ? keyOf(character).normalize("NFD") : "";
    firstUnits[unit] = key === "" ? UNKNOWN_UNIT : key.charCodeAt(0);
  }
  return firstUnits[unit] as number;
}

const keysOf = (values: readonly string[]) => new Set(values.map(keyOf).filter(Boolean));

/**
 * Every row of a file is tested, and making its key is slow. So the hashes of the keys' prefixes, without
 * spaces, rule out nearly every text within its first few characters. They follow a text up to its first
 * character outside ASCII.
 */
function hashPrefixes(keys: Set<string>): Uint8Array {
  const isPrefix = new Uint8Array(HASH_COUNT);
  for (const key of keys) {
    let hash = 0;
    // In a text, an accent may be a separate character that follows an ASCII letter.
    for (const character of key.normalize("NFD").replaceAll(" ", "")) {
      hash = extendHash(hash, character.charCodeAt(0));
      isPrefix[hash] = 1;
    }
  }
  return isPrefix;
}

/** Returns a quick test of bytes in printable ASCII. It is false only if they are none of the values. */
export function createPlaceholderFilter(
  values: readonly string[],
): (bytes: Uint8Array, start: number, end: number) => boolean {
  const isPrefix = hashPrefixes(keysOf(values));
  return (bytes, start, end) => {
    for (let at = start, hash = 0; at < end; at++) {
      if (bytes[at] === SPACE) continue;
      hash = extendHash(hash, bytes[at] as number);
      if (isPrefix[hash] === 0) return false;
    }
    return true;
  };
}

/** Returns a test of whether a whole text is one of the values. Case and extra white space do not count. */
export function createPlaceholderTest(values: readonly string[]): (text: string) => boolean {
  const keys = keysOf(values);
  if (keys.size === 0) return () => false;
  const isPrefix = hashPrefixes(keys);
  return (text) => {
    for (let at = 0, hash = 0, { length } = text; at < length; at++) {
      const unit = unitAt(text, at);
      if (unit < SPACE || unit > LAST_ASCII) {
        const first = firstUnitInKey(unit);
        if (first !== UNKNOWN_UNIT && isPrefix[extendHash(hash, first)] === 0) return false;
        break;
      }
      if (unit === SPACE) continue;
      hash = extendHash(hash, unit);
      if (isPrefix[hash] === 0) return false;
    }
    return keys.has(keyOf(text));
  };
}
