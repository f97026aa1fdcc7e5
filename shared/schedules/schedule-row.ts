import type { Draft, VersionedRow } from "../storage/change-row.ts";
import { type TimerAttributes, timerFor } from "../storage/timers.ts";
import { partitions } from "../topology.ts";
import { nextTick } from "./cron.ts";

/** The row's `sk` is the schedule's id, and its `timerAt` is the time of the next run. */
export interface ScheduleRow extends VersionedRow, TimerAttributes {
  collectionId: string;
  key: string;
  cron: string;
  timezone: string;
  limit: number;
  leaseSeconds: number;
  enabled: boolean;
  /** A `JobTemplate` as JSON text. If it is set, a tick adds this job and claims none. */
  enqueue?: string;
  /** The id of the caller that created it. Older rows have none. */
  createdBy?: string;
  lastRunAt?: string;
  /** Why the last tick's job was rejected, if it was. */
  lastError?: string;
}

export const scheduleRowKey = (id: string) => ({ pk: partitions.schedules, sk: id });

/** Sets the timer for the next run. It rejects an invalid cron expression even if the schedule is switched off. */
export function withNextRun(schedule: Draft<ScheduleRow>, now: number): Draft<ScheduleRow> {
  const next = nextTick(schedule.cron, schedule.timezone, now);
  return { ...schedule, ...timerFor("schedule", schedule.nonce, schedule.enabled ? next : undefined) };
}
