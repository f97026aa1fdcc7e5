/** Finds where a delivery may go now. Its trigger may have been removed or replaced since the event. */

import pMap from "p-map";
import type { CollectionRow } from "../datastore/collection-row.ts";
import { decodeItemId } from "../datastore/item-id.ts";
import { type ItemRow, itemRowKey } from "../datastore/item-row.ts";
import { currentTriggers } from "../datastore/triggers/collection-triggers.ts";
import type { Trigger } from "../datastore/triggers/trigger-list.ts";
import { unlessDeleted } from "../storage/change-row.ts";
import type { Table } from "../storage/table.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { showValue } from "../util/validate.ts";
import { type DeliveryRow, deliveryIdOf, deliveryRowKey } from "./delivery-row.ts";

/** Returns the present triggers of the collection or item that made the delivery. */
export async function triggersBehind(
  table: Table,
  collection: CollectionRow,
  delivery: DeliveryRow,
): Promise<Trigger[]> {
  if (delivery.level === "collection") return currentTriggers(collection.triggers);
  const identity = decodeItemId(delivery.itemId);
  const item = identity && unlessDeleted(await table.get<ItemRow>(itemRowKey(collection.sk, identity)));
  if (item && item.nonce === identity?.nonce) return item.triggers ?? [];
  // Deleting an item does not withdraw its URLs. Otherwise its onDelete could never be retried.
  const { event, url, apiKey, stopReason } = delivery;
  return stopReason ? [] : [{ event, url, apiKey }];
}

/** A URL can have a different API key for each event, so the trigger of the same event is preferred. */
export function triggerWithUrl(triggers: Trigger[], { event, url }: Trigger): Trigger | undefined {
  const sameUrl = triggers.filter((trigger) => trigger.url === url);
  return sameUrl.find((trigger) => trigger.event === event) ?? sameUrl[0];
}

/** Returns the trigger at `chosenUrl`, or else at the delivery's own URL, or else the one that replaced it. */
export async function replayTargetOf(
  table: Table,
  collection: CollectionRow,
  delivery: DeliveryRow,
  chosenUrl?: string,
): Promise<Trigger> {
  const { event, level } = delivery;
  const triggers = await triggersBehind(table, collection, delivery);
  const target = triggerWithUrl(triggers, { event, url: chosenUrl ?? delivery.url });
  if (target) return target;
  if (chosenUrl !== undefined)
    throw invalid(`url must be one of the ${level}'s trigger URLs, got ${showValue(chosenUrl)}`, "url");

  // A trigger that has its own delivery of this event was there beside the old one, and did not replace it.
  const unlessServed = async (trigger: Trigger) => {
    const id = deliveryIdOf(delivery.eventId, level, trigger.url);
    return id !== delivery.id && (await table.get(deliveryRowKey(id))) ? [] : [trigger];
  };
  const sameEvent = triggers.filter((trigger) => trigger.event === event);
  const [replacement, ...others] = (await pMap(sameEvent, unlessServed)).flat();
  if (replacement && others.length === 0) return replacement;
  const problem = replacement
    ? `has ${others.length + 1} new ${event} triggers. Choose one with url`
    : `has no new ${event} trigger. Add one, or choose an existing one with url`;
  throw new ShoalError("conflict", `The delivery's URL was removed, and the ${level} ${problem}`, "url");
}
