/**
 * The ways to read items in order. Each yields a `ListingEntry` for every row that it looked at, even a row
 * that it drops.
 */

import { unlessDeleted } from "../../storage/change-row.ts";
import { confirm } from "../../storage/confirm.ts";
import { mergeInOrder } from "../../storage/order.ts";
import type { ListingEntry } from "../../storage/page.ts";
import type { DynamoExpression, RowKey, Table } from "../../storage/table.ts";
import { type CollectionRow, shardsOf } from "../collection-row.ts";
import { type ItemRow, itemPartition } from "../item-row.ts";

export type ItemEntries = AsyncIterable<ListingEntry<ItemRow>>;

export interface SortFieldRange {
  prefix?: string;
  from?: string;
  to?: string;
}

interface ReadOptions {
  /** Start after this position. */
  after?: string;
  /** How many rows the caller will probably need. This sets the size of the first read. */
  expected: number;
}

export interface KeyReadOptions extends ReadOptions {
  key: string;
  range: SortFieldRange;
  descending: boolean;
}

export const timeIndexes = {
  createdAt: { name: "byCreated", attribute: "createdOrder" },
  updatedAt: { name: "byUpdated", attribute: "updatedOrder" },
} as const;

export interface TimeOrder {
  field: keyof typeof timeIndexes;
  descending: boolean;
}

/** Reads the table itself, so the result is strongly consistent. */
export async function* readUnderKey(
  table: Table,
  collectionId: string,
  options: KeyReadOptions,
): ItemEntries {
  const pk = itemPartition(collectionId, options.key);
  for await (const row of queryRange<ItemRow>(table, { pk }, options)) {
    yield { position: row.sk, entry: unlessDeleted(row) };
  }
}

/** Reads only the given partitions of the `openJobs` index, so finished jobs are never read. */
export function readOpenQueues(
  table: Table,
  collectionId: string,
  queues: string[],
  options: KeyReadOptions,
): ItemEntries {
  const pk = itemPartition(collectionId, options.key);
  const perQueue = queues.map((openQueue) => queryRange<RowKey>(table, { pk, openQueue }, options));
  return confirm<IndexKeys, ItemRow>(
    table,
    mergeInOrder(perQueue, ({ sk }) => sk, options.descending),
    {
      expected: options.expected,
      positionOf: ({ sk }) => sk,
    },
  );
}

export function readByTimeIndex(
  table: Table,
  collection: CollectionRow,
  { order, after, expected, key }: ReadOptions & { order: TimeOrder; key?: string },
): ItemEntries {
  const { name: IndexName, attribute } = timeIndexes[order.field];
  const afterClause = after === undefined ? "" : ` AND #${attribute} ${order.descending ? "<" : ">"} :after`;
  const perShard = shardsOf(collection).map((shard) =>
    table.query<IndexKeys>(
      {
        text: `#shard = :shard${afterClause}`,
        values: { ":shard": shard, ...(afterClause && { ":after": after }) },
      },
      { IndexName, ScanIndexForward: !order.descending, Limit: expected },
    ),
  );
  const positionOf = (row: IndexKeys) => row[attribute] ?? "";
  return confirm<IndexKeys, ItemRow>(table, mergeInOrder(perShard, positionOf, order.descending), {
    expected,
    positionOf,
    isWanted: ({ pk }) => key === undefined || pk === itemPartition(collection.sk, key),
  });
}

type IndexKeys = RowKey & Pick<ItemRow, "createdOrder" | "updatedOrder">;

function queryRange<Found extends RowKey>(
  table: Table,
  partition: { pk: string; openQueue?: string },
  options: KeyReadOptions,
) {
  const { pk, openQueue } = partition;
  const bounds = boundsOf(options.range);
  const condition = {
    text: [openQueue ? "#openQueue = :partition" : "#pk = :partition", bounds?.text]
      .filter(Boolean)
      .join(" AND "),
    values: { ":partition": openQueue ?? pk, ...bounds?.values },
  };
  return table.query<Found>(condition, {
    IndexName: openQueue && "openJobs",
    ScanIndexForward: !options.descending,
    ExclusiveStartKey: options.after === undefined ? undefined : { ...partition, sk: options.after },
    Limit: options.expected,
  });
}

/**
 * DynamoDB allows only one condition on the sort key. If there is both a bound and a prefix, the caller must
 * check the prefix.
 */
function boundsOf({ prefix, from, to }: SortFieldRange): DynamoExpression | undefined {
  if (from && to) return { text: "#sk BETWEEN :from AND :to", values: { ":from": from, ":to": to } };
  if (from) return { text: "#sk >= :from", values: { ":from": from } };
  if (to) return { text: "#sk <= :to", values: { ":to": to } };
  return prefix ? { text: "begins_with(#sk, :prefix)", values: { ":prefix": prefix } } : undefined;
}
