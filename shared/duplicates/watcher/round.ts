import type { CollectionRow } from "../../datastore/collection-row.ts";
import { activeWatchOf, type WatchRow, type WatchSettings } from "../../datastore/watch/watch-row.ts";
import { tooLarge, updateIndex } from "../../item-index/current-index.ts";
import { indexCacheOf } from "../../item-index/index-cache.ts";
import { keysOf } from "../../item-index/item-index.ts";
import { saveSnapshotIfWorthIt } from "../../item-index/snapshot.ts";
import type { Context } from "../../operation/context.ts";
import { alarmLogMessages } from "../../topology.ts";
import { chunks } from "../../util/chunks.ts";
import { isTransient, ShoalError } from "../../util/errors.ts";
import { isoTime, MINUTE, SECOND } from "../../util/time.ts";
import { entryIdOf, type RecordIndex, recordIndexOf, refreshItems } from "../record-index.ts";
import { type ChangedItem, type ChangesRow, markChecked, recentlyChecked } from "./change-log.ts";
import { type Checker, checkChanges } from "./check-items.ts";
import { continueScan, continueSweep, secondLookAt, takeSecondLook } from "./scan.ts";

const CATCH_UP_TIME = 15 * SECOND;
const RETRY_INTERVAL = 10 * MINUTE;
const ITEMS_PER_READ = 500;
/**
 * The first items were judged by a model that knew little, above all if they arrived sorted. So every item is checked
 * again when the collection has grown by this factor. In total, that is at most three more checks for each item.
 */
const RESCAN_GROWTH = 1.5;
/** Fewer items than this teach the model almost nothing. */
const MIN_RESCAN_ITEMS = 30;

/** For each index, the last lease under which it had every checked item. */
const leaseOfIndex = new WeakMap<RecordIndex, string>();

export interface Round {
  context: Context;
  collection: CollectionRow;
  watch: WatchRow;
  /** The lease before the current one. */
  previousLease: string | undefined;
  pending: ChangesRow[];
}

/** Returns when the watch next has work to do, apart from checking changes. */
export function nextWorkAt(collection: CollectionRow, watch: WatchRow): number | undefined {
  const settings = activeWatchOf(collection);
  if (!settings) return undefined;
  if (watch.since !== settings.since) return 0;
  if (watch.failure) return watch.failure.retryAt;
  if (watch.scan || watch.sweepAfter !== undefined) return 0;
  return watch.secondLook && secondLookAt(watch.startedAt as string);
}

/** Does a few seconds of the most urgent work, and returns the changes to the watch's row. */
export async function runRound(round: Round): Promise<Partial<WatchRow>> {
  const { context, collection, watch, pending } = round;
  const settings = activeWatchOf(collection);
  const now = context.clock();
  if (settings && watch.since !== settings.since) return restarted(watch, settings, settings.since);
  if (!settings || (watch.failure && now < watch.failure.retryAt)) {
    // Nothing else is lost: when the watch starts again, it checks every item.
    await checkChanges(
      context,
      collection.sk,
      pending.flatMap(({ changes }) => changes.filter(({ order }) => !order)),
    );
    await context.table.deleteMany(pending);
    return {};
  }

  const index = recordIndexOf(context, collection.sk, settings);
  return index.runExclusively(async () => {
    try {
      const progress = await checkWithIndex(round, settings, index);
      return { ...progress, items: index.entries.size };
    } catch (error) {
      leaseOfIndex.delete(index);
      if (!(error instanceof ShoalError) || isTransient(error)) throw error;
      if (!watch.failure)
        context.log.error(alarmLogMessages.failedWatch, { collectionId: collection.sk, error });
      return {
        items: index.entries.size,
        failure: { message: error.message, retryAt: now + RETRY_INTERVAL },
      };
    } finally {
      await saveSnapshotIfWorthIt(context, index);
    }
  });
}

function restarted(watch: WatchRow, { since }: WatchSettings, startedAt: string): Partial<WatchRow> {
  const sweepAfter = watch.since === undefined ? undefined : "";
  const cleared = { scannedItems: undefined, secondLook: undefined, failure: undefined };
  return { since, startedAt, scan: { after: "" }, sweepAfter, ...cleared };
}

async function checkWithIndex(
  round: Round,
  settings: WatchSettings,
  index: RecordIndex,
): Promise<Partial<WatchRow>> {
  const { context, collection, watch, pending } = round;
  const startedAt = watch.startedAt as string;
  const isSecondLookDue = !watch.scan && watch.secondLook && context.clock() >= secondLookAt(startedAt);
  const isStarting = watch.scan?.after === "" && !watch.secondLook;
  if (!(await syncIndex(round, index, Boolean(isStarting || isSecondLookDue || watch.failure)))) return {};
  if (watch.failure) return restarted(watch, settings, isoTime(context.clock()));

  const checker: Checker = {
    context,
    collectionId: collection.sk,
    index,
    threshold: settings.threshold,
    startedAt,
  };
  // Changes come first, so that a new item does not wait for the scan of a large collection.
  if (pending.length > 0) {
    const changes = pending.flatMap((row) => row.changes);
    await readChanges(round, index, changes);
    await checkChanges(context, collection.sk, changes, checker);
    await markChecked(context, pending);
  }
  let progress: Partial<WatchRow> = {};
  if (watch.scan) progress = await continueScan(checker, watch, watch.scan);
  else if (watch.sweepAfter !== undefined) progress = await continueSweep(checker, watch.sweepAfter);
  else if (isSecondLookDue) progress = takeSecondLook(checker, watch);

  const items = index.entries.size;
  if (isRescanDue({ ...watch, ...progress }, items))
    return restarted(watch, settings, isoTime(Math.max(context.clock(), Date.parse(startedAt) + 1)));
  return items < (watch.scannedItems ?? Number.POSITIVE_INFINITY)
    ? { ...progress, scannedItems: items }
    : progress;
}

function isRescanDue({ scan, sweepAfter, scannedItems }: WatchRow, items: number): boolean {
  if (scan || sweepAfter !== undefined || scannedItems === undefined) return false;
  return items >= Math.max(MIN_RESCAN_ITEMS, RESCAN_GROWTH * scannedItems);
}

/**
 * Makes sure that the index has every item that was checked before. If this instance did all the checking, it already
 * has. Returns false if it needs another round.
 */
async function syncIndex(round: Round, index: RecordIndex, mustCatchUp: boolean): Promise<boolean> {
  const { context, collection, watch, previousLease } = round;
  const lease = leaseOfIndex.get(index);
  if (mustCatchUp || lease === undefined || (lease !== watch.lease.id && lease !== previousLease)) {
    leaseOfIndex.delete(index);
    if (!(await updateIndex(context, collection, index, context.clock() + CATCH_UP_TIME))) return false;
    for await (const changes of chunks(recentlyChecked(context, collection.sk), ITEMS_PER_READ))
      await readChanges(round, index, changes);
  }
  leaseOfIndex.set(index, watch.lease.id);
  return true;
}

async function readChanges(
  { context, collection }: Round,
  index: RecordIndex,
  changes: ChangedItem[],
): Promise<void> {
  const unread = changes.filter(({ itemId, order }) => {
    const id = entryIdOf(itemId);
    // A change from before the watch's key was changed may be to an item under another key.
    const { key } = keysOf({ id });
    return key === (index.key ?? key) && (order === undefined || index.entries.get(id)?.order !== order);
  });
  await refreshItems(
    context,
    collection.sk,
    index,
    unread.map(({ itemId }) => itemId),
  );
  if (!indexCacheOf(context).makeRoomFor(index)) throw tooLarge(context, index);
}
