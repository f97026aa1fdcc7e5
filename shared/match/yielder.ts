import { setImmediate } from "node:timers/promises";

const MAX_BLOCKING_MS = 10;

/**
 * Long work on the calling thread awaits this between its steps. It yields to the event loop if the work has
 * blocked it for too long, and it throws if the work has been aborted.
 */
export type Yielder = () => Promise<void>;

export function createYielder(signal: AbortSignal | undefined): Yielder {
  let lastYieldAt = performance.now();
  return async () => {
    if (performance.now() - lastYieldAt > MAX_BLOCKING_MS) {
      await setImmediate();
      lastYieldAt = performance.now();
    }
    signal?.throwIfAborted();
  };
}

/** Calls `work` for one slice of the range from 0 to `count` after another, and may yield between them. */
export async function inSlices(
  maybeYield: Yielder,
  count: number,
  work: (start: number, end: number) => void,
  sliceSize = 16_384,
): Promise<void> {
  for (let start = 0; start < count; start += sliceSize) {
    work(start, Math.min(count, start + sliceSize));
    await maybeYield();
  }
}
