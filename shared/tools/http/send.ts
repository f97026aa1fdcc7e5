/** Sends `http_request`'s request, and repeats it if the caller asked for retries. */

import { buffer } from "node:stream/consumers";
import { type Caller, timeLeft } from "../../auth/caller.ts";
import { type GuardedResponse, guardedRequest } from "../../net/guarded-fetch.ts";
import { parseRetryAfter } from "../../net/retry-after.ts";
import type { Context } from "../../operation/context.ts";
import { ShoalError } from "../../util/errors.ts";
import { limits } from "../../util/limits.ts";
import { SECOND, withJitter } from "../../util/time.ts";
import type { HttpInput } from "./input.ts";

const FIRST_RETRY_DELAY = SECOND / 2;
const MAX_RETRY_DELAY = 30 * SECOND;
/** A retry is not started with less time than this for its response. */
const MIN_ATTEMPT_TIME = 2 * SECOND;

export interface Received extends Omit<GuardedResponse, "body"> {
  bytes: Buffer;
}

export const isBusyOrDown = (status: number) => status === 429 || (status >= 500 && status < 600);

export async function sendWithRetries(
  context: Context,
  caller: Caller,
  { method, retries, timeoutSeconds, saveAs }: HttpInput,
  url: URL,
  init: Pick<RequestInit, "headers" | "body">,
): Promise<Received & { attempts: number }> {
  const { clock, targets } = context;
  const deadline = clock() + timeLeft(caller, clock());

  async function send(): Promise<Received | NoResponse> {
    const timeout = Math.max(0, Math.min(timeoutSeconds * SECOND, deadline - clock()));
    const signal = AbortSignal.timeout(timeout);
    const maxBytes = saveAs ? limits.runFileBytes : limits.requestBytes;
    try {
      const { body, ...head } = await guardedRequest(
        targets,
        url.href,
        { ...init, method, signal },
        maxBytes,
      );
      return { ...head, bytes: body ? await buffer(body) : Buffer.alloc(0) };
    } catch (error) {
      if (error instanceof ShoalError) throw error;
      const { message, code } = error as NodeJS.ErrnoException;
      return {
        reason: signal.aborted
          ? `did not respond within ${Math.round(timeout / SECOND)} s`
          : `could not be called: ${message || code}`,
      };
    }
  }

  /** Returns undefined if the request must not be repeated. */
  function delayAfter(outcome: Received | NoResponse, attempts: number): number | undefined {
    if (attempts > retries) return undefined;
    const backoff = withJitter(Math.min(MAX_RETRY_DELAY, FIRST_RETRY_DELAY * 2 ** (attempts - 1)));
    // With no response, the server may have done the work. A second POST or PATCH could do it twice.
    if ("reason" in outcome) return method === "POST" || method === "PATCH" ? undefined : backoff;
    if (!isBusyOrDown(outcome.status)) return undefined;
    return Math.max(backoff, parseRetryAfter(outcome.headers.get("retry-after"), clock()));
  }

  for (let attempts = 1; ; attempts++) {
    const outcome = await send();
    const delay = delayAfter(outcome, attempts);
    if (delay === undefined || clock() + delay + MIN_ATTEMPT_TIME > deadline) {
      if ("reason" in outcome) throw new ShoalError("unavailable", `${url.origin} ${outcome.reason}`);
      return { ...outcome, attempts };
    }
    await context.sleep(delay);
    if (caller.cancelled?.aborted) throw new ShoalError("conflict", "The run was cancelled");
  }
}

interface NoResponse {
  reason: string;
}
