/** The fan-out's part of watching. It does no matching: it only notes which items have to be checked. */

import pMap from "p-map";
import type { CollectionRow } from "../../datastore/collection-row.ts";
import { type ItemRow, itemIdOf } from "../../datastore/item-row.ts";
import type { WatchSettings } from "../../datastore/watch/watch-row.ts";
import type { Context } from "../../operation/context.ts";
import { type RowChange, unlessDeleted } from "../../storage/change-row.ts";
import { checkRowFormat } from "../../storage/table.ts";
import { partitions } from "../../topology.ts";
import type { Cache } from "../../util/cache.ts";
import { chunks } from "../../util/chunks.ts";
import type { FindingRow } from "../finding-row.ts";
import { type ChangedItem, logChanges, sendReminders } from "./change-log.ts";

const CONCURRENCY = 16;
/** This many of the longest item ids fit in a row. */
const CHANGES_PER_ROW = 100;

interface Notice {
  collectionId: string;
  /** Returns what to check, or undefined if a watch with these settings has no interest in the change. */
  changesFor(watch: WatchSettings): ChangedItem[] | undefined;
}

/** Returns the index of the first change that could not be logged, if there is one. */
export async function logForWatchers(
  context: Context,
  changes: RowChange[],
  collections: Cache<CollectionRow>,
): Promise<number | undefined> {
  const notices = changes.flatMap((change, index) => {
    const notice = noticeOf(change);
    return notice ? [{ ...notice, index }] : [];
  });
  const logged: string[] = [];
  const failures: number[] = [];
  const logCollection = async ([collectionId, own]: [string, typeof notices]) => {
    try {
      const watch = unlessDeleted(await collections.get(collectionId))?.watch;
      const lists = own
        .map((notice) => watch && notice.changesFor(watch))
        .filter((list) => list !== undefined);
      if (lists.length === 0) return;
      const itemChanges = lists.flat();
      // A new watch has no changes, but it too needs a row, whose timer makes up for a lost reminder.
      const rows = itemChanges.length > 0 ? chunks(itemChanges, CHANGES_PER_ROW) : [[]];
      await pMap(rows, (row) => logChanges(context, collectionId, row));
      logged.push(collectionId);
    } catch (error) {
      context.log.error("Changes could not be logged for a watch, and the stream will replay them", {
        error,
      });
      failures.push(own[0]?.index ?? 0);
    }
  };
  await pMap(
    Map.groupBy(notices, ({ collectionId }) => collectionId),
    logCollection,
    { concurrency: CONCURRENCY },
  );
  await sendReminders(context, logged).catch((error) =>
    context.log.warn("A watch's reminder could not be queued, so the scheduler will send it", { error }),
  );
  return failures.length > 0 ? Math.min(...failures) : undefined;
}

function noticeOf({ before, after }: RowChange): Notice | undefined {
  const partition = String(after.pk);
  if (partition === partitions.collections) {
    const [was, is] = [before?.watch, after.watch] as (WatchSettings | undefined)[];
    return was?.since === is?.since ? undefined : { collectionId: String(after.sk), changesFor: () => [] };
  }
  if (partition.startsWith(partitions.findings)) {
    // After a dismissal the items need other partners, and after an undo the finding may be stale.
    const { collectionId, itemIds, decidedAt } = checkRowFormat<FindingRow>(after);
    if (decidedAt === before?.decidedAt) return undefined;
    return { collectionId, changesFor: () => itemIds.map((itemId) => ({ itemId })) };
  }
  const item = checkRowFormat<ItemRow>(after);
  const existed = before !== undefined && before.deletedAt === undefined;
  if (existed && !item.deletedAt && before.content === item.content) return undefined;
  return {
    collectionId: item.collectionId,
    changesFor({ key = item.key, isStopped }) {
      if (key !== item.key || (isStopped && !item.deletedAt)) return undefined;
      return [{ itemId: itemIdOf(item), order: item.updatedOrder, isNew: item.version === 1 || undefined }];
    },
  };
}
