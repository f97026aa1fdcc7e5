import { crc32 } from "node:zlib";
import type { TriggerEvent, TriggerLevel } from "../datastore/triggers/trigger-list.ts";
import type { Draft, VersionedRow } from "../storage/change-row.ts";
import { isWithinQueueDelay } from "../storage/queue.ts";
import type { RowKey } from "../storage/table.ts";
import { type Timer, timerFor } from "../storage/timers.ts";
import { partitions } from "../topology.ts";
import { derivedId } from "../util/ids.ts";
import { SECOND } from "../util/time.ts";

export const LOG_SHARDS = 4;
/** A message that is this late is taken for lost. */
const MESSAGE_GRACE = 60 * SECOND;

export const deliveryStatuses = ["pending", "delivered", "failed", "suppressed"] as const;
export type DeliveryStatus = (typeof deliveryStatuses)[number];

export interface Attempt {
  at: string;
  httpStatus: number | null;
  error: string | null;
  ms: number;
}

/** One event on its way to one URL. The row is the truth, and its SQS message only a reminder. */
export interface DeliveryRow extends VersionedRow, Timer {
  /** Sent as `webhook-id`. */
  id: string;
  eventId: string;
  event: TriggerEvent;
  level: TriggerLevel;
  collectionId: string;
  itemId: string;
  url: string;
  apiKey?: string;
  /** The request's body, unless it is in the bucket. */
  payload?: string;
  createdAt: string;

  status: DeliveryStatus;
  attempts: Attempt[];
  /** Since it was made or last replayed. */
  failures: number;
  nextAttemptAt?: number;
  /** A call is under way, and is over by then. */
  heldUntil?: number;

  logPartition?: string;
  logOrder?: string;
}

export function deliveryRowKey(id: string): RowKey {
  return { pk: partitions.delivery + id, sk: "delivery" };
}

export const logPartitionOf = (collectionId: string, status: DeliveryStatus, shard: number) =>
  `${collectionId}#${status}#${shard}`;

/** It ends each `logOrder`, so that a search for one item's deliveries reads only their rows. */
export const itemMark = (itemId: string) => derivedId(itemId).slice(0, 8);

/** Sets the status, with the index keys that follow from it. Only a pending delivery has a next attempt. */
export function withStatus(
  delivery: Draft<DeliveryRow>,
  status: DeliveryStatus,
  now: number,
  nextAttemptAt = now,
): Draft<DeliveryRow> {
  const { id, collectionId, createdAt, itemId } = delivery;
  const isPending = status === "pending";
  const remindAt = nextAttemptAt + (isWithinQueueDelay(nextAttemptAt, now) ? MESSAGE_GRACE : 0);
  return {
    ...delivery,
    status,
    nextAttemptAt: isPending ? nextAttemptAt : undefined,
    heldUntil: undefined,
    ...timerFor("delivery", id, isPending ? remindAt : undefined),
    logPartition: logPartitionOf(collectionId, status, crc32(id) % LOG_SHARDS),
    logOrder: `${createdAt}#${id}#${itemMark(itemId)}`,
  };
}
