import pMap from "p-map";
import * as z from "zod";
import { requireCollection } from "../auth/caller.ts";
import { DELIVERY_RETENTION_DAYS, findCollection } from "../datastore/collection-row.ts";
import { collectionIdField } from "../datastore/item-schemas.ts";
import { triggerEvents } from "../datastore/triggers/trigger-list.ts";
import type { Context } from "../operation/context.ts";
import { defineOperation } from "../operation/operation.ts";
import { changeIfPresent } from "../storage/change-row.ts";
import { confirm } from "../storage/confirm.ts";
import { mergeInOrder } from "../storage/order.ts";
import { type Listing, mapListing, pageFields, pageOf, readPage } from "../storage/page.ts";
import type { RowKey } from "../storage/table.ts";
import { ShoalError } from "../util/errors.ts";
import { hasExpired, isoTime, SECOND } from "../util/time.ts";
import { showValue } from "../util/validate.ts";
import { queueDeliveryAt } from "./delivery-queue.ts";
import {
  type DeliveryRow,
  type DeliveryStatus,
  deliveryRowKey,
  deliveryStatuses,
  itemDigest,
  LOG_SHARDS,
  logPartitionOf,
  withStatus,
} from "./delivery-row.ts";

const REPLAY_TIME_BUDGET = 8 * SECOND;
const REPLAY_BATCH_SIZE = 50;

const filterFields = {
  collectionId: collectionIdField,
  status: z.enum(deliveryStatuses).optional(),
  itemId: z.string().optional(),
};

const deliverySchema = z
  .object({
    id: z.string().describe("Sent as `webhook-id`"),
    eventId: z.string(),
    event: z.enum(triggerEvents),
    itemId: z.string(),
    url: z.string(),
    status: z.enum(deliveryStatuses),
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

function present(row: DeliveryRow): z.output<typeof deliverySchema> {
  const { id, eventId, event, itemId, url, status, nextAttemptAt, attempts, createdAt } = row;
  return {
    id,
    eventId,
    event,
    itemId,
    url,
    status,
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
  async run(context, { collectionId, status, itemId, ...page }) {
    await findCollection(context, collectionId);
    const log = readLog(context, collectionId, status ? [status] : deliveryStatuses, itemId, page.limit + 1);
    return readPage(context.clock, mapListing(log, present), page);
  },
});

export const replayDelivery = defineOperation({
  name: "replayDelivery",
  summary: "Send a delivery again now, with the same webhook-id and a full set of retries",
  role: "write",
  input: z.strictObject({ id: z.string(), collectionId: collectionIdField.optional() }),
  output: deliverySchema,
  async run(context, { id, collectionId }, caller) {
    const row = /^\w{1,64}$/.test(id) ? await context.table.get<DeliveryRow>(deliveryRowKey(id)) : undefined;
    if (row) requireCollection(caller, row.collectionId);
    const isFound =
      row && !hasExpired(row, context.clock()) && row.collectionId === (collectionId ?? row.collectionId);
    const replayed = isFound && (await replay(context, row));
    if (!replayed)
      throw new ShoalError("not_found", `There is no delivery with the id ${showValue(id)}`, "id");
    return present(replayed);
  },
});

export const replayDeliveries = defineOperation({
  name: "replayDeliveries",
  summary: "Send all matching deliveries again. Without a status, the failed and suppressed ones are sent",
  role: "write",
  input: z.strictObject({ ...filterFields, cursor: pageFields.cursor }),
  output: z.object({ replayed: z.int(), nextCursor: z.string().nullable().describe("Set if time ran out") }),
  async run(context, { collectionId, status, itemId, cursor = null }) {
    await findCollection(context, collectionId);
    const log = readLog(
      context,
      collectionId,
      status ? [status] : ["failed", "suppressed"],
      itemId,
      REPLAY_BATCH_SIZE + 1,
    );
    const deadline = context.clock() + REPLAY_TIME_BUDGET;
    let replayed = 0;
    do {
      const { items, nextCursor } = await readPage(context.clock, log, { limit: REPLAY_BATCH_SIZE, cursor });
      replayed += (await pMap(items, (row) => replay(context, row))).filter(Boolean).length;
      cursor = nextCursor;
    } while (cursor && context.clock() < deadline);
    return { replayed, nextCursor: cursor };
  },
});

/** The lock of a call in progress is kept, so that the replay does not run at the same time as that call. */
async function replay(context: Context, row: DeliveryRow): Promise<DeliveryRow | undefined> {
  const now = context.clock();
  const pending = await changeIfPresent(context.table, row, (current) => ({
    ...withStatus({ ...current, failures: 0 }, "pending", now),
    heldUntil: current.heldUntil,
  }));
  // If the message cannot be sent, the row's timer makes the scheduler send it later.
  if (pending)
    await queueDeliveryAt(context, pending, now).catch((error) =>
      context.log.warn("A replay could not be queued, so the scheduler will send it", { error }),
    );
  return pending;
}

function readLog(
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
