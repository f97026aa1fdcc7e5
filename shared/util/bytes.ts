import { invalid } from "./errors.ts";

export const byteEncodings = ["utf8", "base64", "hex"] as const;

/** Decodes strictly. `Buffer.from` skips what it cannot decode, and so gives other bytes than were meant. */
export function bytesOf(text: string, encoding: (typeof byteEncodings)[number], name: string): Buffer {
  if (encoding === "utf8") return Buffer.from(text);
  const compact = text.replace(/\s+/g, "");
  const isValid =
    encoding === "hex"
      ? /^[\da-f]*$/i.test(compact) && compact.length % 2 === 0
      : /^[\w+/-]*={0,2}$/.test(compact) && compact.replace(/=+$/, "").length % 4 !== 1;
  if (!isValid) throw invalid(`${name} is not valid ${encoding}`, name);
  return Buffer.from(compact, encoding);
}
