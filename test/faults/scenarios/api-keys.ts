/** A rotated key replaces the old one, a revoked key stays revoked, and what it created is disabled. */

import { createClient } from "../../../shared/client/index.ts";
import { pausing } from "../fixtures.ts";

export async function apiKeys({ client, url, mustCall, mustSend, trySend, check }) {
  const { id: collectionId } = await client.createCollection({ name: "keys" });
  const endedKeys = [];
  const as = (key) => ({ authorization: `Bearer ${key}` });
  const works = async (key) => (await mustSend("/me", { headers: as(key) })).ok;

  async function act() {
    const { id, key: oldKey } = await mustCall("createKey", { name: "brief", role: "write" });
    check(await works(oldKey), `A new key does not work: ${id}`);
    const { key } = await mustCall("rotateKey", { id });
    check(await works(key), `A rotated key's replacement does not work: ${id}`);
    // The host has one api instance, and using the new key has refreshed its cache.
    check(!(await works(oldKey)), `A rotated key still works: ${id}`);

    const body = JSON.stringify({ collectionId, key: "q", cron: "0 0 1 1 *" });
    const schedule = (await trySend("/schedules", { method: "POST", headers: as(key), body }))?.body;
    const { items } = await mustCall("listKeyResources", { id });
    check(
      !schedule || items.some((item) => item.id === schedule.id),
      `The resources of ${id} lack its schedule`,
    );
    // This takes as long as a key is cached.
    await mustCall("revokeKey", { id, disable: true });
    check(!(await works(key)), `A revoked key still works: ${id}`);
    endedKeys.push(oldKey, key);
  }

  return {
    clients: [pausing(500, act)],
    async verify() {
      for (const apiKey of endedKeys) {
        const caller = await createClient({ url, apiKey })
          .describeCaller()
          .catch(() => undefined);
        check(!caller, `An ended key works again: ${caller?.id}`);
      }
      for await (const { id, enabled } of client.listSchedules({ collectionId }))
        check(!enabled, `A revoked key's schedule is still on: ${id}`);
    },
    totals: () => ({ endedKeys: endedKeys.length }),
    async spoil() {
      endedKeys.push((await client.createKey({ name: "kept", role: "read" })).key);
      await client.createSchedule({ collectionId, key: "q", cron: "0 0 1 1 *" });
      return ["ended key works again", "schedule is still on"];
    },
  };
}
