/**
 * The nodes that a process runs at once have a limit on their memory together. A run has at most 16, but each of its
 * sub-workflows adds more. Without the limit, Lambda would end the function, and with it every node in progress.
 */

/** The size of a page of WebAssembly memory is 64 KB. */
export const PAGES_PER_MB = 16;
export const INITIAL_PAGES = 16 * PAGES_PER_MB;

/** One node's part of that memory. Each counter has one element, in memory that the host and the thread share. */
export interface MemoryShare {
  ownPages: Int32Array;
  totalPages: Int32Array;
  limitMb: number;
}

const newCounter = () => new Int32Array(new SharedArrayBuffer(4));
const totalPages = newCounter();

function add(share: MemoryShare, pages: number): number {
  Atomics.add(share.ownPages, 0, pages);
  return Atomics.add(share.totalPages, 0, pages) + pages;
}

/** A node can always start. Only its growth can be refused. */
export function openShare(limitMb: number): MemoryShare {
  const share = { ownPages: newCounter(), totalPages, limitMb };
  add(share, INITIAL_PAGES);
  return share;
}

/** Returns false, and reserves nothing, if the pages would take the total over the limit. */
export function reservePages(share: MemoryShare, pages: number): boolean {
  if (add(share, pages) <= share.limitMb * PAGES_PER_MB) return true;
  add(share, -pages);
  return false;
}

/** The thread must have stopped running the node. */
export function closeShare(share: MemoryShare): void {
  add(share, -Atomics.load(share.ownPages, 0));
}
