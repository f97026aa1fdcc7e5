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
  return async (event: HttpEvent, lambda: LambdaContext) => {
    if (hasReplacedBytes(event)) return rejectBody(context, event);
    // API Gateway may have decoded the path. An unescaped # or ? would then end the path early when the URL is
    // rebuilt.
    const rawPath = event.rawPath.replace(/[#?\\\s]/g, encodeURIComponent);
    return respond({ ...event, rawPath }, lambda);
  };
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

async function rejectBody({ log }: Context, { requestContext }: HttpEvent) {
  const error = invalid(
    "The body is not valid UTF-8 text. Send it uncompressed, as UTF-8. Another encoding arrives intact only with a binary content type, such as application/octet-stream",
  );
  const response = errorResponse(error, requestContext.requestId, log);
  return {
    statusCode: response.status,
    headers: Object.fromEntries(response.headers),
    body: await response.text(),
    isBase64Encoded: false,
  };
}
