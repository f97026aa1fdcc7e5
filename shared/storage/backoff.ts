import { setTimeout as sleep } from "node:timers/promises";

/** Exponential backoff with full jitter, so that writers that lost the same race do not collide again. */
export function backOff(attempt: number): Promise<void> {
  return sleep(Math.random() * Math.min(500, 5 * 2 ** attempt));
}
