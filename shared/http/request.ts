import { isUtf8 } from "node:buffer";
import { randomUUID } from "node:crypto";
import { MIMEType } from "node:util";
import { invalid, ShoalError } from "../util/errors.ts";
import { parseJson } from "../util/json/parse.ts";
import type { Json } from "../util/json/value.ts";
import { limits } from "../util/limits.ts";

export interface RequestParts {
  query: Map<string, string>;
  body: Json | undefined;
}

/**
 * Reads a request's query and body. The fields of a form body are text, like query parameters, so they are
 * returned as part of the query.
 */
export async function readRequest(request: Request, acceptsForm: boolean): Promise<RequestParts> {
  const searchParams = parseParameters(new URL(request.url).search);
  const text = decodeBody(await readBytes(request));
  if (text.trim() === "") return { query: singleValued(searchParams), body: undefined };
  if (!acceptsForm || /^\s*[{[/]/.test(text))
    return { query: singleValued(searchParams), body: parseJson(text) };
  const fields = await formFields(text, request.headers.get("content-type") ?? "");
  return { query: singleValued([...searchParams, ...fields]), body: undefined };
}

export async function readBytes(request: Request): Promise<Buffer> {
  const bytes = Buffer.from(await request.arrayBuffer());
  if (bytes.length <= limits.requestBytes) return bytes;
  const limit = `${limits.requestBytes / 2 ** 20} MB (${limits.requestBytes} bytes)`;
  throw new ShoalError("too_large", `The body is ${bytes.length} bytes, and the limit is ${limit}`);
}

export const isMultipart = (contentType: string) => /^multipart\/form-data/i.test(contentType);

/**
 * Node's parser rejects a body in which a field contains the boundary's text, as it often does if the boundary is a
 * plain word. Only a line that starts with "--" and the boundary ends a field, so those lines get a random one first.
 */
export async function multipartFields(body: string | Uint8Array, contentType: string): Promise<FormData> {
  try {
    const [given, boundary] = [new MIMEType(contentType).params.get("boundary"), randomUUID()];
    const text = `\r\n${Buffer.from(body).toString("latin1")}`
      .replaceAll(`\r\n--${given}\r\n`, `\r\n--${boundary}\r\n`)
      .replaceAll(`\r\n--${given}--`, `\r\n--${boundary}--`);
    const headers = { "content-type": `multipart/form-data; boundary=${boundary}` };
    return await new Response(Buffer.from(text.slice(2), "latin1"), { headers }).formData();
  } catch {
    throw invalid("The body is not valid multipart/form-data");
  }
}

export async function formFields(text: string, contentType: string): Promise<Iterable<[string, string]>> {
  if (!isMultipart(contentType)) return parseParameters(text.trim());
  const form = await multipartFields(text, contentType);
  return Promise.all(
    [...form].map(
      async ([name, value]): Promise<[string, string]> => [
        name,
        typeof value === "string" ? value : await value.text(),
      ],
    ),
  );
}

/** The scheme and host that a request was sent to. */
export function originOf(headers: Headers): string {
  return `${headers.get("x-forwarded-proto") === "http" ? "http" : "https"}://${headers.get("host")}`;
}

export function apiKeyOf(headers: Headers): string | undefined {
  return (
    /^Bearer +(.+)$/i.exec(headers.get("authorization") ?? "")?.[1] ?? headers.get("x-api-key") ?? undefined
  );
}

/**
 * Rejects percent-escapes that are not valid UTF-8. URLSearchParams would turn each such byte into U+FFFD, so
 * two different names could become equal.
 */
function parseParameters(encoded: string): URLSearchParams {
  for (const [escapes] of encoded.matchAll(/(?:%[\da-f]{2})+/gi)) {
    if (isUtf8(Buffer.from(escapes.replaceAll("%", ""), "hex"))) continue;
    throw invalid(`A parameter contains ${escapes.slice(0, 30)}, which is not percent-encoded UTF-8`);
  }
  return new URLSearchParams(encoded);
}

function singleValued(entries: Iterable<[string, string]>): Map<string, string> {
  const values = new Map<string, string>();
  for (const [name, value] of entries) {
    if ((values.get(name) ?? value) !== value)
      throw invalid(`${name} is given twice, with different values`, name);
    values.set(name, value);
  }
  return values;
}

/** Windows tools save JSON with a byte-order mark, often as UTF-16. */
export function decodeBody(bytes: Uint8Array): string {
  const [first, second] = bytes;
  const isUtf16 = (first === 0xff && second === 0xfe) || (first === 0xfe && second === 0xff);
  const encoding = !isUtf16 ? "utf-8" : first === 0xff ? "utf-16le" : "utf-16be";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw invalid(`The body is not valid ${encoding.toUpperCase()} text. Send it uncompressed, as UTF-8`);
  }
}
