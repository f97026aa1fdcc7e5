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
  // A UTF-16 unit escapes to three bytes at most, so most answers need no counting.
  if (
    text.length * 3 > limits.responseBytes &&
    escapedBytes(text) > limits.responseBytes + PAGE_ENVELOPE_BYTES
  ) {
    throw new ShoalError("too_large", "The answer is past the 6 MB that a response can hold; ask for less");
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

/** A page's entries may fill `responseBytes`; its cursor comes on top. */
const PAGE_ENVELOPE_BYTES = 8192;

export function headersOfRefusal(refusal: ShoalError): Record<string, string> {
  if (refusal.code === "unauthorized") return { "www-authenticate": "Bearer" };
  return isTransient(refusal) ? { "retry-after": String(refusal.retryAfterSeconds) } : {};
}

export function errorResponse(error: unknown, requestId: string, log: Logger): Response {
  const body = errorBodyOf(error, requestId, log);
  return error instanceof ShoalError
    ? jsonResponse(statusOfCode[error.code], body, headersOfRefusal(error))
    : jsonResponse(500, body);
}

/** A refusal is told as it is. Anything else is a bug, whose cause goes only to the log. */
export function errorBodyOf(error: unknown, requestId: string, log: Logger) {
  if (error instanceof ShoalError) return { status: "error", error: error.toJSON() };
  log.error("A request failed", { requestId, error });
  const message = `Shoal failed on this request. Its log has the cause, under the request id ${requestId}`;
  return { status: "error", error: { code: "internal_error", message, requestId } };
}
