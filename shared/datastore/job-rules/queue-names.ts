/**
 * DynamoDB cannot list the keys of a collection, so each queue has a row that only names it. The fan-out writes that
 * row when it sees a new job, so a plain write needs no extra call.
 */

import { type Context, perContext } from "../../operation/context.ts";
import { changeRow, type VersionedRow } from "../../storage/change-row.ts";
import { type DynamoRow, ROW_FORMAT } from "../../storage/table.ts";
import { partitions } from "../../topology.ts";
import { createCache } from "../../util/cache.ts";
import { HOUR, SECOND } from "../../util/time.ts";
import type { CollectionRow } from "../collection-row.ts";
import { readByTimeIndex } from "../query/sources.ts";

const NAME_PREFIX = "queue#";
const SEARCH_TIME_BUDGET = 5 * SECOND;

/** How far the search of an older collection has come. */
interface SearchRow extends VersionedRow {
  after?: string;
  isDone: boolean;
}

const recordedNames = perContext(({ clock, table }) =>
  createCache(clock, HOUR, async (rowKey) => {
    await table.put<DynamoRow>({ ...JSON.parse(rowKey), format: ROW_FORMAT });
    return true;
  }),
);

export async function recordQueue(
  context: Context,
  { collectionId, key }: { collectionId: string; key: string },
) {
  await recordedNames(context).get(
    JSON.stringify({ pk: partitions.queues + collectionId, sk: NAME_PREFIX + key }),
  );
}

/** Yields the keys of the queues in order. A queue stays here after its last job is deleted. */
export async function* queueKeys({ table }: Context, collectionId: string, after: string | undefined) {
  const pk = partitions.queues + collectionId;
  const rows = table.queryPartition<DynamoRow>(pk, {
    prefix: NAME_PREFIX,
    ExclusiveStartKey: after === undefined ? undefined : { pk, sk: NAME_PREFIX + after },
    Limit: 100,
  });
  for await (const { sk } of rows) yield sk.slice(NAME_PREFIX.length);
}

/**
 * A collection from an earlier release has queues that were never recorded, so its items are read once to find
 * them. Each call continues that search for a few seconds. Returns whether all queues are recorded.
 */
export async function recordOlderQueues(context: Context, collection: CollectionRow): Promise<boolean> {
  if (collection.hasQueueNames) return true;
  const { table, clock } = context;
  const key = { pk: partitions.queues + collection.sk, sk: "search" };
  const row = await table.get<SearchRow>(key);
  if (row?.isDone) return true;

  const deadline = clock() + SEARCH_TIME_BUDGET;
  const order = { field: "createdAt", descending: true } as const;
  let stoppedAt: string | undefined;
  for await (const { position, entry } of readByTimeIndex(table, collection, {
    order,
    after: row?.after,
    expected: 1000,
  })) {
    if (entry?.job) await recordQueue(context, entry);
    if (clock() <= deadline) continue;
    stoppedAt = position;
    break;
  }
  const progress = {
    nonce: row?.nonce ?? context.newId(),
    after: stoppedAt,
    isDone: stoppedAt === undefined,
  };
  return (
    await changeRow<SearchRow>(table, key, (current) => (current?.isDone ? current : progress), { row })
  ).isDone;
}
