import pMap from "p-map";
import { type CollectionRow, DELIVERY_DAYS, readCollectionRow } from "../datastore/collection-row.ts";
import { type ItemRow, itemIdOf } from "../datastore/item-row.ts";
import { queuePurge } from "../datastore/purge.ts";
import { triggersAt } from "../datastore/triggers/collection-triggers.ts";
import type { Trigger, TriggerLevel } from "../datastore/triggers/trigger-list.ts";
import type { Context } from "../operation/context.ts";
import { changeRow } from "../storage/change-row.ts";
import { sendMessages } from "../storage/queue.ts";
import { openRow } from "../storage/table.ts";
import { partitions } from "../topology.ts";
import { createCache } from "../util/cache.ts";
import { derivedId } from "../util/ids.ts";
import { DAY, expiryAfterDays } from "../util/time.ts";
import { eventIdOf, eventOf, type ItemWrite, payloadOf } from "./change-event.ts";
import { type DeliveryMessage, messageFor } from "./delivery-queue.ts";
import { type DeliveryRow, deliveryRowKey, withStatus } from "./delivery-row.ts";
import { storePayload } from "./payload-store.ts";

const CONCURRENCY = 16;

/** A row that was inserted or modified. Removals are only tidying: a delete first writes a tombstone. */
export interface RowChange {
  before: Record<string, unknown> | undefined;
  after: Record<string, unknown>;
}

/**
 * Records and queues the deliveries that a batch of changes calls for. Answers the index of the first
 * change that failed, from which the stream must replay; doing a change again makes no second delivery.
 */
export async function fanOut(context: Context, changes: RowChange[]): Promise<number | undefined> {
  // Read afresh for each batch, so that a new trigger applies at once.
  const collections = createCache(context.clock, DAY, (id) => readCollectionRow(context.table, id));

  const record = async ({ before, after }: RowChange): Promise<DeliveryMessage[]> => {
    if (after.pk === partitions.collections) {
      if (after.deletedAt) await queuePurge(context, String(after.sk));
      return [];
    }
    const write = { before: before && openRow<ItemRow>(before), after: openRow<ItemRow>(after) };
    // The queue moves rows within its index, which makes no new version.
    const isNews =
      !write.after.silent && (before?.version !== after.version || before?.nonce !== after.nonce);
    const collection = isNews ? await collections.get(write.after.collectionId) : undefined;
    return collection ? recordDeliveries(context, collection, write) : [];
  };
  const recordOrLog = (change: RowChange) =>
    record(change).catch((error) => void context.log.error("A change will be replayed", { error }));

  const outcomes = await pMap(changes, recordOrLog, { concurrency: CONCURRENCY });
  const failed = outcomes.indexOf(undefined);
  // What follows a failure comes round again, and is queued then.
  const done = failed === -1 ? outcomes : outcomes.slice(0, failed);
  await sendMessages(
    context,
    "deliveries",
    done.flatMap((messages) => messages ?? []),
  );
  return failed === -1 ? undefined : failed;
}

async function recordDeliveries(context: Context, collection: CollectionRow, write: ItemWrite) {
  const { before, after } = write;
  const event = eventOf(write);
  const levels: [TriggerLevel, Trigger[]][] = [
    ["item", (event === "onDelete" ? before : after)?.triggers ?? []],
    ["collection", triggersAt(collection.triggers, after.updatedAt)],
  ];

  const isLooping = event === "onEdit" && (after.edits?.count ?? 0) > collection.maxEditsPerMinute;
  const status = isLooping ? "suppressed" : "pending";
  const messages: DeliveryMessage[] = [];
  for (const [level, all] of levels) {
    const triggers = all.filter((trigger) => trigger.event === event);
    const payload = triggers.length > 0 ? payloadOf(write, level) : undefined;
    if (payload === undefined) continue;
    messages.push(
      ...(await pMap(triggers, (trigger) =>
        recordDelivery(context, write, { ...trigger, level, status }, payload),
      )),
    );
  }
  return isLooping ? [] : messages;
}

async function recordDelivery(
  context: Context,
  write: ItemWrite,
  { event, url, apiKey, level, status }: Trigger & Pick<DeliveryRow, "level" | "status">,
  payload: string,
): Promise<DeliveryMessage> {
  const eventId = eventIdOf(write);
  const id = `msg_${derivedId(eventId, level, url)}`;
  const now = context.clock();
  const delivery = {
    nonce: id,
    id,
    eventId,
    event,
    level,
    collectionId: write.after.collectionId,
    itemId: itemIdOf(write.after),
    url,
    apiKey,
    payload: await storePayload(context, id, payload),
    createdAt: write.after.updatedAt,
    status,
    attempts: [],
    failures: 0,
    expiresAt: expiryAfterDays(now, DELIVERY_DAYS),
  };
  // A row that is already there is from a replay, which may have stopped before its message was sent.
  const decide = (current: DeliveryRow | undefined) => current ?? withStatus(delivery, status, now);
  return messageFor(await changeRow(context.table, deliveryRowKey(id), decide, { row: undefined }));
}
