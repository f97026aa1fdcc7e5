import type { CollectionRow } from "../datastore/collection-row.ts";
import { collectionCache } from "../datastore/collection-row.ts";
import type { ItemRow } from "../datastore/item-row.ts";
import { claimJobs } from "../jobs/claim-jobs.ts";
import type { Context } from "../operation/context.ts";
import { changeIfPresent, unchangedSince } from "../storage/change-row.ts";
import type { RowKey } from "../storage/table.ts";
import { isTransient, ShoalError } from "../util/errors.ts";
import { isoTime } from "../util/time.ts";
import { type ScheduleRow, withNextRun } from "./schedule-row.ts";
import { enqueueForSchedule } from "./scheduled-job.ts";

/** Runs a schedule if it is due. One such run is called a tick. */
export async function tickIfDue(context: Context, key: RowKey): Promise<void> {
  const { table } = context;
  const row = await table.get<ScheduleRow>(key);
  if (!row) return;
  const collection = await collectionCache(context).get(row.collectionId);
  if (!collection) return void (await table.delete(row, unchangedSince(row)));
  return row.enqueue === undefined ? claimIfDue(context, collection, row) : enqueueIfDue(context, row);
}

/**
 * Adds the tick's job, and then advances the timer. The job's sortField comes from the tick's time, so a crash
 * between the two steps, or a second call, neither loses nor repeats the job.
 */
async function enqueueIfDue(context: Context, schedule: ScheduleRow): Promise<void> {
  const { table, clock } = context;
  const tick = schedule.timerAt;
  if (tick === undefined || tick > isoTime(clock())) return;
  let lastError: string | undefined;
  try {
    await enqueueForSchedule(context, schedule, tick, `${tick}_${schedule.sk.slice(-16)}`);
  } catch (error) {
    if (!(error instanceof ShoalError) || isTransient(error)) throw error;
    // Trying again would not help. If the sortField is taken, an earlier try has added the job.
    const isAdded = error.code === "conflict" && error.path !== "uniqueKey";
    if (!isAdded) lastError = error.message;
  }
  await changeIfPresent(table, schedule, (current) =>
    current.timerAt === tick
      ? withNextRun({ ...current, lastRunAt: isoTime(clock()), lastError }, clock())
      : current,
  );
}

/**
 * Only the caller whose write advances the timer claims, so the tick runs once even if the scheduler is called
 * several times. A crash just after that write loses the tick, but no jobs: they are still due at the next tick.
 */
async function claimIfDue(context: Context, collection: CollectionRow, row: ScheduleRow): Promise<void> {
  const { table, clock } = context;
  let advancedTimer = false;
  const schedule = await changeIfPresent(table, row, (current) => {
    const now = clock();
    advancedTimer =
      current.enqueue === undefined && current.timerAt !== undefined && current.timerAt <= isoTime(now);
    return advancedTimer ? withNextRun({ ...current, lastRunAt: isoTime(now) }, now) : current;
  });
  if (!schedule || !advancedTimer) return;
  try {
    await claimForSchedule(context, collection, schedule);
  } catch (error) {
    // No job was claimed, so restore the timer. The scheduler then tries this tick again in a minute.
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
