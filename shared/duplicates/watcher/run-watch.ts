/**
 * One step of a watch. A lease lets only one instance check a collection at a time, so of two items that are written
 * at the same moment, the one that is checked second always sees the first.
 */

import { readCollectionRow } from "../../datastore/collection-row.ts";
import { queuePurge } from "../../datastore/purge.ts";
import { hasPendingChanges, type WatchRow, watchRowKey } from "../../datastore/watch/watch-row.ts";
import type { Context } from "../../operation/context.ts";
import { changeIfPresent, changeRow } from "../../storage/change-row.ts";
import { timerFor } from "../../storage/timers.ts";
import { functions } from "../../topology.ts";
import { MINUTE, SECOND } from "../../util/time.ts";
import { oldestPendingRows, sendReminders, type WatchReminder } from "./change-log.ts";
import { nextWorkAt, runRound } from "./round.ts";

const TIME_BUDGET = (functions.watcher.timeoutSeconds / 2) * SECOND;
/** It is longer than any round, and it is renewed between rounds. */
const LEASE_TIME = MINUTE;
const RENEWAL_INTERVAL = 5 * SECOND;

export async function runWatch(context: Context, { collectionId }: WatchReminder): Promise<void> {
  const { table, clock } = context;
  const deadline = clock() + TIME_BUDGET;
  const id = context.newId();
  // The timer makes the scheduler send a reminder if this instance dies.
  const leasedUntil = (until: number) => ({
    lease: { id, until },
    ...timerFor("watch", collectionId, until),
  });

  let previousLease: string | undefined;
  let watch = await changeRow<WatchRow>(table, watchRowKey(collectionId), (current) => {
    if (current && current.lease.until > clock()) return current;
    previousLease = current?.lease.id;
    return { nonce: id, ...current, ...leasedUntil(clock() + LEASE_TIME) };
  });
  if (watch.lease.id !== id) return;

  /** The number of items is only for display, so it waits for the next write. */
  let { items } = watch;
  /** Returns false if the lease has been lost. */
  async function save(changes: Partial<WatchRow>): Promise<boolean> {
    const saved = await changeIfPresent(table, watch, (current) =>
      current.lease.id === id ? { ...current, items, ...changes } : current,
    );
    watch = saved ?? watch;
    return saved?.lease.id === id;
  }
  const release = (timerAt: number | undefined) =>
    save({ lease: { id, until: 0 }, ...timerFor("watch", collectionId, timerAt) });

  try {
    for (;;) {
      // The settings are read second, so that they are at least as new as the changes.
      const pending = await oldestPendingRows(context, collectionId);
      const collection = await readCollectionRow(table, collectionId);
      // The purge may have finished before this step's last writes.
      if (!collection || collection.deletedAt)
        return await release(undefined).then(() => queuePurge(context, collectionId));

      const workAt = nextWorkAt(collection, watch);
      const hasWork = pending.length > 0 || (workAt !== undefined && workAt <= clock());
      if (!hasWork || clock() > deadline) {
        await release(hasWork ? clock() + LEASE_TIME : workAt);
        // The reminder of a change that arrived just before the release found the lease taken.
        if (hasWork || (await hasPendingChanges(table, collectionId)))
          await sendReminders(context, [collectionId]);
        return;
      }
      const { items: counted, ...progress } = await runRound({
        context,
        collection,
        watch,
        previousLease,
        pending,
      });
      items = counted ?? items;
      const mustSave =
        Object.keys(progress).length > 0 || watch.lease.until - clock() < LEASE_TIME - RENEWAL_INTERVAL;
      if (mustSave && !(await save({ ...progress, ...leasedUntil(clock() + LEASE_TIME) }))) return;
    }
  } catch (error) {
    await release(clock()).catch(() => {});
    throw error;
  }
}
