import type { Context } from "../operation/context.ts";
import { perContext } from "../operation/context.ts";
import { unlessDeleted, type VersionedRow } from "../storage/change-row.ts";
import type { RowKey, Table } from "../storage/table.ts";
import { partitions } from "../topology.ts";
import { createCache } from "../util/cache.ts";
import { ShoalError } from "../util/errors.ts";
import { isId } from "../util/ids.ts";
import { SECOND } from "../util/time.ts";
import { showValue } from "../util/validate.ts";
import { loadSchemaCompiler } from "./schema/check.ts";
import type { SigningSecrets } from "./signing-secrets.ts";
import type { CollectionTrigger } from "./triggers/collection-triggers.ts";
import type { WatchSettings } from "./watch/watch-row.ts";

/** This is below 5 s, because every instance must see a change to a collection within 5 s. */
export const COLLECTION_CACHE_SECONDS = 4;
/**
 * How long deliveries are kept. A deleted collection's row is kept equally long, because it has their signing
 * secret.
 */
export const DELIVERY_RETENTION_DAYS = 30;

/** How a collection is stored. The row's `sk` is the collection's id. */
export interface CollectionRow extends VersionedRow, SigningSecrets {
  name: string;
  description?: string;
  createdBy: string;
  createdByName: string;
  maxEditsPerMinute: number;
  /** Null if it was set and then removed. */
  jobRetentionSeconds?: number | null;
  /** Set if the collection is structured: the JSON Schema of its items' content, as JSON text. */
  schema?: string;
  triggers: CollectionTrigger[];
  /** Set if the collection is, or ever was, watched for duplicates. */
  watch?: WatchSettings;
  /** How many partitions its items are spread over in the `byCreated` and `byUpdated` indexes. */
  shardCount: number;
  /** Set if its queues have been recorded from the start. A collection from an earlier release lacks it. */
  hasQueueNames?: true;
  createdAt: string;
  updatedAt: string;
}

export function collectionRowKey(id: string): RowKey {
  return { pk: partitions.collections, sk: id };
}

export function shardsOf({ sk: id, shardCount }: CollectionRow): string[] {
  return Array.from({ length: shardCount }, (_, shard) => `${id}#${shard}`);
}

/**
 * Reads the row without the cache, and returns it even if the collection is deleted. Changes made before the
 * deletion still get one signed attempt.
 */
export async function readCollectionRow(table: Table, id: string): Promise<CollectionRow | undefined> {
  const row = isId(id) ? await table.get<CollectionRow>(collectionRowKey(id)) : undefined;
  if (row?.schema) await loadSchemaCompiler();
  return row;
}

export const collectionCache = perContext(({ clock, table }) => {
  const load = async (id: string) => unlessDeleted(await readCollectionRow(table, id));
  return createCache(clock, COLLECTION_CACHE_SECONDS * SECOND, load);
});

/** Returns the collection, or throws `not_found`. The result comes from a cache, so it may be a few seconds old. */
export async function findCollection(
  context: Context,
  id: string,
  path = "collectionId",
): Promise<CollectionRow> {
  const collection = await collectionCache(context).get(id);
  if (collection) return collection;
  throw new ShoalError("not_found", `There is no collection with the id ${showValue(id)}`, path);
}

export function findFreshCollection(context: Context, id: string): Promise<CollectionRow> {
  collectionCache(context).forget(id);
  return findCollection(context, id);
}
