import type { ItemRow } from "../datastore/item-row.ts";
import { indexCacheOf } from "../item-index/index-cache.ts";
import { ItemIndex } from "../item-index/item-index.ts";
import { searchSnapshotKey } from "../item-index/snapshot-keys.ts";
import type { Context } from "../operation/context.ts";
import { TextStore } from "./text-store.ts";

type SavedEntry = [id: string, order: string, metadata: string, bounds: number[]];
type SavedBlock = { text: string; entries: string };

export class SearchIndex extends ItemIndex {
  readonly purpose = "search";
  /** Increase this when the snapshot's layout or the `fold` function changes. */
  readonly snapshotFormat = 1;
  store = new TextStore();

  get entries() {
    return this.store.entries;
  }

  get bytes(): number {
    return this.store.bytes;
  }

  *savedBlocks(): Iterable<SavedBlock> {
    this.store.compact();
    for (const { text, entries } of this.store.blocks) {
      const saved = entries.map(
        ({ id, order, metadata, bounds }): SavedEntry => [id, order, metadata, bounds],
      );
      yield { text, entries: JSON.stringify(saved) };
    }
  }

  async restore(blocks: AsyncIterable<SavedBlock>): Promise<void> {
    const store = new TextStore();
    for await (const { text, entries } of blocks) {
      const saved: SavedEntry[] = JSON.parse(entries);
      store.addSavedBlock(
        text,
        saved.map(([id, order, metadata, bounds]) => ({ id, order, metadata, bounds, block: undefined })),
      );
    }
    this.store = store;
  }

  protected put(_id: string, row: ItemRow): void {
    this.store.put(row);
  }

  protected remove(id: string): void {
    this.store.remove(id);
  }
}

export function searchIndexOf(context: Context, collectionId: string): SearchIndex {
  const name = searchSnapshotKey(collectionId);
  return indexCacheOf(context).of(name, () => new SearchIndex(name));
}
