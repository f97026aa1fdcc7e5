/**
 * The fan-out tells the watcher what to check in rows, one for each collection in a batch of the stream. Unlike
 * `byUpdated`, these rows show deletions, leave out changes to metadata, and can be read consistently.
 *
 * A checked row is kept for a while under another key. The next step may run on another instance, whose view of
 * `byUpdated` does not show those items yet.
 */

import pMap from "p-map";
import { encodeTime } from "ulid";
import { PENDING_CHANGES, pendingChanges } from "../../datastore/watch/watch-row.ts";
import type { Context } from "../../operation/context.ts";
import { sendMessages } from "../../storage/queue.ts";
import { type DynamoRow, ROW_FORMAT } from "../../storage/table.ts";
import { type DueTimer, resendMessage, type TimerAttributes, timerFor } from "../../storage/timers.ts";
import { partitions } from "../../topology.ts";
import { expiryAfterDays, MINUTE } from "../../util/time.ts";

const CHECKED_CHANGES = "checked#";
/** Catch-up finds a write that is in `byUpdated` within a minute. This is that minute, with a margin. */
const MAX_INDEX_LAG = 2 * MINUTE;
/** If a reminder is this late, the scheduler assumes that it was lost. */
const LOST_MESSAGE_TIMEOUT = MINUTE;
/** A round takes rows until it has this many changes or rows. */
const ROUND = { changes: 500, rows: 25 };

export interface ChangedItem {
  itemId: string;
  /** The item's `updatedOrder` after a create or an edit. */
  order?: string;
  /** A new item has no findings to look up. */
  isNew?: true;
}

export interface ChangesRow extends DynamoRow, TimerAttributes {
  changes: ChangedItem[];
}

export interface WatchReminder {
  collectionId: string;
}

export async function logChanges(
  { table, newId, clock }: Context,
  collectionId: string,
  changes: ChangedItem[],
) {
  const timer = timerFor("watch", collectionId, clock() + LOST_MESSAGE_TIMEOUT);
  await table.put<ChangesRow>({
    pk: partitions.watch + collectionId,
    sk: PENDING_CHANGES + newId(),
    format: ROW_FORMAT,
    changes,
    ...timer,
  });
}

export async function oldestPendingRows({ table }: Context, collectionId: string): Promise<ChangesRow[]> {
  const rows: ChangesRow[] = [];
  let changes = 0;
  for await (const row of pendingChanges<ChangesRow>(table, collectionId, ROUND.rows)) {
    changes += row.changes.length;
    if (rows.push(row) === ROUND.rows || changes >= ROUND.changes) break;
  }
  return rows;
}

export async function markChecked({ table, newId, clock }: Context, rows: ChangesRow[]): Promise<void> {
  const expiresAt = expiryAfterDays(clock(), 1);
  await pMap(rows, ({ pk, changes }) =>
    table.put<ChangesRow>({ pk, sk: CHECKED_CHANGES + newId(), format: ROW_FORMAT, changes, expiresAt }),
  );
  await table.deleteMany(rows);
}

export async function* recentlyChecked(
  { table, clock }: Context,
  collectionId: string,
): AsyncIterable<ChangedItem> {
  const values = {
    ":pk": partitions.watch + collectionId,
    ":from": CHECKED_CHANGES + encodeTime(clock() - MAX_INDEX_LAG),
    ":to": `${CHECKED_CHANGES}~`,
  };
  for await (const { changes } of table.query<ChangesRow>({
    text: "#pk = :pk AND #sk BETWEEN :from AND :to",
    values,
  }))
    yield* changes;
}

export function sendReminders(context: Context, collectionIds: string[]): Promise<void> {
  return sendMessages(
    context,
    "watches",
    collectionIds.map((collectionId): WatchReminder => ({ collectionId })),
  );
}

export function resendReminder(context: Context, due: DueTimer): Promise<void> {
  const message: WatchReminder = { collectionId: due.pk.slice(partitions.watch.length) };
  return resendMessage(context, due, "watches", message);
}
