import { useRef, useState } from "preact/hooks";
import { asError } from "../text/errors.ts";

export interface ActionState<Args extends unknown[]> {
  /** Does nothing while an earlier call is in progress, so a double click writes only once. */
  run(...args: Args): Promise<void>;
  isBusy: boolean;
  error?: Error;
}

export function useAction<Args extends unknown[]>(
  action: (...args: Args) => Promise<unknown>,
): ActionState<Args> {
  const [state, setState] = useState<{ isBusy: boolean; error?: Error }>({ isBusy: false });
  const isRunning = useRef(false);
  async function run(...args: Args) {
    if (isRunning.current) return;
    isRunning.current = true;
    setState({ isBusy: true });
    try {
      await action(...args);
      setState({ isBusy: false });
    } catch (thrown) {
      setState({ isBusy: false, error: asError(thrown) });
    } finally {
      isRunning.current = false;
    }
  }
  return { ...state, run };
}
