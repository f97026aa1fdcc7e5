/** Turns an error response into a `ShoalError`, whether Shoal sent it or a gateway in front of Shoal did. */

import { type ErrorCode, ShoalError, statusOfCode } from "../util/errors.ts";

export type ErrorBody = { code: string; message: string; path?: string; requestId?: string };

/** A gateway's 404 and 409 are left out. They say nothing about the item that the request named. */
const codeOfGatewayStatus: Record<number, ErrorCode> = {
  401: "unauthorized",
  403: "forbidden",
  408: "unavailable",
  413: "too_large",
  429: "throttled",
  500: "internal_error",
};

const isErrorCode = (code: string): code is ErrorCode => Object.hasOwn(statusOfCode, code);

export function asShoalError({ code, message, path, requestId }: ErrorBody): ShoalError {
  const error = new ShoalError(isErrorCode(code) ? code : "internal_error", message, path);
  return requestId ? Object.assign(error, { requestId }) : error;
}

export function errorOfResponse(url: string, { status, headers }: Response, body: unknown): ShoalError {
  const { error, message } = Object(body) as { error?: ErrorBody; message?: unknown };
  const requestId = headers.get("apigw-requestid") ?? headers.get("x-amzn-requestid") ?? undefined;
  if (error?.message && isErrorCode(error.code)) return asShoalError({ requestId, ...error });

  const reason = error?.message ?? message;
  return asShoalError({
    code: codeOfGatewayStatus[status] ?? (status > 500 ? "unavailable" : "invalid_request"),
    message: `${url} returned status ${status}, but not a Shoal response${typeof reason === "string" ? `: ${reason}` : ""}`,
    requestId,
  });
}
