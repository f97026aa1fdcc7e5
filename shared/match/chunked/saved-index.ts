/**
 * Lets one process build an index and other processes join it. The index is saved as a copy of the kernel's
 * memory. It contains addresses, so it must be loaded at the address where it was built.
 */

import { buildIndex, type MatchIndex } from "../indexing/build-index.ts";
import { type OpenIndex, openIndex } from "../indexing/open-index.ts";
import type { MatchOptions, RunOptions } from "../options.ts";
import { withPool } from "../runtime/with-pool.ts";
import type { RowLists } from "../text/write-rows.ts";
import { createYielder } from "../yielder.ts";

export interface LoadedIndex extends OpenIndex {
  units: number;
  threads: number;
  /** For each row, the lowest row with the same text. */
  first: Uint32Array;
}

/** A saved index: its description, its size, and a function that reads its bytes. */
export interface SavedIndex {
  index: MatchIndex;
  bytes: number;
  readInto(target: Uint8Array): Promise<void>;
}

/** Builds an index and passes its bytes to `save`. The arrays are valid only until `save` finishes. */
export function withBuiltIndex<Result>(
  lists: RowLists,
  options: MatchOptions,
  run: RunOptions,
  save: (index: MatchIndex, bytes: Uint8Array, first: Uint32Array) => Promise<Result>,
): Promise<Result> {
  return withPool(run, async (pool) => {
    const { arena } = pool;
    const start = arena.allocate(0);
    const index = await buildIndex(pool, lists, options, createYielder(run.signal));
    const bytes = new Uint8Array(arena.memory.buffer, start, arena.top - start);
    return save(index, bytes, arena.words(index.firstCopy, index.rowCount));
  });
}

export function withLoadedIndex<Result>(
  { index, bytes, readInto }: SavedIndex,
  run: RunOptions,
  use: (loaded: LoadedIndex) => Promise<Result>,
): Promise<Result> {
  return withPool(run, async (pool) => {
    const { arena, threads } = pool;
    const start = arena.allocate(bytes);
    await readInto(new Uint8Array(arena.memory.buffer, start, bytes));
    const first = arena.words(index.firstCopy, index.rowCount);
    return use({ ...openIndex(pool, index), units: index.units, threads, first });
  });
}
