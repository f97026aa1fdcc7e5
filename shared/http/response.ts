import type { Logger } from "@aws-lambda-powertools/logger";
import { isTransient, ShoalError, statusOfCode } from "../util/errors.ts";
import { escapedBytes } from "../util/json/value.ts";
import { limits } from "../util/limits.ts";

export function jsonResponse(status: number, value: unknown, headers: Record<string, string> = {}): Response {
  return textResponse(status, JSON.stringify(value), {
    "content-type": "application/json; charset=utf-8",
    ...headers,
  });
}

export function textResponse(status: number, text: string, headers: Record<string, string> = {}): Response {
  // This assumes at most three bytes for each UTF-16 code unit, so that most responses skip the exact count.
  if (
    text.length * 3 > limits.responseBytes &&
    escapedBytes(text) > limits.responseBytes + PAGE_ENVELOPE_BYTES
  ) {
    throw new ShoalError("too_large", "The response would be over the limit of 6 MB; request less data");
  }
  return new Response(text, {
    status,
    headers: {
      "content-type": "text/plain; charset=utf-8",
      "cache-control": "no-store",
      "x-content-type-options": "nosniff",
      ...headers,
    },
  });
}

/** A page's entries alone may fill `responseBytes`. This is the extra room for its cursor. */
const PAGE_ENVELOPE_BYTES = 8192;

export function errorHeadersOf(error: ShoalError): Record<string, string> {
  if (error.code === "unauthorized") return { "www-authenticate": "Bearer" };
  return isTransient(error) ? { "retry-after": String(error.retryAfterSeconds) } : {};
}

export function errorResponse(error: unknown, requestId: string, log: Logger): Response {
  const body = errorBodyOf(error, requestId, log);
  return error instanceof ShoalError
    ? jsonResponse(statusOfCode[error.code], body, errorHeadersOf(error))
    : jsonResponse(500, body);
}

/** A `ShoalError` is shown to the caller. Any other error is a bug, and its details go only to the log. */
export function errorBodyOf(error: unknown, requestId: string, log: Logger) {
  if (error instanceof ShoalError) return { status: "error", error: error.toJSON() };
  log.error("A request failed", { requestId, error });
  const message = `Shoal failed on this request. Its log has the cause, under the request id ${requestId}`;
  return { status: "error", error: { code: "internal_error", message, requestId } };
}
