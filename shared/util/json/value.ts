declare global {
  interface JSON {
    /** Available since Node 21, but not yet declared in TypeScript's library. */
    rawJSON?(text: string): unknown;
  }
}

/**
 * A number that is kept as text, because converting it to a double would change how it is written. Examples are
 * `9007199254740993` and `1.50`.
 */
export class ExactNumber {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  toString(): string {
    return this.text;
  }

  toJSON(): unknown {
    return JSON.rawJSON?.(this.text) ?? Number(this.text);
  }
}

/** A number as JSON writes it, so with no plus sign and no leading zeros. */
export const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;

export type Json = null | boolean | number | ExactNumber | string | Json[] | JsonObject;
export type JsonObject = { [name: string]: Json };

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !isNumber(value);
}

export function isNumber(value: unknown): value is number | ExactNumber {
  return typeof value === "number" || value instanceof ExactNumber;
}

/**
 * Reads only an object's own fields. Users choose field names, so `constructor` and `__proto__` must not be
 * looked up on the prototype.
 */
export function fieldOf(object: JsonObject, name: string): Json | undefined {
  return Object.hasOwn(object, name) ? object[name] : undefined;
}

/** Deep equality that ignores the order of an object's fields. */
export function sameJson(a: Json | undefined, b: Json | undefined): boolean {
  if (isNumber(a) && isNumber(b)) return String(a) === String(b);
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length && a.every((element, index) => sameJson(element, b[index]));
  }
  if (isObject(a) && isObject(b)) {
    const names = Object.keys(a);
    return (
      names.length === Object.keys(b).length && names.every((name) => sameJson(a[name], fieldOf(b, name)))
    );
  }
  return a === b;
}

export function depthOf(value: Json): number {
  if (!Array.isArray(value) && !isObject(value)) return 0;
  return 1 + Object.values(value).reduce<number>((deepest, child) => Math.max(deepest, depthOf(child)), 0);
}

/** Returns the scalar values at every depth as text, without field names. Nulls and empty strings are left out. */
export function scalarTextsIn(value: Json | undefined): string[] {
  if (Array.isArray(value) || isObject(value)) return Object.values(value).flatMap(scalarTextsIn);
  return value === undefined || value === null || value === "" ? [] : [String(value)];
}

/** Returns the size of JSON text inside a Lambda response, where the text is escaped a second time. */
export function escapedBytes(text: string): number {
  return Buffer.byteLength(JSON.stringify(text));
}

/** Like `JSON.stringify`, but keeps the digits of an `ExactNumber` even without `JSON.rawJSON`, as in Node 20. */
export function stringifyJson(value: unknown, indent?: number): string {
  if (JSON.rawJSON) return JSON.stringify(value, null, indent);
  const mark = crypto.randomUUID();
  function marked(this: Record<string, unknown>, name: string, plain: unknown) {
    return this[name] instanceof ExactNumber ? `${mark}${this[name]}` : plain;
  }
  return JSON.stringify(value, marked, indent).replace(new RegExp(`"${mark}([^"]+)"`, "g"), "$1");
}
