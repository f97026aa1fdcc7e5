import { type CollectionRow, readCollectionRow } from "../datastore/collection-row.ts";
import { activeSecrets } from "../datastore/signing-secrets.ts";
import { readTriggerKey } from "../datastore/triggers/trigger-keys.ts";
import type { Trigger } from "../datastore/triggers/trigger-list.ts";
import { isAccepted, type PostOutcome, postSigned } from "../net/post.ts";
import type { Context } from "../operation/context.ts";
import { changeIfPresent, unlessDeleted } from "../storage/change-row.ts";
import { UnreadableCredential } from "../storage/encryption.ts";
import { alarmLogMessages } from "../topology.ts";
import { isoTime, SECOND } from "../util/time.ts";
import { bulkheadOf } from "./bulkhead.ts";
import { triggersBehind, triggerWithUrl } from "./current-target.ts";
import { type DeliveryMessage, queueDeliveryAt } from "./delivery-queue.ts";
import { type DeliveryRow, deliveryRowKey, withStatus } from "./delivery-row.ts";
import { loadPayload } from "./payload-store.ts";
import { afterAttempt } from "./retries.ts";

/** A delivery is locked while its receiver is called. The lock lasts longer than the call's timeout. */
const LOCK_DURATION = 20 * SECOND;
const CLOCK_SKEW = SECOND;
const MAX_DEFERRAL = 60 * SECOND;

/**
 * Makes a delivery's next attempt, if it is due and no other instance is making it. One conditional write
 * decides what to do:
 *
 *   wait   the attempt is not due, or the delivery is locked or no longer pending
 *   defer  the receiver is busy or has just timed out, so postpone the attempt
 *   call   lock the delivery and call the receiver
 */
export async function deliver(context: Context, { deliveryId }: DeliveryMessage): Promise<void> {
  const { table, clock } = context;
  const bulkhead = bulkheadOf(context);
  const row = await table.get<DeliveryRow>(deliveryRowKey(deliveryId));
  if (row?.status !== "pending") return;

  let action = "wait" as "wait" | "call" | "defer";
  const lockAttempt = changeIfPresent(table, row, (current) => {
    const now = clock();
    const { status, nextAttemptAt = 0, heldUntil = 0, url } = current;
    action = "wait";
    if (status !== "pending" || nextAttemptAt > now + CLOCK_SKEW || heldUntil > now) return current;
    // A replay skips the cooldown, because whoever requested it has probably just fixed the receiver.
    const isReplay = current.failures === 0 && current.attempts.length > 0;
    const isCoolingDown = bulkhead.hasJustTimedOut(url) && !isReplay;
    action = isCoolingDown || bulkhead.isFull(url) ? "defer" : "call";
    if (action === "call") return { ...current, heldUntil: now + LOCK_DURATION };
    // The delay grows with the delivery's age. A busy receiver is usually free again soon, but a long backlog
    // should not be checked every second.
    const maxDelay = isCoolingDown ? MAX_DEFERRAL : (now - Date.parse(current.createdAt)) / 2;
    return withStatus(
      { ...current, isLate: true },
      "pending",
      now,
      Math.round(now + SECOND + Math.random() * Math.min(maxDelay, MAX_DEFERRAL)),
    );
  });
  const [delivery, collection] = await Promise.all([lockAttempt, readCollectionRow(table, row.collectionId)]);
  if (!delivery) return;
  if (action !== "call") {
    // A message that arrived too early is dropped, because the right one is still to come. But if the delivery
    // is locked, check again when the lock expires: the instance that locked it may have crashed.
    const checkAgainAt = action === "defer" ? delivery.nextAttemptAt : delivery.heldUntil;
    return checkAgainAt === undefined ? undefined : queueDeliveryAt(context, delivery, checkAgainAt);
  }

  const trigger = collection && (await triggerToCall(context, collection, delivery));
  if (!trigger) {
    const stopReason = unlessDeleted(collection)
      ? "The trigger's URL was removed"
      : "The collection was deleted";
    return stop(context, delivery, stopReason);
  }

  const startedAt = clock();
  const outcome = await callReceiver(context, delivery, collection, trigger);
  const { httpStatus = null, error = isAccepted(outcome) ? null : `The receiver answered ${httpStatus}` } =
    outcome;
  const attempt = { at: isoTime(startedAt), httpStatus, error, ms: clock() - startedAt };
  const after = await changeIfPresent(table, delivery, (current) =>
    afterAttempt(current, attempt, outcome, clock()),
  );
  if (after?.nextAttemptAt !== undefined) await queueDeliveryAt(context, after, after.nextAttemptAt);
  if (after?.status === "failed")
    context.log.warn(alarmLogMessages.failedDelivery, { deliveryId, reason: error });
}

/**
 * Returns the trigger with its current API key, so that retries succeed after a wrong key is corrected. Returns
 * undefined if the URL must not be called any more.
 */
async function triggerToCall(
  { table }: Context,
  collection: CollectionRow,
  delivery: DeliveryRow,
): Promise<Trigger | undefined> {
  // A change fires the triggers that were set when it was made, so the attempt that follows it is always made.
  const followsChange = delivery.attempts.length === 0 && !delivery.isLate;
  if (followsChange && delivery.level === "item") return delivery;
  const triggers = collection.deletedAt ? [] : await triggersBehind(table, collection, delivery);
  return triggerWithUrl(triggers, delivery) ?? (followsChange ? delivery : undefined);
}

/** This raises no alarm, because someone chose to remove the trigger. */
async function stop(context: Context, delivery: DeliveryRow, stopReason: string): Promise<void> {
  const now = context.clock();
  await changeIfPresent(context.table, delivery, (current) =>
    // In the meantime it may have been cancelled, or replayed to another URL.
    current.status === "pending" && current.url === delivery.url
      ? withStatus({ ...current, stopReason, apiKey: undefined }, "failed", now)
      : current,
  );
}

async function callReceiver(
  context: Context,
  delivery: DeliveryRow,
  collection: CollectionRow,
  trigger: Trigger,
): Promise<PostOutcome> {
  const { url } = trigger;
  try {
    const [body, secrets, apiKey] = await Promise.all([
      loadPayload(context, delivery),
      activeSecrets(context.encryption, collection, context.clock()),
      readTriggerKey(context.encryption, trigger),
    ]);
    const call = { url, id: delivery.id, apiKey, secrets, body };
    return await bulkheadOf(context).track(url, () => postSigned(context, call));
  } catch (error) {
    // As a failed attempt, the cause shows in the delivery log, and the retries give time to fix it.
    if (error instanceof UnreadableCredential) return { error: error.message };
    throw error;
  }
}
