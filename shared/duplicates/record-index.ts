import { decodeItemId, type ItemIdentity } from "../datastore/item-id.ts";
import { type ItemRow, itemIdOf } from "../datastore/item-row.ts";
import { indexCacheOf } from "../item-index/index-cache.ts";
import { entryId, ItemIndex } from "../item-index/item-index.ts";
import { recordSnapshotPrefix } from "../item-index/snapshot-keys.ts";
import { LiveMatcher, type LiveModel } from "../match/live/live-matcher.ts";
import { recordModelSchema } from "../match/records/model.ts";
import type { FieldOptions } from "../match/records/options.ts";
import type { Context } from "../operation/context.ts";
import { derivedId } from "../util/ids.ts";
import { parseJson } from "../util/json/parse.ts";
import { readRows, rowKeyOfItem } from "./finding-row.ts";

/** The heap memory of an entry, with typical keys. */
const ENTRY_BYTES = 400;
const BLOCK_LENGTH = 2 ** 17;

type SavedEntry = [id: string, order: string, itemId: string, content: string];
type SavedBlock = { entries: string } | { learned: LiveModel | undefined };

/** The content of a collection's items, ready for matching. The matcher knows each item by its `itemId`. */
export class RecordIndex extends ItemIndex {
  readonly purpose = "match";
  /** Increase this when the snapshot's layout changes. */
  readonly snapshotFormat = 1;
  entries = new Map<string, { order: string; itemId: string }>();
  matcher: LiveMatcher;
  readonly #fields: Record<string, FieldOptions>;

  constructor(name: string, key: string | undefined, fields: string, maxItems: number) {
    super(name, key, maxItems);
    this.#fields = JSON.parse(fields);
    this.matcher = new LiveMatcher(this.#fields);
  }

  get bytes(): number {
    return this.matcher.bytes + ENTRY_BYTES * this.entries.size;
  }

  /** Returns the item's content as the matcher has it, or undefined if the index lacks the item. */
  contentOf(itemId: string): string | undefined {
    return this.matcher.saved.texts.get(itemId);
  }

  *savedBlocks(): Iterable<SavedBlock> {
    yield { learned: this.matcher.saved.learned };
    let block: SavedEntry[] = [];
    let length = 0;
    for (const [id, { order, itemId }] of this.entries) {
      const content = this.contentOf(itemId) as string;
      block.push([id, order, itemId, content]);
      length += itemId.length + content.length;
      if (length < BLOCK_LENGTH) continue;
      yield { entries: JSON.stringify(block) };
      [block, length] = [[], 0];
    }
    yield { entries: JSON.stringify(block) };
  }

  async restore(blocks: AsyncIterable<SavedBlock>): Promise<void> {
    const saved: SavedEntry[] = [];
    let learned: LiveModel | undefined;
    for await (const block of blocks) {
      if ("entries" in block) saved.push(...JSON.parse(block.entries));
      // A model that another release saved in another format is learned again.
      else if (recordModelSchema.safeParse(block.learned?.model).success) learned = block.learned;
    }
    this.entries = new Map(saved.map(([id, order, itemId]) => [id, { order, itemId }]));
    const texts = saved.map(([, , itemId, content]): [string, string] => [itemId, content]);
    this.matcher = LiveMatcher.restore(this.#fields, texts, learned);
  }

  protected put(id: string, row: ItemRow): void {
    const itemId = itemIdOf(row);
    if (this.entries.get(id)?.itemId !== itemId) this.remove(id);
    this.entries.set(id, { order: row.updatedOrder ?? "", itemId });
    this.matcher.set(itemId, parseJson(row.content));
  }

  protected remove(id: string): void {
    const entry = this.entries.get(id);
    if (entry) this.matcher.delete(entry.itemId);
    this.entries.delete(id);
  }
}

export const entryIdOf = (itemId: string) => entryId(decodeItemId(itemId) as ItemIdentity);

export function recordIndexOf(
  context: Context,
  collectionId: string,
  { key, fields = "{}" }: { key?: string; fields?: string },
): RecordIndex {
  const name = recordSnapshotPrefix(collectionId) + derivedId(key, fields);
  return indexCacheOf(context).of(
    name,
    () => new RecordIndex(name, key, fields, context.config.maxLiveItems),
  );
}

/** Reads items from the table into the index. Returns the ids of those whose content the index had wrong. */
export async function refreshItems(
  { table }: Context,
  collectionId: string,
  index: RecordIndex,
  itemIds: Iterable<string>,
): Promise<Set<string>> {
  const items = [...new Set(itemIds)].map((itemId) => ({
    itemId,
    before: index.contentOf(itemId),
    ...rowKeyOfItem(collectionId, itemId),
  }));
  const rowAt = await readRows<ItemRow>(table, items);
  for (const item of items) index.applyRow(entryIdOf(item.itemId), rowAt(item));
  return new Set(
    items.filter(({ itemId, before }) => index.contentOf(itemId) !== before).map(({ itemId }) => itemId),
  );
}
