import { isUtf8 } from "node:buffer";
import * as z from "zod";
import { guardedFetch } from "../net/guarded-fetch.ts";
import { headersField } from "../net/headers-field.ts";
import { defineOperation } from "../operation/operation.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { jsonValue, numberAsText, wholeNumber } from "../util/fields.ts";
import { parseJson } from "../util/json/parse.ts";
import { SECOND } from "../util/time.ts";

const methods = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"] as const;

export const httpRequest = defineOperation({
  name: "httpRequest",
  summary: "Call a URL. The response is returned whatever its status, and redirects are not followed",
  role: "write",
  spansCollections: true,
  input: z.strictObject({
    url: z.string().max(8000),
    method: z
      .preprocess((name) => (typeof name === "string" ? name.toUpperCase() : name), z.enum(methods))
      .default("GET"),
    query: z
      .record(
        z.string(),
        z.preprocess(
          (value) => (typeof value === "boolean" ? String(value) : numberAsText(value)),
          z.string(),
        ),
      )
      .default({})
      .describe("Query parameters to encode and add to the URL"),
    headers: headersField.default({}),
    body: jsonValue.optional().describe("Text is sent unchanged, and any other value is sent as JSON"),
    timeoutSeconds: wholeNumber(1, 25).default(20),
  }),
  output: z.object({
    status: z.int(),
    ok: z.boolean(),
    headers: z.record(z.string(), z.string()),
    body: z.unknown().describe("The response body, parsed if it is JSON"),
    encoding: z.literal("base64").optional().describe("Set when the body is not text"),
  }),
  async run({ targets }, { url, method, query, headers: requestHeaders, body, timeoutSeconds }) {
    const problem = targets.problemWith(url);
    if (problem) throw invalid(`url is not allowed: ${problem}`, "url");
    if (body !== undefined && (method === "GET" || method === "HEAD"))
      throw invalid(`body cannot be sent with ${method}. Set method to another value, such as POST`, "body");
    const target = new URL(url);
    for (const [name, value] of Object.entries(query)) target.searchParams.append(name, value);
    const headers = new Headers(requestHeaders);
    const isJson = body !== undefined && typeof body !== "string";
    if (isJson && !headers.has("content-type")) headers.set("content-type", "application/json");

    const deadline = AbortSignal.timeout(timeoutSeconds * SECOND);
    try {
      const response = await guardedFetch(targets, deadline)(target, {
        method,
        headers,
        body: isJson ? JSON.stringify(body) : body,
      });
      const content = readBody(
        Buffer.from(await response.arrayBuffer()),
        response.headers.get("content-type") ?? "",
      );
      return {
        status: response.status,
        ok: response.ok,
        headers: Object.fromEntries(response.headers),
        ...content,
      };
    } catch (error) {
      if (error instanceof ShoalError) throw error;
      const { message, code } = error as NodeJS.ErrnoException;
      throw new ShoalError(
        "unavailable",
        `${target.origin} ${deadline.aborted ? `did not respond within ${timeoutSeconds} s` : `could not be called: ${message || code}`}`,
      );
    }
  },
});

function readBody(bytes: Buffer, contentType: string): { body: unknown; encoding?: "base64" } {
  const charset = /charset="?([\w-]+)/i.exec(contentType)?.[1];
  if (!charset && !isUtf8(bytes)) return { body: bytes.toString("base64"), encoding: "base64" };
  let text = new TextDecoder().decode(bytes);
  try {
    text = new TextDecoder(charset).decode(bytes);
    return { body: /json/i.test(contentType) ? parseJson(text) : text };
  } catch {
    // The declared charset is unknown or the JSON is invalid, but the text is still useful.
    return { body: text };
  }
}
