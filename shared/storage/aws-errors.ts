import { ShoalError } from "../util/errors.ts";

const THROTTLING = new Set([
  "ProvisionedThroughputExceededException",
  "RequestLimitExceeded",
  "RequestThrottled",
  "SlowDown",
  "ThrottlingException",
]);
const CONNECTION_FAULTS = new Set([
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

/** Turns the faults that outlasted the SDK's retries, and are worth trying again later, into refusals. */
export async function callAws<Result>(service: string, call: Promise<Result>): Promise<Result> {
  try {
    return await call;
  } catch (error) {
    const { name, code = "", $metadata } = error as SdkError;
    if (THROTTLING.has(name)) throw throttled(service);
    if (name === "TimeoutError" || CONNECTION_FAULTS.has(code) || ($metadata?.httpStatusCode ?? 0) >= 500) {
      throw new ShoalError(
        "unavailable",
        `${service} did not answer. If this was a write, read before repeating it: it may have been applied`,
      );
    }
    throw error;
  }
}

export function throttled(service: string): ShoalError {
  return new ShoalError("throttled", `${service} is throttling requests; try again shortly`);
}
