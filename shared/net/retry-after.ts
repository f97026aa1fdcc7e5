import { SECOND } from "../util/time.ts";

/**
 * Returns the delay in milliseconds that a `Retry-After` header asks for, or 0 if it asks for none. The header is
 * either a number of seconds or an HTTP date. Some APIs send a fraction of a second.
 */
export function parseRetryAfter(header: string | null | undefined, now: number): number {
  if (!header) return 0;
  const wait = /^\d+(\.\d+)?$/.test(header) ? Math.ceil(Number(header) * SECOND) : Date.parse(header) - now;
  return Number.isNaN(wait) ? 0 : Math.max(0, wait);
}
