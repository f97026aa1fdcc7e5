export const statusOfCode = {
  invalid_request: 400,
  unauthorized: 401,
  forbidden: 403,
  not_found: 404,
  conflict: 409,
  too_large: 413,
  throttled: 429,
  unavailable: 503,
  internal_error: 500,
} as const;

export type ErrorCode = keyof typeof statusOfCode;

/**
 * An expected error, with a message that is written for the caller. Any other error is a bug, and is only
 * logged.
 */
export class ShoalError extends Error {
  override readonly name = "ShoalError";
  readonly code: ErrorCode;
  /** The part of the input that caused the error, such as `limit` or `items[3].key`. */
  readonly path: string | undefined;
  /** Set by the client, if the server or its gateway gave one. It finds the request in their logs. */
  requestId?: string;

  constructor(code: ErrorCode, message: string, path?: string) {
    super(message);
    this.code = code;
    this.path = path;
  }

  /** How long the caller should wait before trying again. It is 0 if the error is not transient. */
  get retryAfterSeconds(): number {
    return isTransient(this) ? 1 : 0;
  }

  toJSON(): { code: ErrorCode; message: string; path?: string; requestId?: string } {
    const { code, message, path, requestId } = this;
    return { code, message, ...(path && { path }), ...(requestId && { requestId }) };
  }
}

/** Whether the same request may succeed a little later. */
export const isTransient = (error: unknown) =>
  ["throttled", "unavailable", "internal_error"].includes((error as { code: string }).code);

export function invalid(message: string, path?: string): ShoalError {
  return new ShoalError("invalid_request", message, path);
}
