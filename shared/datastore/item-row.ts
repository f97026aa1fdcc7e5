import { crc32 } from "node:zlib";
import { decodeTime } from "ulid";
import type { Draft, VersionedRow } from "../storage/change-row.ts";
import type { RowKey } from "../storage/table.ts";
import { type TimerAttributes, timerFor } from "../storage/timers.ts";
import { partitions } from "../topology.ts";
import { ShoalError } from "../util/errors.ts";
import { parseJson } from "../util/json/parse.ts";
import type { Json, JsonObject } from "../util/json/value.ts";
import { limits } from "../util/limits.ts";
import { expiryAfterDays, isoTime, parseIsoTime, SECOND } from "../util/time.ts";
import { type CollectionRow, shardsOf } from "./collection-row.ts";
import { encodeItemId, type ItemKeys } from "./item-id.ts";
import type { Item } from "./item-schemas.ts";
import { jobIndexKeys, queueOf } from "./job-rules/claim-order.ts";
import { type JobState, openQueueOf, publicJob } from "./job-rules/job-state.ts";
import { withRetention } from "./job-rules/retention.ts";
import { requireFit } from "./schema/check.ts";
import { sizeOfTriggers } from "./triggers/trigger-keys.ts";
import { presentTriggers, type Trigger } from "./triggers/trigger-list.ts";

/** DynamoDB removes an expired item only if the scheduler has not in this time, because its removal fires no trigger. */
const EXPIRED_ROW_DAYS = 7;

/** How an item is stored. The row's `sk` is the item's `sortField`. */
export interface ItemRow extends VersionedRow, TimerAttributes {
  collectionId: string;
  key: string;
  /** `content` and `metadata` are stored as JSON text, to avoid DynamoDB's nesting limit and its number format. */
  content: string;
  metadata: string;
  triggers?: Trigger[];
  job?: JobState;
  createdAt: string;
  updatedAt: string;
  /** Set if the write that created this version had `triggerChanges: false`. */
  silent?: true;
  /** Set if the queue made this version. Though `silent`, it fires the event of a job that has ended. */
  byQueue?: true;
  /** Set on the tombstone of an item that expired. */
  expired?: true;
  /**
   * How many edits had triggers on in the minute that started at `since`. The loop guard uses this to stop a
   * receiver that keeps editing the item. The count is on this row so that it needs no extra DynamoDB call.
   */
  edits?: { since: number; count: number };
  /** The latest merge that kept this item. After a crash, it shows whether that merge's write was applied. */
  lastMerge?: { mergeId: string; findingId: string };

  // Index keys. A tombstone has none.
  shard?: string;
  createdOrder?: string;
  updatedOrder?: string;
  openQueue?: string;
  jobQueue?: string;
  claimOrder?: string;
}

/** The parts of an item that a write can change. */
export interface ItemState {
  content: Json;
  metadata: JsonObject;
  triggers: Trigger[];
  job?: JobState;
  /** An ISO time. It is stored as `validUntil`, because a row's `expiresAt` is DynamoDB's TTL attribute. */
  expiresAt?: string;
}

export interface WriteInfo {
  /**
   * An id from `Context.newId`. It gives the time of the write. If the write creates an item, it is also the
   * item's nonce.
   */
  id: string;
  triggerChanges: boolean;
  /** How many bytes over the size limit the item may be after this write. */
  graceBytes?: number;
  /** Set if the write must not be rejected, because it finishes or takes back work that was already accepted. */
  skipsSchema?: true;
}

export function itemPartition(collectionId: string, key: string): string {
  return `${partitions.item}${collectionId}#${key}`;
}

export function itemRowKey(collectionId: string, { key, sortField }: ItemKeys): RowKey {
  return { pk: itemPartition(collectionId, key), sk: sortField };
}

export function itemIdOf({ nonce, key, sk }: ItemRow): string {
  return encodeItemId({ nonce, key, sortField: sk });
}

export function metadataOf(row: ItemRow): JsonObject {
  return parseJson(row.metadata) as JsonObject;
}

export function stateOf(row: ItemRow): ItemState {
  return {
    content: parseJson(row.content),
    metadata: metadataOf(row),
    triggers: row.triggers ?? [],
    job: row.job,
    expiresAt: row.validUntil,
  };
}

export function presentItem(row: ItemRow, format: "full" | "light" = "full"): Item {
  return {
    itemId: itemIdOf(row),
    collectionId: row.collectionId,
    key: row.key,
    sortField: row.sk,
    content: format === "full" ? parseJson(row.content) : undefined,
    metadata: metadataOf(row),
    triggerUrls: row.triggers && presentTriggers(row.triggers),
    job: row.job && publicJob(row.job),
    version: row.version,
    createdAt: row.createdAt,
    updatedAt: row.updatedAt,
    expiresAt: row.validUntil,
  };
}

/** Serializes an item's state. Throws if the item is too large. `path` names the item in that error. */
export function storedFormOf(
  state: ItemState,
  path?: string,
  graceBytes = 0,
): Pick<ItemRow, "content" | "metadata" | "triggers" | "job" | "validUntil"> {
  const content = JSON.stringify(state.content);
  const metadata = JSON.stringify(state.metadata);
  const triggers = state.triggers.length > 0 ? state.triggers : undefined;
  const bytes = Buffer.byteLength(content + metadata) + (triggers ? sizeOfTriggers(triggers) : 0);
  if (bytes > limits.itemBytes + graceBytes) {
    const limit = `${limits.itemBytes / 1024} KB (${limits.itemBytes} bytes)`;
    const size = `${bytes} bytes of content, metadata and triggers`;
    throw new ShoalError(
      "too_large",
      `${path ?? "The item"} would contain ${size}, and the limit is ${limit}`,
      path,
    );
  }
  return { content, metadata, triggers, job: state.job, validUntil: state.expiresAt };
}

/** Returns the row for a new item, or for the next version of `current`. */
export function draftItem(
  collection: CollectionRow,
  key: string,
  requested: ItemState,
  write: WriteInfo,
  current: ItemRow | undefined,
): Draft<ItemRow> {
  const state = requested.job
    ? withRetention(
        requested,
        current && metadataOf(current),
        collection.jobRetentionSeconds,
        decodeTime(write.id),
      )
    : requested;
  const stored = storedFormOf(state, undefined, write.graceBytes);
  // Content from before the schema may not fit it. Such an item's metadata can still change, so a job can still run.
  if (stored.content !== current?.content && !write.skipsSchema) requireFit(collection, stored.content);
  const nonce = current?.nonce ?? write.id;
  const updatedAt = timeOf(write, current);
  const expiry = parseIsoTime(state.expiresAt);
  const jobKeys =
    state.job &&
    jobIndexKeys(
      queueOf(collection.sk, key),
      nonce,
      state.job,
      state.metadata,
      Date.parse(updatedAt),
      expiry,
    );
  return {
    nonce,
    collectionId: collection.sk,
    key,
    ...stored,
    createdAt: current?.createdAt ?? updatedAt,
    updatedAt,
    silent: write.triggerChanges ? undefined : true,
    shard: shardsOf(collection)[crc32(nonce) % collection.shardCount],
    createdOrder: nonce,
    updatedOrder: `${updatedAt}#${write.id}`,
    // A filter matches any member of an array, so a status such as ["started", "urgent"] is indexed too.
    openQueue: [state.metadata.status]
      .flat()
      .map((status) => openQueueOf(collection.sk, key, status))
      .find(Boolean),
    edits: current && write.triggerChanges ? countEdit(current.edits, Date.parse(updatedAt)) : current?.edits,
    lastMerge: current?.lastMerge,
    ...jobKeys,
    ...expiryAttributes(nonce, expiry, jobKeys?.timerAt),
  };
}

/** A row has one timer. If a job's timer is due first, the write that it leads to sets the expiry's. */
function expiryAttributes(nonce: string, expiry: number | undefined, jobTimerAt: string | undefined) {
  if (expiry === undefined) return { expiresAt: undefined };
  const isJobTimerFirst = jobTimerAt !== undefined && Date.parse(jobTimerAt) < expiry;
  return {
    expiresAt: expiryAfterDays(expiry, EXPIRED_ROW_DAYS),
    ...(!isJobTimerFirst && timerFor("expiry", nonce, expiry)),
  };
}

function countEdit(edits: ItemRow["edits"], now: number): ItemRow["edits"] {
  return edits && now - edits.since < 60 * SECOND
    ? { ...edits, count: edits.count + 1 }
    : { since: now, count: 1 };
}

/**
 * A delete first writes a tombstone. Like any other write, it then has a time, a write id and a `silent` flag.
 * A stream's REMOVE record has none of these. The tombstone expires, in case the process crashes before
 * removing it.
 */
export function draftTombstone(current: ItemRow, write: WriteInfo): Draft<ItemRow> {
  const { nonce, collectionId, key, createdAt } = current;
  const deletedAt = timeOf(write, current);
  return {
    nonce,
    collectionId,
    key,
    content: "null",
    metadata: "{}",
    createdAt,
    updatedAt: deletedAt,
    deletedAt,
    expiresAt: expiryAfterDays(Date.parse(deletedAt), 1),
    silent: write.triggerChanges ? undefined : true,
  };
}

/** The default `sortField`. It starts with the time of the write, and sorts in the same order as the write ids. */
export function generatedSortField(write: WriteInfo): string {
  return `${timeOf(write, undefined)}_${write.id.slice(-16)}`;
}

export const isGeneratedSortField = (sortField: string) =>
  /^\d{4}-\d\d-\d\dT[\d:.]{12}Z_[\dA-Z]{16}$/i.test(sortField);

/** The clocks of instances differ a little, so this makes sure that an item's `updatedAt` never goes backwards. */
function timeOf(write: WriteInfo, current: ItemRow | undefined): string {
  return isoTime(Math.max(decodeTime(write.id), current ? Date.parse(current.updatedAt) : 0));
}
