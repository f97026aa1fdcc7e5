/** Turns a request of any content type into a run's input, for an api trigger whose `input` is `request`. */

import { isUtf8 } from "node:buffer";
import { decodeBody, isMultipart } from "../../../http/request.ts";
import { ShoalError } from "../../../util/errors.ts";
import { jsonValue } from "../../../util/fields.ts";
import { charsetOf } from "../../../util/http.ts";
import { parseJson } from "../../../util/json/parse.ts";
import type { Json, JsonObject } from "../../../util/json/value.ts";
import { limits } from "../../../util/limits.ts";
import { validate } from "../../../util/validate.ts";
import { readFormBody } from "../form-body.ts";
import { describeFile, type ReceivedFile } from "../received-files.ts";

/** The file readers can tell other formats by their content, but a table with a title can look like a plain list. */
function bodyFileName(contentType: string): string {
  if (/^\w+\/csv\b/i.test(contentType)) return "body.csv";
  return /^text\/tab-separated-values/i.test(contentType) ? "body.tsv" : "body";
}

/** `hasKey` is whether the request carries the trigger's API key. */
export async function inputOfRequest({ url, headers }: Request, bytes: Buffer, hasKey: boolean) {
  const contentType = headers.get("content-type") ?? "";
  const filename = bodyFileName(contentType);
  const isOpaque = /^application\/octet-stream/i.test(contentType);
  const { body, files = [] } = isOpaque ? { body: null } : await parseBody(bytes, contentType);
  const input = {
    // A key with the read role can read a run's input, so Shoal's keys and a browser's cookies are left out.
    headers: Object.fromEntries(
      [...headers].filter(
        ([name, value]) =>
          name !== "x-api-key" &&
          name !== "cookie" &&
          !(hasKey && name === "authorization" && /^Bearer /i.test(value)),
      ),
    ),
    query: groupByName([...new URL(url).searchParams]),
    body,
    rawBody: isOpaque || isMultipart(contentType) || !isUtf8(bytes) ? null : bytes.toString(),
    filename,
  };
  if (Buffer.byteLength(JSON.stringify(input)) > limits.nodeOutputBytes) {
    throw new ShoalError(
      "too_large",
      `body and rawBody together are over the limit of ${limits.nodeOutputBytes / 2 ** 20} MB for a run's input. Send the body as application/octet-stream, which the run gets only as a file`,
    );
  }
  return { input, files: [{ name: filename, content: bytes }, ...files] };
}

async function parseBody(
  bytes: Buffer,
  contentType: string,
): Promise<{ body: Json; files?: ReceivedFile[] }> {
  if (bytes.length === 0) return { body: null };
  if (/^[^;]*[/+]json\s*(;|$)/i.test(contentType))
    return { body: validate(jsonValue, parseJson(decodeBody(bytes))) };
  if (!isMultipart(contentType) && !/^application\/x-www-form-urlencoded/i.test(contentType))
    return { body: textOf(bytes, contentType) };
  const { texts, files } = await readFormBody(bytes, contentType, [bodyFileName(contentType)]);
  const described = files.map((file): [string, Json] => [file.field, describeFile(file)]);
  return { body: groupByName([...texts, ...described]), files };
}

/** A name that is repeated gets a list of its values. */
function groupByName(pairs: [string, Json][]): JsonObject {
  return Object.fromEntries(
    [...Map.groupBy(pairs, ([name]) => name)].map(([name, group]) => {
      const values = group.map(([, value]) => value);
      return [name, values.length > 1 ? values : (values[0] as Json)];
    }),
  );
}

/**
 * Returns null if the bytes are not text. As in RFC 7303, the encoding comes from a byte-order mark, or else from
 * the content type, or else from an XML declaration.
 */
function textOf(bytes: Buffer, contentType: string): string | null {
  const start = bytes.toString("latin1", 0, 200);
  const encoding = charsetOf(contentType) ?? /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(start)?.[1];
  const hasMark = /^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)/.test(start);
  try {
    return hasMark ? decodeBody(bytes) : new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return null;
  }
}
