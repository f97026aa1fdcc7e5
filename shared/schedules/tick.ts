import type { CollectionRow } from "../datastore/collection-row.ts";
import { collectionCache } from "../datastore/collection-row.ts";
import type { ItemRow } from "../datastore/item-row.ts";
import { claimJobs } from "../jobs/claim-jobs.ts";
import type { Context } from "../operation/context.ts";
import { changeIfPresent, unchangedSince } from "../storage/change-row.ts";
import type { RowKey } from "../storage/table.ts";
import { isoTime } from "../util/time.ts";
import { type ScheduleRow, withNextRun } from "./schedule-row.ts";

/**
 * Whoever moves the timer on runs the tick, so it runs once however often the scheduler is called. A crash just
 * after that loses the tick and no job: they are still due at the next.
 */
export async function tickIfDue(context: Context, key: RowKey): Promise<void> {
  const { table, clock } = context;
  const row = await table.get<ScheduleRow>(key);
  if (!row) return;
  const collection = await collectionCache(context).get(row.collectionId);
  if (!collection) return void (await table.delete(row, unchangedSince(row)));

  let isOurs = false;
  const schedule = await changeIfPresent(table, row, (current) => {
    const now = clock();
    isOurs = current.timerAt !== undefined && current.timerAt <= isoTime(now);
    return isOurs ? withNextRun({ ...current, lastRunAt: isoTime(now) }, now) : current;
  });
  if (!schedule || !isOurs) return;
  try {
    await claimForSchedule(context, collection, schedule);
  } catch (error) {
    // It has handed out no job, so the tick is put back for the next minute.
    await changeIfPresent(table, schedule, (current) =>
      current.timerAt === schedule.timerAt
        ? { ...current, timerAt: row.timerAt, lastRunAt: row.lastRunAt }
        : current,
    );
    throw error;
  }
}

export function claimForSchedule(
  context: Context,
  collection: CollectionRow,
  schedule: ScheduleRow,
): Promise<ItemRow[]> {
  const { sk: id, key, limit, leaseSeconds } = schedule;
  return claimJobs(context, collection, {
    key,
    limit,
    leaseSeconds,
    workerId: `schedule:${id}`,
    isScheduled: true,
  });
}
