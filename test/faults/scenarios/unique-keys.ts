/** Clients use a job's `uniqueKey` as a lock. No two hold it at once, and no key stays in use after its job. */

import { pausing } from "../fixtures.ts";

const ATTEMPTS_PER_KEY = 12;

export async function uniqueKeys({ client, tryCall, mustCall, check }) {
  const { id: collectionId } = await client.createCollection({ name: "unique keys" });
  const queue = { collectionId, key: "q" };
  const used = new Set();
  /** The keys whose job is certainly open: its opening was acknowledged, and its cancel has not been sent. */
  const held = new Set();
  let attempts = 0;
  let opened = 0;

  async function holdAndCancel({ itemId }, uniqueKey) {
    opened++;
    check(!held.has(uniqueKey), `Two open jobs have the uniqueKey ${uniqueKey}`);
    held.add(uniqueKey);
    await tryCall("getItem", { collectionId, itemId });
    held.delete(uniqueKey);
    await mustCall("cancelJob", { collectionId, itemId });
  }

  async function compete() {
    const uniqueKey = `k${Math.floor(attempts / ATTEMPTS_PER_KEY)}`;
    const keys = { ...queue, sortField: String(attempts++) };
    used.add(uniqueKey);
    const job = await tryCall("enqueueJob", { ...keys, content: 0, uniqueKey }, "conflict");
    if (job) {
      await holdAndCancel(job, uniqueKey);
      const retried = await tryCall("retryJob", { collectionId, itemId: job.itemId }, "conflict");
      if (retried) await holdAndCancel(job, uniqueKey);
    }
    // This also ends a job that a failed request opened.
    await mustCall("deleteItemsByKeys", keys, "not_found");
  }

  return {
    clients: [pausing(200, () => Promise.all([compete(), compete(), compete()]))],
    async verify() {
      for (const uniqueKey of used)
        await client
          .enqueueJob({ ...queue, content: 0, uniqueKey })
          .catch(({ message }) => check(false, `A uniqueKey was not freed: ${message}`));
    },
    totals: () => ({ uniqueJobs: opened }),
    // The jobs that `verify` added are still open.
    spoil: () => ["uniqueKey was not freed"],
  };
}
