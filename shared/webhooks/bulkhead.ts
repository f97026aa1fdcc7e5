import { LRUCache } from "lru-cache";
import type { PostOutcome } from "../net/post.ts";
import { perContext } from "../operation/context.ts";
import type { Clock } from "../util/time.ts";
import { SECOND } from "../util/time.ts";

const SLOW = 250;
const REST_AFTER_TIMEOUT = 60 * SECOND;

/** A host may serve many receivers, or one receiver under a URL for each item, so both have their share. */
function sharesOf(url: string): [endpoint: Share, host: Share] {
  const { origin, pathname } = new URL(url);
  return [
    { name: origin + pathname, mostSlowCalls: 20 },
    { name: origin, mostSlowCalls: 60 },
  ];
}

type Share = { name: string; mostSlowCalls: number };

/**
 * Keeps one receiver that hangs from taking up all the calls that there is room for. It knows only this instance's
 * calls. On Lambda those are ten at most, so `isFull` matters where one process handles many batches.
 */
export class Bulkhead {
  readonly #clock: Clock;
  /** By share: when each call under way began, oldest first. */
  readonly #calls = new Map<string, Set<{ startedAt: number }>>();
  readonly #timedOutAt = new LRUCache<string, number>({ max: 1000 });

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  isFull(url: string): boolean {
    return sharesOf(url).some(({ name, mostSlowCalls }) => {
      const calls = this.#calls.get(name) ?? new Set();
      const [oldest] = calls;
      return calls.size >= mostSlowCalls && this.#clock() - (oldest?.startedAt ?? 0) > SLOW;
    });
  }

  hasJustTimedOut(url: string): boolean {
    return this.#clock() - (this.#timedOutAt.get(sharesOf(url)[0].name) ?? 0) < REST_AFTER_TIMEOUT;
  }

  async track(url: string, call: () => Promise<PostOutcome>): Promise<PostOutcome> {
    const shares = sharesOf(url);
    const entry = { startedAt: this.#clock() };
    for (const { name } of shares) this.#calls.set(name, (this.#calls.get(name) ?? new Set()).add(entry));
    try {
      const outcome = await call();
      this.#timedOutAt.set(shares[0].name, outcome.timedOut ? this.#clock() : undefined);
      return outcome;
    } finally {
      for (const { name } of shares) {
        const calls = this.#calls.get(name);
        if (calls?.delete(entry) && calls.size === 0) this.#calls.delete(name);
      }
    }
  }
}

export const bulkheadOf = perContext(({ clock }) => new Bulkhead(clock));
