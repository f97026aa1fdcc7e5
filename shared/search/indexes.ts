import type { ItemRow } from "../datastore/item-row.ts";
import { perContext } from "../operation/context.ts";
import { TextStore } from "./text-store.ts";

/**
 * The fixed cost that is counted for each index, so that the budget also limits the number of empty indexes.
 */
const INDEX_BYTES = 4096;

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

export class SearchIndex {
  store = new TextStore();
  progress: CatchUpProgress = { doneAt: [], sweptAt: 0, nextSaveAt: 0 };
  isLoaded = false;
  /** The work that a new instance would have to do after loading the snapshot, measured in rows read. */
  unsavedWork = 0;
  #lastWork: Promise<unknown> = Promise.resolve();

  /**
   * Updates the index with a row that was just read, or with `undefined` if the item is deleted. Returns
   * whether the index changed.
   */
  applyRow(id: string, row: ItemRow | undefined): boolean {
    if (this.store.entries.get(id)?.order === row?.updatedOrder) return false;
    if (row) this.store.put(row);
    else this.store.remove(id);
    this.unsavedWork++;
    return true;
  }

  /**
   * Runs one search at a time. Otherwise a slow read could replace a newer version of an item with an older
   * one.
   */
  runExclusively<Value>(work: () => Promise<Value>): Promise<Value> {
    const result = this.#lastWork.then(work);
    this.#lastWork = result.catch(() => {});
    return result;
  }
}

/** The indexes that an instance keeps in memory. They share one memory budget. */
export class SearchIndexes {
  readonly budgetBytes: number;
  /** Least recently used first. */
  readonly #byCollection = new Map<string, SearchIndex>();

  constructor(budgetBytes: number) {
    this.budgetBytes = budgetBytes;
  }

  of(collectionId: string): SearchIndex {
    const index = this.#byCollection.get(collectionId) ?? new SearchIndex();
    this.#byCollection.delete(collectionId);
    this.#byCollection.set(collectionId, index);
    return index;
  }

  /**
   * Evicts other indexes until the total is within the budget. Returns whether `growing` alone fits the
   * budget.
   */
  makeRoomFor(growing: SearchIndex, moreBytes = 0): boolean {
    const bytesOf = ({ store }: SearchIndex) => INDEX_BYTES + store.bytes;
    let total = [...this.#byCollection.values()].reduce((sum, index) => sum + bytesOf(index), moreBytes);
    for (const [collectionId, index] of this.#byCollection) {
      if (total <= this.budgetBytes) break;
      if (index === growing) continue;
      this.#byCollection.delete(collectionId);
      total -= bytesOf(index);
    }
    return bytesOf(growing) <= this.budgetBytes;
  }
}

export const searchIndexesOf = perContext(({ config }) => new SearchIndexes(config.searchMemoryMb * 2 ** 20));
