import { isAscii } from "node:buffer";
import type { Context as LambdaContext } from "aws-lambda";
import { handle, type LambdaEvent } from "hono/aws-lambda";
import { createApp } from "../shared/http/app.ts";
import { errorResponse } from "../shared/http/response.ts";
import type { Endpoint, Route } from "../shared/http/route.ts";
import type { Context } from "../shared/operation/context.ts";
import { invalid } from "../shared/util/errors.ts";

type HttpEvent = Extract<LambdaEvent, { rawPath: string }>;

export function serveRoutes(context: Context, routes: readonly Route[], endpoints: readonly Endpoint[] = []) {
  const respond = handle(createApp(context, routes, endpoints));
  return async (received: HttpEvent, lambda: LambdaContext) => {
    const event = withByteOrderMarkRestored(received);
    const problem = problemWith(event);
    if (problem) return reject(context, event, problem);
    // API Gateway may have decoded the path. An unescaped # or ? would then end the path early when the URL is
    // rebuilt.
    const rawPath = event.rawPath.replace(/[#?\\\s]/g, encodeURIComponent);
    return respond({ ...event, rawPath }, lambda);
  };
}

function problemWith(event: HttpEvent): string | undefined {
  const { method } = event.requestContext.http;
  // The adapter cannot make a `Request` of these two, and its own error names no cause.
  if (method === "TRACE") return "No route accepts TRACE";
  if (event.body && (method === "GET" || method === "HEAD"))
    return `A ${method} request cannot have a body. Send its parameters in the query`;
  if (hasReplacedBytes(event))
    return "The body is not valid UTF-8 text. Send it uncompressed, as UTF-8. Another encoding arrives intact only with a binary content type, such as application/octet-stream";
  return undefined;
}

/**
 * API Gateway reads a body with a text content type as UTF-8, and turns each invalid sequence into U+FFFD. That
 * character takes three bytes, so the body is then longer than the one that was sent. If the lengths agree, the
 * sender wrote the character.
 */
function hasReplacedBytes({ body, isBase64Encoded, headers }: HttpEvent): boolean {
  if (isBase64Encoded || !body?.includes("\ufffd")) return false;
  return Buffer.byteLength(body) !== Number(headers["content-length"]);
}

/**
 * UTF-16 text that has only ASCII characters is also valid UTF-8, so API Gateway replaces nothing but the two bytes
 * of its byte-order mark. The place of the zero byte in the first character shows which mark that was.
 */
function withByteOrderMarkRestored(event: HttpEvent): HttpEvent {
  const { body, isBase64Encoded } = event;
  if (isBase64Encoded || !body?.startsWith("\ufffd\ufffd")) return event;
  const text = Buffer.from(body.slice(2));
  const isLittleEndian = text[1] === 0;
  const highBytes = text.filter((_, index) => index % 2 === (isLittleEndian ? 1 : 0));
  if (text.length === 0 || !isAscii(text) || highBytes.some((byte) => byte !== 0)) return event;
  const mark = Buffer.from(isLittleEndian ? [0xff, 0xfe] : [0xfe, 0xff]);
  return { ...event, body: Buffer.concat([mark, text]).toString("base64"), isBase64Encoded: true };
}

async function reject({ log }: Context, { requestContext }: HttpEvent, message: string) {
  const response = errorResponse(invalid(message), requestContext.requestId, log);
  return {
    statusCode: response.status,
    headers: Object.fromEntries(response.headers),
    body: await response.text(),
    isBase64Encoded: false,
  };
}
