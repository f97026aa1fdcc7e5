import { useState } from "preact/hooks";
import { type LoadState, type RefreshDelay, useLoad } from "./use-load.ts";

const PAGE_SIZE = 25;

interface Listing<Entry> {
  items: Entry[];
  nextCursor: string | null;
}

export interface Paging {
  page: number;
  /** Absent if it is not known. */
  pageCount?: number;
  previous?(): void;
  next?(): void;
}

/** `Extra` is what a response has beside its entries. */
export type Pages<Entry, Extra = unknown> = LoadState<Listing<Entry> & Extra> & Paging;

/** Loads a list one page at a time. Returns to the first page whenever `dependencies` change. */
export function usePages<Entry, Extra>(
  list: (
    page: { limit: number; cursor?: string },
    options: { signal: AbortSignal },
  ) => Promise<Listing<Entry> & Extra>,
  dependencies: unknown[],
  refreshDelay?: RefreshDelay<Listing<Entry>>,
): Pages<Entry, Extra> {
  const key = JSON.stringify(dependencies);
  const [visited, setVisited] = useState({ key, cursors: [] as string[] });
  const cursors = visited.key === key ? visited.cursors : [];
  const cursor = cursors.at(-1);
  const load = useLoad(
    (signal) => list({ limit: PAGE_SIZE, cursor }, { signal }),
    [key, cursor],
    refreshDelay,
  );
  const nextCursor = load.value?.nextCursor;
  return {
    ...load,
    page: cursors.length + 1,
    previous: cursor ? () => setVisited({ key, cursors: cursors.slice(0, -1) }) : undefined,
    next: nextCursor ? () => setVisited({ key, cursors: [...cursors, nextCursor] }) : undefined,
  };
}
