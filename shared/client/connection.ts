/** Sends HTTP requests, retries them where that is safe, and turns error responses into `ShoalError`s. */

import { ShoalError } from "../util/errors.ts";
import { SECOND } from "../util/time.ts";
import { errorOfResponse } from "./response-errors.ts";

export const DEFAULT_RETRIES = 4;
const MAX_RETRY_AFTER = 10 * SECOND;
/** Longer than API Gateway's timeout, so that the gateway's response arrives first. */
const API_TIMEOUT = 35 * SECOND;

export interface Connection {
  url: string;
  apiKey: string;
  /** The maximum number of retries of a request that is safe to repeat. The default is 4. */
  retries?: number;
  /** Replaces `JSON.parse` for responses, for example to keep every digit of a large number. */
  parse?(text: string): unknown;
}

export interface SendOptions {
  method: string;
  headers?: Record<string, string>;
  body?: string | Uint8Array | Blob;
  /** True if it is harmless for the server to receive the request twice. The default is true only for GET. */
  isRepeatable?: boolean;
  retries?: number;
  timeout?: number;
  signal?: AbortSignal;
}

/** Rejects with the signal's reason as soon as it aborts, as `fetch` does. */
export function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = () => {
      clearTimeout(timer);
      reject(signal?.reason);
    };
    const timer = setTimeout(() => {
      signal?.removeEventListener("abort", abort);
      resolve();
    }, milliseconds);
    signal?.addEventListener("abort", abort, { once: true });
  });
}

/** Exponential backoff with jitter, in milliseconds. `attempt` starts at 0. */
export const retryDelay = (attempt: number) => (SECOND / 4) * 2 ** attempt * (1 + Math.random());

/** Calls the API. An error response is thrown as a `ShoalError` with the same code, message, path and request id. */
export async function call<Result>(
  { url, apiKey, retries, parse = JSON.parse }: Connection,
  path: string,
  options: SendOptions,
): Promise<Result> {
  const headers = { authorization: `Bearer ${apiKey}`, ...options.headers };
  const { response, text } = await send(
    url.replace(/\/+$/, "") + path,
    { ...options, headers, retries, timeout: API_TIMEOUT },
    async (response) => ({ response, text: await response.text() }),
  );
  const type = response.headers.get("content-type") ?? "";
  if (response.ok && type.startsWith("text/plain")) return text as Result;
  const body = type.includes("json") ? parseOrUndefined(parse, text) : undefined;
  if (response.ok && body) return body as Result;
  throw errorOfResponse(url, response, body);
}

function parseOrUndefined(parse: (text: string) => unknown, text: string): unknown {
  try {
    return parse(text);
  } catch {
    return undefined;
  }
}

/**
 * Sends a request, with retries. A 429 means that nothing was changed, so it is always retried. After a 5xx
 * or a broken connection the request may have been applied, so it is retried only if it is repeatable.
 */
export async function send<Value>(
  url: string,
  options: SendOptions,
  read: (response: Response) => Value | Promise<Value>,
): Promise<Value> {
  const {
    method,
    isRepeatable = method === "GET",
    retries = DEFAULT_RETRIES,
    timeout,
    signal,
    ...init
  } = options;
  for (let attempt = 0; ; attempt++) {
    const deadline = timeout ? AbortSignal.timeout(timeout) : undefined;
    let retryAfter = 0;
    try {
      const response = await fetch(url, {
        ...(init as RequestInit),
        method,
        signal: AbortSignal.any([signal, deadline].filter((one) => one !== undefined)),
      });
      const shouldRetry = response.status === 429 || (response.status >= 500 && isRepeatable);
      if (!shouldRetry || attempt >= retries) return await read(response);
      retryAfter = Math.min(MAX_RETRY_AFTER, SECOND * (Number(response.headers.get("retry-after")) || 0));
      await response.body?.cancel();
    } catch (error) {
      signal?.throwIfAborted();
      const { message, cause } = error as Error & { cause?: { code?: string; message?: string } };
      const reason = cause?.code ?? cause?.message ?? message;
      if (!isRepeatable || attempt >= retries)
        throw new ShoalError("unavailable", `cannot reach ${new URL(url).origin}: ${reason}`);
    }
    await sleep(Math.max(retryAfter, retryDelay(attempt)), signal);
  }
}
