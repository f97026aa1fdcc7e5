import { useEffect, useRef, useState } from "preact/hooks";
import { asError } from "../text/errors.ts";

export interface LoadState<Value> {
  value?: Value;
  error?: Error;
  /**
   * True until there is a value or an error. During a reload it stays false, and the old value stays visible.
   */
  isLoading: boolean;
  reload(): void;
}

/** Returns the milliseconds to wait before loading again, or undefined to stop refreshing. */
export type RefreshDelay<Value> = (value: Value) => number | undefined;

/** How often a view of changing data refreshes. */
export const POLL_MS = 3000;
const MAX_RETRY_MS = 30_000;

/**
 * Calls `load`, and calls it again whenever `dependencies` change (they are compared as JSON). The result of
 * an outdated call is never shown. Refreshing pauses while the browser tab is hidden, and carries on after a
 * failure, with longer waits if the failures continue.
 */
export function useLoad<Value>(
  load: (signal: AbortSignal) => Promise<Value>,
  dependencies: unknown[],
  refreshDelay?: RefreshDelay<Value>,
): LoadState<Value> {
  const key = JSON.stringify(dependencies);
  const [state, setState] = useState<{ key?: string; value?: Value; error?: Error }>({});
  const [reloadCount, setReloadCount] = useState(0);
  const latest = useRef({ load, refreshDelay });
  latest.current = { load, refreshDelay };

  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    let timer: ReturnType<typeof setTimeout> | undefined;
    let failures = 0;
    function runAfter(delayMs: number) {
      timer = setTimeout(() => (document.hidden ? runAfter(delayMs) : run()), delayMs);
    }
    async function run() {
      try {
        const value = await latest.current.load(signal);
        if (signal.aborted) return;
        setState({ key, value });
        failures = 0;
        const delayMs = latest.current.refreshDelay?.(value);
        if (delayMs !== undefined) runAfter(delayMs);
      } catch (thrown) {
        if (signal.aborted) return;
        setState((old) => ({ ...(old.key === key && old), key, error: asError(thrown) }));
        if (latest.current.refreshDelay) runAfter(Math.min(MAX_RETRY_MS, POLL_MS * 2 ** failures++));
      }
    }
    setState((old) => (old.key === key && old.value !== undefined ? old : {}));
    run();
    return () => {
      controller.abort();
      clearTimeout(timer);
    };
  }, [key, reloadCount]);

  const reload = () => setReloadCount((last) => last + 1);
  return state.key === key ? { ...state, isLoading: false, reload } : { isLoading: true, reload };
}
