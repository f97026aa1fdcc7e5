import type { ItemRow } from "../datastore/item-row.ts";
import { perContext } from "../operation/context.ts";
import { TextStore } from "./text-store.ts";

/** So that empty indexes, too, are bounded in number. */
const INDEX_BYTES = 4096;

/** One reading of what has changed, with the last position that it has reached in each shard. */
export interface Pass {
  depth: number;
  startedAt: number;
  positions: Record<string, string>;
}

/** How far an index has followed its collection. It is saved with the text. */
export interface Progress {
  /** For each depth of pass, when the last one that was at least so deep began. */
  doneAt: number[];
  /** Cut short by time, memory or a fault. */
  unfinished?: Pass;
  /** When deleted items were last looked for. */
  sweptAt: number;
  /** 0 until there is a snapshot. */
  nextSaveAt: number;
}

export class SearchIndex {
  store = new TextStore();
  progress: Progress = { doneAt: [], sweptAt: 0, nextSaveAt: 0 };
  isLoaded = false;
  /** In rows: what a cold instance would have to read on top of the snapshot. */
  unsavedWork = 0;
  #lastTurn: Promise<unknown> = Promise.resolve();

  /** Takes in a row that has just been read, or found gone. Answers whether that was news. */
  correct(id: string, row: ItemRow | undefined): boolean {
    if (this.store.entries.get(id)?.order === row?.updatedOrder) return false;
    if (row) this.store.put(row);
    else this.store.remove(id);
    this.unsavedWork++;
    return true;
  }

  /** Searches take turns, or a slow read could put an older version over a newer one. */
  inTurn<Value>(work: () => Promise<Value>): Promise<Value> {
    const turn = this.#lastTurn.then(work);
    this.#lastTurn = turn.catch(() => {});
    return turn;
  }
}

/** The indexes that an instance holds, within one budget. */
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

  /** Evicts others as `growing` grows, and answers whether it fits. */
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
