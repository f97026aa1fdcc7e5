import { createHash } from "node:crypto";

export const ID_LENGTH = 26;

/** Whether `Context.newId` could have made this. Anything else is not worth a lookup. */
export function isId(text: string): boolean {
  return /^[0-9A-HJKMNP-TV-Z]{26}$/.test(text);
}

/** The same parts give the same id, so work that is repeated lands on the row it made before. */
export function derivedId(...parts: unknown[]): string {
  return createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, 32);
}
