/** The ways to read items in order. Each yields a step for every row that it had to look at. */

import { unlessDeleted } from "../../storage/change-row.ts";
import { confirm } from "../../storage/confirm.ts";
import { mergeInOrder } from "../../storage/order.ts";
import type { ListingEntry } from "../../storage/page.ts";
import type { Expression, RowKey, Table } from "../../storage/table.ts";
import { type CollectionRow, shardsOf } from "../collection-row.ts";
import { type ItemRow, itemPartition } from "../item-row.ts";

export type ItemSteps = AsyncIterable<ListingEntry<ItemRow>>;

export interface SortFieldRange {
  prefix?: string;
  from?: string;
  to?: string;
}

interface Reading {
  /** The position to go on after. */
  after?: string;
  /** How many rows the caller will probably want. It sizes the first read. */
  expected: number;
}

export interface KeyReading extends Reading {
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

/** From the table itself, so strongly consistent. */
export async function* readUnderKey(table: Table, collectionId: string, reading: KeyReading): ItemSteps {
  const pk = itemPartition(collectionId, reading.key);
  for await (const row of queryRange<ItemRow>(table, { pk }, reading)) {
    yield { position: row.sk, entry: unlessDeleted(row) };
  }
}

/** Only the rows in the given open queues of a key, so that finished jobs cost nothing. */
export function readOpenQueues(
  table: Table,
  collectionId: string,
  queues: string[],
  reading: KeyReading,
): ItemSteps {
  const pk = itemPartition(collectionId, reading.key);
  const perQueue = queues.map((openQueue) => queryRange<RowKey>(table, { pk, openQueue }, reading));
  return confirm<Nominee, ItemRow>(
    table,
    mergeInOrder(perQueue, ({ sk }) => sk, reading.descending),
    {
      expected: reading.expected,
      positionOf: ({ sk }) => sk,
    },
  );
}

export function readByTimeIndex(
  table: Table,
  collection: CollectionRow,
  { order, after, expected, key }: Reading & { order: TimeOrder; key?: string },
): ItemSteps {
  const { name: IndexName, attribute } = timeIndexes[order.field];
  const onward = after === undefined ? "" : ` AND #${attribute} ${order.descending ? "<" : ">"} :after`;
  const perShard = shardsOf(collection).map((shard) =>
    table.query<Nominee>(
      { text: `#shard = :shard${onward}`, values: { ":shard": shard, ...(onward && { ":after": after }) } },
      { IndexName, ScanIndexForward: !order.descending, Limit: expected },
    ),
  );
  const positionOf = (row: Nominee) => row[attribute] ?? "";
  return confirm<Nominee, ItemRow>(table, mergeInOrder(perShard, positionOf, order.descending), {
    expected,
    positionOf,
    isWanted: ({ pk }) => key === undefined || pk === itemPartition(collection.sk, key),
  });
}

type Nominee = RowKey & Pick<ItemRow, "createdOrder" | "updatedOrder">;

function queryRange<Found extends RowKey>(
  table: Table,
  partition: { pk: string; openQueue?: string },
  reading: KeyReading,
) {
  const { pk, openQueue } = partition;
  const bounds = boundsOf(reading.range);
  const condition = {
    text: [openQueue ? "#openQueue = :partition" : "#pk = :partition", bounds?.text]
      .filter(Boolean)
      .join(" AND "),
    values: { ":partition": openQueue ?? pk, ...bounds?.values },
  };
  return table.query<Found>(condition, {
    IndexName: openQueue && "openJobs",
    ScanIndexForward: !reading.descending,
    ExclusiveStartKey: reading.after === undefined ? undefined : { ...partition, sk: reading.after },
    Limit: reading.expected,
  });
}

/** DynamoDB takes one condition on the sort key. Beside a bound, the prefix is left for the caller to check. */
function boundsOf({ prefix, from, to }: SortFieldRange): Expression | undefined {
  if (from && to) return { text: "#sk BETWEEN :from AND :to", values: { ":from": from, ":to": to } };
  if (from) return { text: "#sk >= :from", values: { ":from": from } };
  if (to) return { text: "#sk <= :to", values: { ":to": to } };
  return prefix ? { text: "begins_with(#sk, :prefix)", values: { ":prefix": prefix } } : undefined;
}
