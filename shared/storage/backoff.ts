import { setTimeout as sleep } from "node:timers/promises";
import { isTransient } from "../util/errors.ts";
import { withJitter } from "../util/time.ts";

/** Exponential backoff with full jitter, so that writers that lost the same race do not collide again. */
export function backOff(attempt: number): Promise<void> {
  return sleep(Math.random() * Math.min(500, 5 * 2 ** attempt));
}

/** Repeats work that fails with a transient error. The default number of retries spans about 12 s. */
export async function retryTransient<Result>(
  work: (isRetry: boolean) => Promise<Result>,
  retries = 7,
): Promise<Result> {
  for (let attempt = 0; ; attempt++) {
    try {
      return await work(attempt > 0);
    } catch (error) {
      if (attempt >= retries || !isTransient(error)) throw error;
      await sleep(withJitter(100 * 2 ** attempt));
    }
  }
}
