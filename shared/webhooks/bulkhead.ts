import { LRUCache } from "lru-cache";
import type { PostOutcome } from "../net/post.ts";
import { perContext } from "../operation/context.ts";
import type { Clock } from "../util/time.ts";
import { SECOND } from "../util/time.ts";

const SLOW_CALL_THRESHOLD = 250;
const COOLDOWN_AFTER_TIMEOUT = 60 * SECOND;

/**
 * A call counts against two quotas: one for its URL and one for its host. Both are needed, because a host may
 * serve many receivers, and one receiver may use a different URL for each item.
 */
function quotasOf(url: string): [endpoint: Quota, host: Quota] {
  const { origin, pathname } = new URL(url);
  return [
    { name: origin + pathname, maxSlowCalls: 20 },
    { name: origin, maxSlowCalls: 60 },
  ];
}

type Quota = { name: string; maxSlowCalls: number };

/**
 * Limits the concurrent calls to each receiver, so that a receiver that hangs cannot use up all capacity (the
 * "bulkhead" pattern). It knows only the calls of this instance. A Lambda instance makes at most ten at once,
 * so `isFull` matters only where one process handles many batches, as the local host does.
 */
class Bulkhead {
  readonly #clock: Clock;
  /** For each quota's name, the start times of the calls in progress, oldest first. */
  readonly #calls = new Map<string, Set<{ startedAt: number }>>();
  readonly #timedOutAt = new LRUCache<string, number>({ max: 1000 });

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  isFull(url: string): boolean {
    return quotasOf(url).some(({ name, maxSlowCalls }) => {
      const calls = this.#calls.get(name) ?? new Set();
      const [oldest] = calls;
      return calls.size >= maxSlowCalls && this.#clock() - (oldest?.startedAt ?? 0) > SLOW_CALL_THRESHOLD;
    });
  }

  hasJustTimedOut(url: string): boolean {
    return this.#clock() - (this.#timedOutAt.get(quotasOf(url)[0].name) ?? 0) < COOLDOWN_AFTER_TIMEOUT;
  }

  async track(url: string, call: () => Promise<PostOutcome>): Promise<PostOutcome> {
    const quotas = quotasOf(url);
    const entry = { startedAt: this.#clock() };
    for (const { name } of quotas) this.#calls.set(name, (this.#calls.get(name) ?? new Set()).add(entry));
    try {
      const outcome = await call();
      this.#timedOutAt.set(quotas[0].name, outcome.timedOut ? this.#clock() : undefined);
      return outcome;
    } finally {
      for (const { name } of quotas) {
        const calls = this.#calls.get(name);
        if (calls?.delete(entry) && calls.size === 0) this.#calls.delete(name);
      }
    }
  }
}

export const bulkheadOf = perContext(({ clock }) => new Bulkhead(clock));
