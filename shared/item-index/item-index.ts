/**
 * An item index is something that an instance builds in memory from a collection's items, and keeps up to date.
 * Search keeps the items' text in one, and record matching keeps their content.
 */

import type { ItemKeys } from "../datastore/item-id.ts";
import type { ItemRow } from "../datastore/item-row.ts";

/** Reading a large row counts as reading one more row for each part of this length. */
const CHARACTERS_PER_ROW_READ = 2 ** 16;
export const lengthOfRow = (row: ItemRow | undefined) => (row ? row.content.length + row.metadata.length : 0);

/** Names an item within an index. */
export const entryId = ({ key, sortField }: ItemKeys) => `${key.length}:${key}${sortField}`;

export function keysOf({ id }: { id: string }): ItemKeys {
  const start = id.indexOf(":") + 1;
  const split = start + Number.parseInt(id, 10);
  return { key: id.slice(start, split), sortField: id.slice(split) };
}

/** One pass over the recent changes (see catch-up.ts). It is stored in snapshots. */
export interface CatchUpPass {
  depth: number;
  startedAt: number;
  /** For each shard, the `updatedOrder` of the last change that the pass has read. */
  positions: Record<string, string>;
}

/** How far an index has caught up with its collection. It is stored in snapshots. */
export interface CatchUpProgress {
  /** For each depth, the start time of the last finished pass of that depth or deeper. */
  doneAt: number[];
  /** A pass that was interrupted by the time limit, the memory limit or an error. */
  unfinished?: CatchUpPass;
  /** The time of the last sweep for deleted items. */
  sweptAt: number;
  /** The earliest time to save the next snapshot. It is 0 until there is a snapshot. */
  nextSaveAt: number;
}

export abstract class ItemIndex {
  /** What errors say that the index is for. */
  abstract readonly purpose: "search" | "match";
  /** A snapshot in another format is ignored. */
  abstract readonly snapshotFormat: number;
  /** The key of its snapshot in the bucket. No other index has the same name. */
  readonly name: string;
  /** If set, the index holds only the items with this key. */
  readonly key: string | undefined;
  readonly maxItems: number;
  progress: CatchUpProgress = { doneAt: [], sweptAt: 0, nextSaveAt: 0 };
  isLoaded = false;
  /** The work that a new instance would have to do after loading the snapshot, measured in rows read. */
  unsavedWork = 0;
  #lastWork: Promise<unknown> = Promise.resolve();

  constructor(name: string, key?: string, maxItems = Number.POSITIVE_INFINITY) {
    this.name = name;
    this.key = key;
    this.maxItems = maxItems;
  }

  /** By `entryId`: the `updatedOrder` of the version of each item that the index holds. */
  abstract get entries(): ReadonlyMap<string, { order: string }>;
  abstract get bytes(): number;
  /** Returns the contents in pieces for a snapshot. The index does not change while they are read. */
  abstract savedBlocks(): Iterable<unknown>;
  /** Replaces the contents. If reading the blocks throws, the index must stay as it was. */
  abstract restore(blocks: AsyncIterable<unknown>): Promise<void>;
  protected abstract put(id: string, row: ItemRow): void;
  protected abstract remove(id: string): void;

  /**
   * Updates the index with a row that was just read, or with `undefined` if the item is deleted. Returns
   * whether the index changed.
   */
  applyRow(id: string, row: ItemRow | undefined): boolean {
    if (this.entries.get(id)?.order === row?.updatedOrder) return false;
    if (row) this.put(id, row);
    else this.remove(id);
    this.unsavedWork += 1 + Math.floor(lengthOfRow(row) / CHARACTERS_PER_ROW_READ);
    return true;
  }

  /**
   * Runs one request at a time. Otherwise a slow read could replace a newer version of an item with an older
   * one.
   */
  runExclusively<Value>(work: () => Promise<Value>): Promise<Value> {
    const result = this.#lastWork.then(work);
    this.#lastWork = result.catch(() => {});
    return result;
  }
}
