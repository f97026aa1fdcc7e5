/** An item is gone from its `expiresAt` on, and fires one event. One whose expiry was removed stays. */

import { collectionWithEvents, pausing } from "../fixtures.ts";

const LIFETIME_SECONDS = 3;

export async function expiry(world) {
  const { client, tryCall, mustCall, check, random } = world;
  const { collectionId, events } = await collectionWithEvents(world, "expiry", ["onDelete"]);
  const expiring = [];
  const kept = [];
  let confirmed = 0;

  /** Returns an item that expires soon: either by its own time, or as an ended job that is kept only briefly. */
  async function addExpiring() {
    const item = { collectionId, key: "k", content: 0 };
    if (random() < 0.7) {
      const expiresAt = new Date(Date.now() + LIFETIME_SECONDS * 1000).toISOString();
      // After a restart the time may have passed.
      return tryCall("createItem", { ...item, expiresAt }, "invalid_request");
    }
    const job = await tryCall("enqueueJob", { ...item, retentionSeconds: LIFETIME_SECONDS });
    return job && tryCall("cancelJob", { collectionId, itemId: job.itemId });
  }

  async function act() {
    const added = await addExpiring();
    if (added && random() < 0.8) expiring.push(added);
    else if (
      added &&
      (await tryCall("patchItem", { collectionId, itemId: added.itemId, expiresAt: null }, "not_found"))
    )
      kept.push(added.itemId);

    while (Date.parse(expiring[confirmed]?.expiresAt) <= Date.now()) {
      const { itemId, key, sortField } = expiring[confirmed++];
      check(
        !(await mustCall("getItem", { collectionId, itemId }, "not_found")),
        `An expired item was read: ${itemId}`,
      );
      // This create competes with the scheduler to delete the expired item.
      const successor =
        random() < 0.3 && (await tryCall("createItem", { collectionId, key, sortField, content: 1 }));
      if (successor) kept.push(successor.itemId);
    }
  }

  return {
    clients: [pausing(100, act)],
    async verify() {
      const stored = await Array.fromAsync(client.listItems({ collectionId, key: "k" }));
      const ids = new Set(stored.map(({ itemId }) => itemId));
      const deletes = Map.groupBy(events(), ({ itemId }) => itemId);
      for (const itemId of kept)
        check(ids.has(itemId) && !deletes.has(itemId), `An item with no expiry was deleted: ${itemId}`);
      for (const { itemId } of expiring) {
        const fired = deletes.get(itemId) ?? [];
        check(!ids.has(itemId), `An expired item is listed: ${itemId}`);
        check(fired.length === 1 && fired[0].expired, `An expiry fired ${fired.length} events: ${itemId}`);
      }
    },
    totals: () => ({ expiries: expiring.length }),
    async spoil() {
      kept.push(expiring[0].itemId);
      expiring.push(await client.createItem({ collectionId, key: "k", content: 0 }));
      return ["no expiry was deleted", "expired item is listed", "fired 0 events"];
    },
  };
}
