/**
 * An item reads as deleted from the moment it expires, because `Table` checks its `validUntil`. The real delete, which
 * fires `onDelete` and takes the item out of the indexes, is made by the scheduler or by a create that needs the keys.
 */

import type { Context } from "../operation/context.ts";
import { isExpired, unchangedSince } from "../storage/change-row.ts";
import type { RowKey } from "../storage/table.ts";
import { collectionCache } from "./collection-row.ts";
import { removeTombstone } from "./delete-items.ts";
import { draftTombstone, type ItemRow } from "./item-row.ts";

export async function deleteIfExpired(context: Context, key: RowKey): Promise<void> {
  const row = await context.table.get<ItemRow>(key);
  if (row && isExpired(row)) await deleteExpired(context, row);
}

/** Does nothing if the row has changed since it was read, so an item that two callers delete fires one event. */
export async function deleteExpired(context: Context, row: ItemRow): Promise<void> {
  const { pk, sk, format, version, writeIds, collectionId } = row;
  // The items of a deleted collection fire no triggers.
  const triggerChanges = (await collectionCache(context).get(collectionId)) !== undefined;
  const draft = draftTombstone(row, { id: context.newId(), triggerChanges });
  const tombstone: ItemRow = { ...draft, pk, sk, format, version: version + 1, writeIds, expired: true };
  const { applied } = await context.table.put(tombstone, unchangedSince(row));
  if (applied) await removeTombstone(context, tombstone);
}
