import { perContext } from "../operation/context.ts";
import type { ItemIndex } from "./item-index.ts";

/** The fixed cost that is counted for each index, so that the budget also limits the number of empty indexes. */
const INDEX_BYTES = 4096;

const bytesOf = (index: ItemIndex) => INDEX_BYTES + index.bytes;

/** The indexes that an instance keeps in memory. They share one memory budget. */
export class IndexCache {
  readonly budgetBytes: number;
  /** Least recently used first. */
  readonly #byName = new Map<string, ItemIndex>();

  constructor(budgetBytes: number) {
    this.budgetBytes = budgetBytes;
  }

  of<Index extends ItemIndex>(name: string, create: () => Index): Index {
    const index = (this.#byName.get(name) as Index | undefined) ?? create();
    this.#byName.delete(name);
    this.#byName.set(name, index);
    return index;
  }

  /** How much of the budget is used, from 0 to 1. */
  get usedFraction(): number {
    return Math.min(1, this.#totalBytes() / this.budgetBytes);
  }

  #totalBytes(): number {
    return [...this.#byName.values()].reduce((sum, index) => sum + bytesOf(index), 0);
  }

  /** Whether the index is within the limits, if it is the only one. */
  fits(index: ItemIndex): boolean {
    return bytesOf(index) <= this.budgetBytes && index.entries.size <= index.maxItems;
  }

  /** Evicts other indexes until the total is within the budget. Returns whether `growing` fits. */
  makeRoomFor(growing: ItemIndex, moreBytes = 0): boolean {
    let total = this.#totalBytes() + moreBytes;
    for (const [name, index] of this.#byName) {
      if (total <= this.budgetBytes) break;
      if (index === growing) continue;
      this.#byName.delete(name);
      total -= bytesOf(index);
    }
    return this.fits(growing);
  }
}

export const indexCacheOf = perContext(({ config }) => new IndexCache(config.searchMemoryMb * 2 ** 20));
