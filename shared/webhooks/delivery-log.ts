import * as z from "zod";
import { urlShownTo } from "../auth/hidden-urls.ts";
import { DELIVERY_RETENTION_DAYS, findCollection } from "../datastore/collection-row.ts";
import { collectionIdField } from "../datastore/item-schemas.ts";
import { triggerEvents } from "../datastore/triggers/trigger-list.ts";
import type { Context } from "../operation/context.ts";
import { defineOperation } from "../operation/operation.ts";
import { confirm } from "../storage/confirm.ts";
import { mergeInOrder } from "../storage/order.ts";
import { type Listing, mapListing, pageFields, pageOf, readPage } from "../storage/page.ts";
import type { RowKey } from "../storage/table.ts";
import { hasExpired, isoTime } from "../util/time.ts";
import {
  type DeliveryRow,
  type DeliveryStatus,
  deliveryStatuses,
  itemDigest,
  LOG_SHARDS,
  logPartitionOf,
} from "./delivery-row.ts";

export const filterFields = {
  collectionId: collectionIdField,
  status: z.enum(deliveryStatuses).optional(),
  itemId: z.string().optional(),
};

export const deliverySchema = z
  .object({
    id: z.string().describe("Sent as `webhook-id`"),
    eventId: z.string(),
    event: z.enum(triggerEvents),
    itemId: z.string(),
    url: z.string(),
    status: z.enum(deliveryStatuses),
    stopReason: z.string().optional().describe("Why a failed delivery was stopped with retries left"),
    nextAttemptAt: z.iso.datetime().nullable(),
    attempts: z.array(
      z.object({
        at: z.iso.datetime(),
        httpStatus: z.int().nullable(),
        error: z.string().nullable(),
        ms: z.number(),
      }),
    ),
    createdAt: z.iso.datetime(),
  })
  .meta({ id: "Delivery" });

export function presentDelivery(row: DeliveryRow): z.output<typeof deliverySchema> {
  const { id, eventId, event, itemId, url, status, nextAttemptAt, attempts, createdAt } = row;
  return {
    id,
    eventId,
    event,
    itemId,
    url,
    status,
    stopReason: row.stopReason,
    nextAttemptAt: nextAttemptAt ? isoTime(nextAttemptAt) : null,
    attempts,
    createdAt,
  };
}

export const listDeliveries = defineOperation({
  name: "listDeliveries",
  summary: `List a collection's deliveries of the last ${DELIVERY_RETENTION_DAYS} days, newest first`,
  role: "read",
  input: z.strictObject({ ...filterFields, ...pageFields }),
  output: pageOf(deliverySchema),
  async run(context, { collectionId, status, itemId, ...page }, caller) {
    await findCollection(context, collectionId);
    const log = readLog(context, collectionId, status ? [status] : deliveryStatuses, itemId, page.limit + 1);
    const present = (row: DeliveryRow) => ({ ...presentDelivery(row), url: urlShownTo(caller, row.url) });
    return readPage(context.clock, mapListing(log, present), page);
  },
});

export function readLog(
  { table, clock }: Context,
  collectionId: string,
  statuses: readonly DeliveryStatus[],
  itemId: string | undefined,
  expected: number,
): Listing<DeliveryRow> {
  type IndexKeys = RowKey & { logOrder?: string };
  const positionOf = ({ logOrder = "" }: IndexKeys) => logOrder;
  const itemSuffix = itemId === undefined ? "" : itemDigest(itemId);
  const logPartitions = statuses.flatMap((status) =>
    Array.from({ length: LOG_SHARDS }, (_, shard) => logPartitionOf(collectionId, status, shard)),
  );

  async function* matchingEntries(after = "~") {
    const readers = logPartitions.map((partition) =>
      table.query<IndexKeys>(
        {
          text: "#logPartition = :partition AND #logOrder < :after",
          values: { ":partition": partition, ":after": after },
        },
        { IndexName: "deliveryLog", ScanIndexForward: false, Limit: expected },
      ),
    );
    const options = {
      expected,
      positionOf,
      isWanted: (row: IndexKeys) => positionOf(row).endsWith(itemSuffix),
    };
    for await (const { position, entry: row } of confirm<IndexKeys, DeliveryRow>(
      table,
      mergeInOrder(readers, positionOf, true),
      options,
    )) {
      const matches =
        row &&
        statuses.includes(row.status) &&
        row.itemId === (itemId ?? row.itemId) &&
        !hasExpired(row, clock());
      yield { position, entry: matches ? row : undefined };
    }
  }
  return { scope: [collectionId, statuses, itemId], entriesAfter: matchingEntries };
}
