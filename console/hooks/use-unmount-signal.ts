import { useEffect, useState } from "preact/hooks";

/** Returns a signal that aborts when the component leaves the page. */
export function useUnmountSignal(): AbortSignal {
  const [controller] = useState(() => new AbortController());
  useEffect(() => () => controller.abort(), [controller]);
  return controller.signal;
}
