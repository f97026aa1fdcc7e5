/** How a watch for duplicates is stored. The `duplicates` folder does the watching. */

import type { VersionedRow } from "../../storage/change-row.ts";
import type { RowKey, Table } from "../../storage/table.ts";
import type { TimerAttributes } from "../../storage/timers.ts";
import { partitions } from "../../topology.ts";

/** What the user asked for. It is on the collection's row. */
export interface WatchSettings {
  key?: string;
  /** As JSON text, like all data whose field names the user chooses. */
  fields: string;
  threshold: number;
  /** When these settings were made. A new value makes the watcher check every item again. */
  since: string;
  /** The findings of a stopped watch stay, so deleting an item must still close them. */
  isStopped?: true;
}

/** How far the watcher has got. It is a row of its own, because it changes much more often than a collection. */
export interface WatchRow extends VersionedRow, TimerAttributes {
  /** The `since` of the settings that the rest of this row is about. */
  since?: string;
  /** When the check of all items began. A finding with another value was made before that. */
  startedAt?: string;
  /** The fewest items that there have been since `startedAt`. Growth is measured from this. */
  scannedItems?: number;
  /** Set while the items that existed at `startedAt` are being checked, in the order of their nonces. */
  scan?: { after: string; unchecked?: number; isSecondLook?: true };
  /** Set until the open findings from before `startedAt` have been revised. It is a position in their list. */
  sweepAfter?: string;
  /** Set until the scan has been repeated for late writes. See watcher/scan.ts. */
  secondLook?: { digest: string };
  items?: number;
  failure?: { message: string; retryAt: number };
  /** The id stays after the lease ends, and tells an instance whether another one has worked since it did. */
  lease: { id: string; until: number };
}

/** The start of the `sk` of each row that lists changes which the watcher has yet to check. */
export const PENDING_CHANGES = "pending#";

export const watchRowKey = (collectionId: string): RowKey => ({
  pk: partitions.watch + collectionId,
  sk: "watch",
});

export function activeWatchOf({ watch }: { watch?: WatchSettings }): WatchSettings | undefined {
  return watch?.isStopped ? undefined : watch;
}

/** Yields the rows of pending changes, oldest first. */
export function pendingChanges<Row extends RowKey>(table: Table, collectionId: string, expected: number) {
  return table.queryPartition<Row>(partitions.watch + collectionId, {
    prefix: PENDING_CHANGES,
    Limit: expected,
  });
}

export async function hasPendingChanges(table: Table, collectionId: string): Promise<boolean> {
  return !(await pendingChanges(table, collectionId, 1).next()).done;
}
