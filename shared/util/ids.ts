import { createHash } from "node:crypto";

export const ID_LENGTH = 26;

/** Whether the text has the form of an id from `Context.newId`. If it does not, there is no need to look it up. */
export function isId(text: string): boolean {
  return /^[0-9A-HJKMNP-TV-Z]{26}$/.test(text);
}

/** Returns the same id for the same parts. Work that is repeated then finds the row that it created before. */
export function derivedId(...parts: unknown[]): string {
  return createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, 32);
}
