import { type ItemRow, itemIdOf, stateOf } from "../datastore/item-row.ts";
import type { TriggerEvent, TriggerLevel } from "../datastore/triggers/trigger-list.ts";
import { unlessDeleted } from "../storage/change-row.ts";
import { derivedId } from "../util/ids.ts";
import { fieldOf, isObject, type Json, type JsonObject, sameJson } from "../util/json/value.ts";

/** One write to an item, as the stream tells it. Either side may be a tombstone. */
export interface ItemWrite {
  before: ItemRow | undefined;
  after: ItemRow;
}

export function eventOf({ before, after }: ItemWrite): TriggerEvent {
  if (after.deletedAt) return "onDelete";
  return unlessDeleted(before) ? "onEdit" : "onCreate";
}

/** Derived from the change, so that a replayed stream record is the same event. */
export function eventIdOf({ after }: ItemWrite): string {
  return `evt_${derivedId(after.collectionId, after.nonce, after.version)}`;
}

/** Undefined when only the item's triggers changed, which is no news to them. */
export function payloadOf(write: ItemWrite, triggerLevel: TriggerLevel): string | undefined {
  const [oldDataset, newDataset] = [write.before, write.after]
    .map(unlessDeleted)
    .map((row) => row && datasetOf(row));
  const dataChanged = {
    content: changeIn(oldDataset?.content, newDataset?.content),
    metadata: changeIn(oldDataset?.metadata ?? {}, newDataset?.metadata ?? {}),
  };
  if (dataChanged.content === undefined && dataChanged.metadata === undefined) return undefined;
  return JSON.stringify({
    event: eventOf(write),
    eventId: eventIdOf(write),
    triggerLevel,
    collectionId: write.after.collectionId,
    itemId: itemIdOf(write.after),
    leaseToken: leaseTokenFrom(write),
    dataChanged,
    newDataset,
    oldDataset,
  });
}

function leaseTokenFrom({ before, after }: ItemWrite): string | undefined {
  const { isScheduled, leaseToken } = after.job ?? {};
  return isScheduled && leaseToken !== before?.job?.leaseToken ? leaseToken : undefined;
}

function datasetOf(row: ItemRow) {
  const { content, metadata } = stateOf(row);
  return { key: row.key, sortField: row.sk, content, metadata, version: row.version };
}

/** The new values of an object's changed fields, any other new value whole, or undefined for no change. */
function changeIn(before: Json | undefined, after: Json | undefined): Json | undefined {
  if (sameJson(before, after)) return undefined;
  if (!isObject(before)) return after ?? null;
  if (after !== undefined && !isObject(after)) return after;
  const remaining: JsonObject = after ?? {};
  const names = [...new Set([...Object.keys(before), ...Object.keys(remaining)])];
  const changed = names.filter((name) => !sameJson(fieldOf(before, name), fieldOf(remaining, name)));
  return Object.fromEntries(changed.map((name) => [name, fieldOf(remaining, name) ?? null]));
}
