import { LRUCache } from "lru-cache";
import type { Clock } from "./time.ts";

export interface Cache<Value> {
  get(id: string): Promise<Value | undefined>;
  forget(id: string): void;
}

export function createTtlCache<Value extends NonNullable<unknown>>(
  clock: Clock,
  lifetimeMs: number,
): LRUCache<string, Value> {
  return new LRUCache({ max: 1000, ttl: lifetimeMs, ttlResolution: 0, perf: { now: clock } });
}

/** Concurrent lookups share one load. Misses and failures are not kept, so what is new shows at once. */
export function createCache<Value>(
  clock: Clock,
  lifetimeMs: number,
  load: (id: string) => Promise<Value | undefined>,
): Cache<Value> {
  const loads = createTtlCache<Promise<Value | undefined>>(clock, lifetimeMs);
  return {
    async get(id) {
      const known = loads.get(id);
      if (known) return known;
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
