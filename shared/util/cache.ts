import { LRUCache } from "lru-cache";
import type { Clock } from "./time.ts";

export interface Cache<Value> {
  get(id: string): Promise<Value | undefined>;
  forget(id: string): void;
}

export function createTtlCache<Value extends NonNullable<unknown>>(
  clock: Clock,
  ttlMs: number,
): LRUCache<string, Value> {
  return new LRUCache({ max: 1000, ttl: ttlMs, ttlResolution: 0, perf: { now: clock } });
}

/**
 * A read-through cache. Concurrent lookups of one id share one load. Missing values and failed loads are not
 * cached, so a newly created value is found at once.
 */
export function createCache<Value>(
  clock: Clock,
  ttlMs: number,
  load: (id: string) => Promise<Value | undefined>,
): Cache<Value> {
  const loads = createTtlCache<Promise<Value | undefined>>(clock, ttlMs);
  return {
    async get(id) {
      const cached = loads.get(id);
      if (cached) return cached;
      const loading = load(id);
      loads.set(id, loading);
      let value: Value | undefined;
      try {
        value = await loading;
        return value;
      } finally {
        if (value === undefined) loads.delete(id);
      }
    },
    forget: (id) => void loads.delete(id),
  };
}
