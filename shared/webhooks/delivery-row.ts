import { crc32 } from "node:zlib";
import type { TriggerEvent, TriggerLevel } from "../datastore/triggers/trigger-list.ts";
import type { Draft, VersionedRow } from "../storage/change-row.ts";
import type { Credential } from "../storage/encryption.ts";
import { isWithinQueueDelay } from "../storage/queue.ts";
import type { RowKey } from "../storage/table.ts";
import { type TimerAttributes, timerFor } from "../storage/timers.ts";
import { partitions } from "../topology.ts";
import { derivedId } from "../util/ids.ts";
import { SECOND } from "../util/time.ts";

export const LOG_SHARDS = 4;
/** If a message is this late, the scheduler assumes that it was lost. */
const LOST_MESSAGE_TIMEOUT = 60 * SECOND;

export const deliveryStatuses = ["pending", "delivered", "failed", "suppressed", "cancelled"] as const;
export type DeliveryStatus = (typeof deliveryStatuses)[number];

export interface DeliveryAttempt {
  at: string;
  httpStatus: number | null;
  error: string | null;
  ms: number;
}

/**
 * The record of sending one event to one URL. All state is in this row. The SQS message only says to look at
 * the row.
 */
export interface DeliveryRow extends VersionedRow, TimerAttributes {
  /** Sent as `webhook-id`. */
  id: string;
  eventId: string;
  event: TriggerEvent;
  level: TriggerLevel;
  collectionId: string;
  itemId: string;
  url: string;
  apiKey?: Credential;
  /** The webhook's body. Undefined if it is stored in the bucket. */
  payload?: string;
  createdAt: string;

  status: DeliveryStatus;
  attempts: DeliveryAttempt[];
  /** The failed attempts since the delivery was created or last replayed. */
  failures: number;
  /** Set if the delivery was postponed or replayed, so that its first attempt does not directly follow the change. */
  isLate?: true;
  /** Why a failed delivery was stopped before it ran out of retries. */
  stopReason?: string;
  nextAttemptAt?: number;
  /** The delivery is locked until this time, because a call is in progress. */
  heldUntil?: number;

  logPartition?: string;
  logOrder?: string;
}

/** The id is derived from the event, so a replayed stream record finds the same row. */
export const deliveryIdOf = (eventId: string, level: TriggerLevel, url: string) =>
  `msg_${derivedId(eventId, level, url)}`;

export function deliveryRowKey(id: string): RowKey {
  return { pk: partitions.delivery + id, sk: "delivery" };
}

export const logPartitionOf = (collectionId: string, status: DeliveryStatus, shard: number) =>
  `${collectionId}#${status}#${shard}`;

/**
 * Each `logOrder` ends with this digest. A search for one item's deliveries can then skip other rows without
 * reading them.
 */
export const itemDigest = (itemId: string) => derivedId(itemId).slice(0, 8);

/**
 * Sets the status and the index keys that depend on it, and releases the lock. Only a pending delivery has a
 * next attempt.
 */
export function withStatus(
  delivery: Draft<DeliveryRow>,
  status: DeliveryStatus,
  now: number,
  nextAttemptAt = now,
): Draft<DeliveryRow> {
  const { id, collectionId, createdAt, itemId } = delivery;
  const isPending = status === "pending";
  const timerAt = nextAttemptAt + (isWithinQueueDelay(nextAttemptAt, now) ? LOST_MESSAGE_TIMEOUT : 0);
  return {
    ...delivery,
    status,
    nextAttemptAt: isPending ? nextAttemptAt : undefined,
    heldUntil: undefined,
    ...timerFor("delivery", id, isPending ? timerAt : undefined),
    logPartition: logPartitionOf(collectionId, status, crc32(id) % LOG_SHARDS),
    logOrder: `${createdAt}#${id}#${itemDigest(itemId)}`,
  };
}
