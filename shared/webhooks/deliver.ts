import { type CollectionRow, readCollectionRow } from "../datastore/collection-row.ts";
import { currentTriggers } from "../datastore/triggers/collection-triggers.ts";
import { isAccepted, type PostOutcome, postSigned } from "../net/post.ts";
import { secretsInForce } from "../net/signing.ts";
import type { Context } from "../operation/context.ts";
import { changeIfPresent } from "../storage/change-row.ts";
import { alarmingLogs } from "../topology.ts";
import { isoTime, SECOND } from "../util/time.ts";
import { bulkheadOf } from "./bulkhead.ts";
import { type DeliveryMessage, remindAt } from "./delivery-queue.ts";
import { type DeliveryRow, deliveryRowKey, withStatus } from "./delivery-row.ts";
import { loadPayload } from "./payload-store.ts";
import { afterAttempt } from "./retries.ts";

/** Outlasts a call. */
const HOLD = 20 * SECOND;
const CLOCK_SKEW = SECOND;
const LONGEST_DEFERRAL = 60 * SECOND;

/** Makes a delivery's next attempt, if that is due and nobody else is making it. */
export async function deliver(context: Context, { deliveryId }: DeliveryMessage): Promise<void> {
  const { table, clock } = context;
  const bulkhead = bulkheadOf(context);
  const row = await table.get<DeliveryRow>(deliveryRowKey(deliveryId));
  if (row?.status !== "pending") return;

  let turn = "wait" as "wait" | "call" | "defer";
  const held = changeIfPresent(table, row, (current) => {
    const now = clock();
    const { status, nextAttemptAt = 0, heldUntil = 0, url } = current;
    turn = "wait";
    if (status !== "pending" || nextAttemptAt > now + CLOCK_SKEW || heldUntil > now) return current;
    // Whoever asks for a replay has probably just mended the receiver.
    const isReplay = current.failures === 0 && current.attempts.length > 0;
    const isResting = bulkhead.hasJustTimedOut(url) && !isReplay;
    turn = isResting || bulkhead.isFull(url) ? "defer" : "call";
    if (turn === "call") return { ...current, heldUntil: now + HOLD };
    // A busy receiver soon has room again, but a long backlog should not come round every second.
    const span = isResting ? LONGEST_DEFERRAL : (now - Date.parse(current.createdAt)) / 2;
    return withStatus(
      current,
      "pending",
      now,
      Math.round(now + SECOND + Math.random() * Math.min(span, LONGEST_DEFERRAL)),
    );
  });
  const [delivery, collection] = await Promise.all([held, readCollectionRow(table, row.collectionId)]);
  if (!delivery) return;
  if (turn !== "call") {
    // An early copy is dropped, as the right message is still to come. But whoever holds the delivery may have died.
    const comeBackAt = turn === "defer" ? delivery.nextAttemptAt : delivery.heldUntil;
    return comeBackAt === undefined ? undefined : remindAt(context, delivery, comeBackAt);
  }

  const startedAt = clock();
  const outcome = await call(context, delivery, collection);
  const { httpStatus = null, error = isAccepted(outcome) ? null : `The receiver answered ${httpStatus}` } =
    outcome;
  const attempt = { at: isoTime(startedAt), httpStatus, error, ms: clock() - startedAt };
  const after = await changeIfPresent(table, delivery, (current) =>
    afterAttempt(current, attempt, outcome, clock()),
  );
  if (after?.nextAttemptAt !== undefined) await remindAt(context, after, after.nextAttemptAt);
  if (after?.status === "failed")
    context.log.warn(alarmingLogs.failedDelivery, { deliveryId, reason: error });
}

async function call(
  context: Context,
  delivery: DeliveryRow,
  collection: CollectionRow | undefined,
): Promise<PostOutcome> {
  if (!collection) return { error: "The collection is gone" };
  const { id, url, event, level } = delivery;
  // A key that was wrong, or has been changed, should not spoil the retries.
  const trigger =
    level === "collection"
      ? currentTriggers(collection.triggers).find((other) => other.url === url && other.event === event)
      : undefined;
  const { apiKey } = trigger ?? delivery;
  const body = await loadPayload(context, delivery);
  const secrets = secretsInForce(collection, context.clock());
  return bulkheadOf(context).track(url, () => postSigned(context, { url, id, apiKey, secrets, body }));
}
