import pMap from "p-map";
import {
  type CollectionRow,
  DELIVERY_RETENTION_DAYS,
  readCollectionRow,
} from "../datastore/collection-row.ts";
import { type ItemRow, itemIdOf } from "../datastore/item-row.ts";
import { recordQueue } from "../datastore/job-rules/queue-names.ts";
import { expireFreedKey } from "../datastore/job-rules/unique-keys.ts";
import { queuePurge } from "../datastore/purge.ts";
import { triggersAt } from "../datastore/triggers/collection-triggers.ts";
import type { Trigger, TriggerEvent, TriggerLevel } from "../datastore/triggers/trigger-list.ts";
import { type FindingRow, isFinding } from "../duplicates/finding-row.ts";
import { logForWatchers } from "../duplicates/watcher/log-changes.ts";
import type { Context } from "../operation/context.ts";
import { createRow, type RowChange } from "../storage/change-row.ts";
import { sendMessages } from "../storage/queue.ts";
import { checkRowFormat } from "../storage/table.ts";
import { partitions } from "../topology.ts";
import { createCache } from "../util/cache.ts";
import { DAY, expiryAfterDays } from "../util/time.ts";
import { duplicateEventOf, eventIdOf, eventsOf, type ItemWrite, payloadOf } from "./change-event.ts";
import { type DeliveryMessage, messageFor } from "./delivery-queue.ts";
import { type DeliveryRow, deliveryIdOf, deliveryRowKey, withStatus } from "./delivery-row.ts";
import { storePayload } from "./payload-store.ts";

const CONCURRENCY = 16;

/** What a delivery says about its event. */
type DeliveredEvent = Pick<DeliveryRow, "eventId" | "collectionId" | "itemId" | "createdAt"> & {
  payload: string;
};

/**
 * Stores and queues the deliveries for a batch of changes. Returns the index of the first change that failed,
 * or undefined if none did. The stream must replay from that change. Handling a change twice does not create a
 * second delivery.
 */
export async function fanOut(context: Context, changes: RowChange[]): Promise<number | undefined> {
  // This cache lasts for one batch only, so that a new trigger applies at once.
  const collections = createCache(context.clock, DAY, (id) => readCollectionRow(context.table, id));

  const record = async ({ before, after }: RowChange): Promise<DeliveryMessage[]> => {
    if (after.pk === partitions.collections) {
      if (after.deletedAt) await queuePurge(context, String(after.sk));
      return [];
    }
    if (String(after.pk).startsWith(partitions.findings)) {
      // Only the write that creates a finding fires a trigger. One that reopens it does not.
      const finding = !before && isFinding(after) ? checkRowFormat<FindingRow>(after) : undefined;
      const collection = finding && (await collections.get(finding.collectionId));
      return collection ? recordDuplicateDeliveries(context, collection, finding) : [];
    }
    const write = {
      before: before && checkRowFormat<ItemRow>(before),
      after: checkRowFormat<ItemRow>(after),
    };
    if (write.after.job && !write.before?.job) await recordQueue(context, write.after);
    await expireFreedKey(context, write.before, write.after);
    const events = eventsOf(write);
    const collection = events.length > 0 ? await collections.get(write.after.collectionId) : undefined;
    if (!collection) return [];
    return (await pMap(events, (event) => recordDeliveries(context, collection, write, event))).flat();
  };
  const recordOrLog = (change: RowChange) =>
    record(change).catch(
      (error) =>
        void context.log.error("A change could not be processed, and the stream will replay it", { error }),
    );

  const outcomes = await pMap(changes, recordOrLog, { concurrency: CONCURRENCY });
  const failed = outcomes.indexOf(undefined);
  // The changes after a failure are replayed too, so their messages are sent then.
  const done = failed === -1 ? outcomes : outcomes.slice(0, failed);
  await sendMessages(
    context,
    "deliveries",
    done.flatMap((messages) => messages ?? []),
  );
  // This comes last, so that the webhooks do not wait for it.
  const unlogged = await logForWatchers(context, changes.slice(0, done.length), collections);
  return unlogged ?? (failed === -1 ? undefined : failed);
}

async function recordDeliveries(
  context: Context,
  collection: CollectionRow,
  write: ItemWrite,
  event: TriggerEvent,
) {
  const { before, after } = write;
  const levels: [TriggerLevel, Trigger[]][] = [
    ["item", (event === "onDelete" ? before : after)?.triggers ?? []],
    ["collection", triggersAt(collection.triggers, after.updatedAt)],
  ];

  const isLooping = !after.silent && (after.edits?.count ?? 0) > collection.maxEditsPerMinute;
  const status = isLooping ? "suppressed" : "pending";
  const messages: DeliveryMessage[] = [];
  for (const [level, all] of levels) {
    const triggers = all.filter((trigger) => trigger.event === event);
    const payload = triggers.length > 0 ? payloadOf(write, event, level) : undefined;
    if (payload === undefined) continue;
    const { collectionId, updatedAt: createdAt } = after;
    const delivered = {
      eventId: eventIdOf(write, event),
      collectionId,
      itemId: itemIdOf(after),
      createdAt,
      payload,
    };
    messages.push(
      ...(await pMap(triggers, (trigger) =>
        recordDelivery(context, delivered, { ...trigger, level, status }),
      )),
    );
  }
  return isLooping ? [] : messages;
}

function recordDuplicateDeliveries(context: Context, collection: CollectionRow, finding: FindingRow) {
  const event = duplicateEventOf(finding);
  const delivered = { ...event, createdAt: finding.createdAt, payload: JSON.stringify(event) };
  return pMap(
    triggersAt(collection.triggers, finding.createdAt).filter(({ event }) => event === "onDuplicate"),
    (trigger) => recordDelivery(context, delivered, { ...trigger, level: "collection", status: "pending" }),
  );
}

async function recordDelivery(
  context: Context,
  { eventId, collectionId, itemId, createdAt, payload }: DeliveredEvent,
  { event, url, apiKey, level, status }: Trigger & Pick<DeliveryRow, "level" | "status">,
): Promise<DeliveryMessage> {
  const id = deliveryIdOf(eventId, level, url);
  const now = context.clock();
  const delivery = {
    nonce: id,
    id,
    eventId,
    event,
    level,
    collectionId,
    itemId,
    url,
    apiKey,
    payload: await storePayload(context, id, payload),
    createdAt,
    status,
    attempts: [],
    failures: 0,
    expiresAt: expiryAfterDays(now, DELIVERY_RETENTION_DAYS),
  };
  // If the row exists, this change is being replayed. Its message is still returned, because the first try may
  // have stopped before sending it.
  const row = await createRow<DeliveryRow>(
    context.table,
    deliveryRowKey(id),
    withStatus(delivery, status, now),
  );
  return messageFor(row);
}
