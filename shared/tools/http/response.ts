/** Turns what a server sent into `http_request`'s result, with no secret left in it. */

import { isUtf8 } from "node:buffer";
import type { Redactor } from "../../secrets/redact.ts";
import { charsetOf } from "../../util/http.ts";
import { parseJson } from "../../util/json/parse.ts";
import type { Json } from "../../util/json/value.ts";
import type { Received } from "./send.ts";

export function readHeaders({ headers }: Received, redact: Redactor) {
  const entries = [...headers.keys()].map((name) => [
    redact.text(name),
    redact.text(headers.get(name) ?? ""),
  ]);
  const setCookies = headers.getSetCookie().map(redact.text);
  return {
    headers: Object.fromEntries(entries) as Record<string, string>,
    ...(setCookies.length > 0 && { setCookies }),
  };
}

export function readBody(
  { headers, bytes }: Received,
  redact: Redactor,
): { body: Json; encoding?: "base64" } {
  const contentType = headers.get("content-type") ?? "";
  const charset = charsetOf(contentType);
  if (!charset && !isUtf8(bytes)) return { body: redact.bytes(bytes).toString("base64"), encoding: "base64" };
  const text = decode(bytes, charset);
  const json = /json/i.test(contentType) ? tryParse(text) : undefined;
  if (json === undefined) return { body: redact.text(text) };
  // JSON can escape any character. Writing it again removes the escapes that could hide a secret.
  const plain = JSON.stringify(json);
  const redacted = redact.text(plain);
  return { body: redacted === plain ? json : (tryParse(redacted) ?? redacted) };
}

function decode(bytes: Buffer, charset: string | undefined): string {
  try {
    return new TextDecoder(charset).decode(bytes);
  } catch {
    // The declared charset is unknown, but the text is still useful.
    return new TextDecoder().decode(bytes);
  }
}

function tryParse(text: string): Json | undefined {
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}
