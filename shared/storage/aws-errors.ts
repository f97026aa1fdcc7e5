import { ShoalError } from "../util/errors.ts";

const THROTTLING_ERROR_NAMES = new Set([
  "ProvisionedThroughputExceededException",
  "RequestLimitExceeded",
  "RequestThrottled",
  "SlowDown",
  "ThrottlingException",
]);
const CONNECTION_ERROR_CODES = new Set([
  "EAI_AGAIN",
  "ECONNREFUSED",
  "ECONNRESET",
  "ENOTFOUND",
  "EPIPE",
  "ETIMEDOUT",
]);

interface SdkError extends Error {
  code?: string;
  $metadata?: { httpStatusCode?: number };
}

/**
 * Waits for an AWS call. If it fails with a transient error even after the SDK's own retries, this throws a
 * `ShoalError` that tells the caller to try again later. Most other errors are rethrown unchanged.
 */
export async function callAws<Result>(service: string, call: Promise<Result>): Promise<Result> {
  try {
    return await call;
  } catch (error) {
    const { name, message, code = "", $metadata } = error as SdkError;
    if (THROTTLING_ERROR_NAMES.has(name)) throw throttled(service);
    // Shoal's own limits prevent this, except where dozens of very long API keys grow by being encrypted.
    if (name === "ValidationException" && /^Item size .*exceeded/.test(message))
      throw new ShoalError(
        "too_large",
        "This would exceed DynamoDB's 400 KB for a row. Use fewer or shorter triggers",
      );
    if (
      name === "TimeoutError" ||
      CONNECTION_ERROR_CODES.has(code) ||
      ($metadata?.httpStatusCode ?? 0) >= 500
    ) {
      throw new ShoalError(
        "unavailable",
        `${service} did not respond. If this was a write, read before repeating it: it may have been applied`,
      );
    }
    throw error;
  }
}

export function throttled(service: string): ShoalError {
  return new ShoalError("throttled", `${service} is throttling requests; try again shortly`);
}
