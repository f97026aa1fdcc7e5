import { type ErrorCode, ShoalError, statusOfCode } from "../util/errors.ts";
import { SECOND } from "../util/time.ts";

export const DEFAULT_RETRIES = 4;
const LONGEST_ASKED_WAIT = 10 * SECOND;
/** Past the gateway's own limit. */
const API_TIME = 35 * SECOND;

export interface Connection {
  url: string;
  apiKey: string;
  /** How often to repeat a request, where that is safe. By default, 4. */
  retries?: number;
  /** In place of `JSON.parse`, such as one that keeps every digit of a number. */
  parse?(text: string): unknown;
}

export interface Sending {
  method: string;
  headers?: Record<string, string>;
  body?: string | Uint8Array | Blob;
  /** It does no harm if it is heard twice. By default, only a GET. */
  isRepeatable?: boolean;
  retries?: number;
  timeout?: number;
  signal?: AbortSignal;
}

export const sleep = (milliseconds: number) =>
  new Promise<void>((resolve) => setTimeout(resolve, milliseconds));

export const pauseAfter = (attempt: number) => (SECOND / 4) * 2 ** attempt * (1 + Math.random());

/** Calls the API, and throws its refusals as they were made. */
export async function call<Answer>(
  { url, apiKey, retries, parse = JSON.parse }: Connection,
  path: string,
  sending: Sending,
): Promise<Answer> {
  const headers = { authorization: `Bearer ${apiKey}`, ...sending.headers };
  const { response, text } = await send(
    url.replace(/\/+$/, "") + path,
    { ...sending, headers, retries, timeout: API_TIME },
    async (response) => ({ response, text: await response.text() }),
  );
  const type = response.headers.get("content-type") ?? "";
  if (response.ok && type.startsWith("text/plain")) return text as Answer;
  const answer = type.includes("json") ? (parse(text) as { error?: Refusal }) : undefined;
  if (response.ok && answer) return answer as Answer;
  const code = response.status === 429 ? "throttled" : response.status === 413 ? "too_large" : "unavailable";
  throw asShoalError(
    answer?.error?.message
      ? answer.error
      : { code, message: `${url} answered ${response.status}, and not as Shoal would` },
  );
}

export type Refusal = { code: string; message: string; path?: string };

export function asShoalError({ code, message, path }: Refusal): ShoalError {
  return new ShoalError(
    Object.hasOwn(statusOfCode, code) ? (code as ErrorCode) : "unavailable",
    message,
    path,
  );
}

/** A 429 has changed nothing, so it is always tried again. A 5xx or a broken connection may have. */
export async function send<Value>(
  url: string,
  sending: Sending,
  read: (response: Response) => Value | Promise<Value>,
): Promise<Value> {
  const {
    method,
    isRepeatable = method === "GET",
    retries = DEFAULT_RETRIES,
    timeout,
    signal,
    ...init
  } = sending;
  for (let attempt = 0; ; attempt++) {
    const deadline = timeout ? AbortSignal.timeout(timeout) : undefined;
    let asked = 0;
    try {
      const response = await fetch(url, {
        ...(init as RequestInit),
        method,
        signal: AbortSignal.any([signal, deadline].filter((one) => one !== undefined)),
      });
      const isWorthRepeating = response.status === 429 || (response.status >= 500 && isRepeatable);
      if (!isWorthRepeating || attempt >= retries) return await read(response);
      asked = Math.min(LONGEST_ASKED_WAIT, SECOND * (Number(response.headers.get("retry-after")) || 0));
      await response.body?.cancel();
    } catch (error) {
      signal?.throwIfAborted();
      const { message, cause } = error as Error & { cause?: { code?: string; message?: string } };
      const reason = cause?.code ?? cause?.message ?? message;
      if (!isRepeatable || attempt >= retries)
        throw new ShoalError("unavailable", `cannot reach ${new URL(url).origin}: ${reason}`);
    }
    await sleep(Math.max(asked, pauseAfter(attempt)));
  }
}
