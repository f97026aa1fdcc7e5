import { type ItemRow, itemIdOf, metadataOf, stateOf } from "../datastore/item-row.ts";
import type { TriggerEvent, TriggerLevel } from "../datastore/triggers/trigger-list.ts";
import { type FindingRow, presentFinding } from "../duplicates/finding-row.ts";
import { unlessDeleted } from "../storage/change-row.ts";
import { derivedId } from "../util/ids.ts";
import { fieldOf, isObject, type Json, type JsonObject, sameJson } from "../util/json/value.ts";

/** One write to an item, as the stream reports it. Either side may be a tombstone. */
export interface ItemWrite {
  before: ItemRow | undefined;
  after: ItemRow;
}

/** Returns the events that a write fires. One that ends a job can fire two. */
export function eventsOf(write: ItemWrite): TriggerEvent[] {
  const { before, after } = write;
  // The job queue can move a row in its index without creating a new version. That fires no trigger.
  if (before?.version === after.version && before.nonce === after.nonce) return [];
  if (!after.silent) return [itemEventOf(write), ...jobEventsOf(write)];
  return after.byQueue ? jobEventsOf(write) : [];
}

function itemEventOf({ before, after }: ItemWrite): TriggerEvent {
  if (after.deletedAt) return "onDelete";
  return unlessDeleted(before) ? "onEdit" : "onCreate";
}

/** A failed attempt with a retry to come leaves the job `not_started`, so it has no event. */
function jobEventsOf({ before, after }: ItemWrite): TriggerEvent[] {
  if (!before?.job || !after.job) return [];
  const { status } = metadataOf(after);
  if (status === metadataOf(before).status) return [];
  if (status === "completed") return ["onJobComplete"];
  return status === "failed" ? ["onJobFail"] : [];
}

/**
 * The id is derived from the change, so a replayed stream record gets the same id. After a restore, an item's
 * versions are used again for other changes, so the write's own id is part of it. A change of format 1 may already
 * have been sent with an id that lacks it.
 */
export function eventIdOf(write: ItemWrite, event: TriggerEvent): string {
  const { collectionId, nonce, version, format, writeIds } = write.after;
  const writeId = format === 1 ? [] : writeIds.slice(-1);
  const jobEvent = event === itemEventOf(write) ? [] : [event];
  return `evt_${derivedId(collectionId, nonce, version, ...writeId, ...jobEvent)}`;
}

/**
 * Returns the webhook's body, or undefined if neither content nor metadata changed. A change to only the item's
 * triggers fires no webhook.
 */
export function payloadOf(
  write: ItemWrite,
  event: TriggerEvent,
  triggerLevel: TriggerLevel,
): string | undefined {
  const [oldDataset, newDataset] = [write.before, write.after]
    .map(unlessDeleted)
    .map((row) => row && datasetOf(row));
  const dataChanged = {
    content: changeIn(oldDataset?.content, newDataset?.content),
    metadata: changeIn(oldDataset?.metadata ?? {}, newDataset?.metadata ?? {}),
  };
  if (dataChanged.content === undefined && dataChanged.metadata === undefined) return undefined;
  return JSON.stringify({
    event,
    eventId: eventIdOf(write, event),
    triggerLevel,
    collectionId: write.after.collectionId,
    itemId: itemIdOf(write.after),
    leaseToken: leaseTokenFrom(write),
    expired: write.after.expired,
    dataChanged,
    newDataset,
    oldDataset,
  });
}

/** The event of a new finding. Its `itemId` is the newer of the two items. */
export function duplicateEventOf(finding: FindingRow) {
  const { collectionId, itemIds } = finding;
  const eventId = `evt_${derivedId(collectionId, finding.sk)}`;
  const event = { event: "onDuplicate", eventId, triggerLevel: "collection", collectionId } as const;
  return { ...event, itemId: itemIds[1], duplicate: presentFinding(finding) };
}

/** Returns the lease token if this write is a claim. A worker that a trigger starts has no other way to get it. */
function leaseTokenFrom({ before, after }: ItemWrite): string | undefined {
  const leaseToken = after.job?.leaseToken;
  return leaseToken !== before?.job?.leaseToken ? leaseToken : undefined;
}

function datasetOf(row: ItemRow) {
  const { content, metadata } = stateOf(row);
  return { key: row.key, sortField: row.sk, content, metadata, version: row.version };
}

/**
 * Describes a change for `dataChanged`. For an object, returns the new values of the fields that changed, with
 * null for a removed field. For any other value, returns the whole new value. Returns undefined if nothing
 * changed.
 */
function changeIn(before: Json | undefined, after: Json | undefined): Json | undefined {
  if (sameJson(before, after)) return undefined;
  if (!isObject(before)) return after ?? null;
  if (after !== undefined && !isObject(after)) return after;
  const remaining: JsonObject = after ?? {};
  const names = [...new Set([...Object.keys(before), ...Object.keys(remaining)])];
  const changed = names.filter((name) => !sameJson(fieldOf(before, name), fieldOf(remaining, name)));
  return Object.fromEntries(changed.map((name) => [name, fieldOf(remaining, name) ?? null]));
}
