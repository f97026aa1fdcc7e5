import pMap from "p-map";
import type { Context } from "../operation/context.ts";
import { sendMessages } from "../storage/queue.ts";
import { BATCH_WRITE_KEYS, type RowKey } from "../storage/table.ts";
import { functions, partitions } from "../topology.ts";
import { chunks } from "../util/chunks.ts";
import { SECOND } from "../util/time.ts";
import { COLLECTION_CACHE_SECONDS, readCollectionRow, shardsOf } from "./collection-row.ts";

const TIME_BUDGET = (functions.purge.timeoutSeconds / 2) * SECOND;
/**
 * Instances that have cached the collection accept writes for a few more seconds. The purge waits for that, and
 * then for the index to show those writes.
 */
const PURGE_DELAY_SECONDS = COLLECTION_CACHE_SECONDS + 2;
/**
 * How long after the deletion an item can still be written, by a request that started just before its
 * instance's cache expired.
 */
const LATE_WRITE_WINDOW = (COLLECTION_CACHE_SECONDS + functions.api.timeoutSeconds) * SECOND;

export interface PurgeMessage {
  collectionId: string;
}

export function queuePurge(context: Context, collectionId: string): Promise<void> {
  return sendMessages(context, "purges", [{ collectionId } satisfies PurgeMessage], PURGE_DELAY_SECONDS);
}

/**
 * Removes a deleted collection's items, and the other rows that belong to it.
 * It queues itself again until a pass finds no rows and no more
 * can be written. `deleteDerivedData` removes what other features have stored about the collection in the bucket.
 */
export async function purgeCollection(
  context: Context,
  { collectionId }: PurgeMessage,
  deleteDerivedData: (context: Context, collectionId: string) => Promise<void>,
): Promise<void> {
  const { table, clock } = context;
  const collection = await readCollectionRow(table, collectionId);
  if (!collection?.deletedAt) return;

  const startedAt = clock();
  let foundRows = false;
  const items = shardsOf(collection).map((shard) =>
    table.query<RowKey>({ text: "#shard = :shard", values: { ":shard": shard } }, { IndexName: "byCreated" }),
  );
  const watchPartitions = collection.watch ? [partitions.watch, partitions.findings, partitions.merges] : [];
  const otherRows = [...watchPartitions, partitions.queues, partitions.uniqueKeys].map((prefix) =>
    table.queryPartition<RowKey>(prefix + collectionId),
  );
  await pMap([...items, ...otherRows], async (keys) => {
    for await (const batch of chunks(keys, BATCH_WRITE_KEYS)) {
      foundRows = true;
      await table.deleteMany(batch);
      if (clock() > startedAt + TIME_BUDGET) return;
    }
  });
  await deleteDerivedData(context, collectionId);
  if (foundRows || startedAt < Date.parse(collection.deletedAt) + LATE_WRITE_WINDOW)
    await queuePurge(context, collectionId);
}
