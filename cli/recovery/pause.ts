import { randomUUID } from "node:crypto";
import type { CollectionRow } from "../../shared/datastore/collection-row.ts";
import type { ScheduleRow } from "../../shared/schedules/schedule-row.ts";
import { changeIfPresent, changeRow, unchangedSince } from "../../shared/storage/change-row.ts";
import { migrationRowKey } from "../../shared/storage/migration-row.ts";
import { PAUSE_CACHE_TTL, type PauseRow, pauseRowKey, readPause } from "../../shared/storage/pause.ts";
import { type RowKey, Table } from "../../shared/storage/table.ts";
import { dueTimers } from "../../shared/storage/timers.ts";
import { functions, partitions } from "../../shared/topology.ts";
import { invalid, ShoalError } from "../../shared/util/errors.ts";
import { isoTime, MINUTE, SECOND } from "../../shared/util/time.ts";
import type { RunRow } from "../../shared/workflows/runs/run-row.ts";
import type { TriggerRow } from "../../shared/workflows/triggers/trigger-row.ts";
import { formatCount, type StatusLine } from "../match/status.ts";
import type { Deployment } from "./deployment.ts";

/** By then the scheduler, and the shorter requests and deliveries, have ended what they began before the pause. */
const SETTLING_TIME = PAUSE_CACHE_TTL + functions.scheduler.timeoutSeconds * SECOND;

export type Progress = Pick<StatusLine, "show" | "say">;

export function pause(deployment: Deployment, restore?: PauseRow["restore"]): Promise<PauseRow> {
  const draft = { nonce: randomUUID(), pausedAt: isoTime(deployment.clock()), restore };
  return changeRow<PauseRow>(new Table(deployment), pauseRowKey, (current) => current ?? draft);
}

export function requireWhole({ name }: Deployment, { restore }: Partial<PauseRow> = {}): void {
  if (restore && restore.partsDone < restore.parts)
    throw new ShoalError(
      "conflict",
      `The restore into ${name} has not finished. Run \`shoal restore\` again`,
    );
}

/** Waits for the work that was in progress when the deployment was paused. */
export async function waitUntilIdle(
  deployment: Deployment,
  { pausedAt, restore }: PauseRow,
  progress: Progress,
) {
  if (deployment.isStopped || restore) return;
  const { clock, sleep } = deployment;
  const settledAt = Date.parse(pausedAt) + SETTLING_TIME;
  while (clock() < settledAt) {
    progress.show(`Waiting ${Math.ceil((settledAt - clock()) / SECOND)} s for work in progress`);
    await sleep(SECOND);
  }
  for (
    let count = await countExecutingRuns(deployment);
    count > 0;
    count = await countExecutingRuns(deployment)
  ) {
    progress.show(`Waiting for ${formatCount(count, "run")} to stop`);
    await sleep(5 * SECOND);
  }
}

/** While a run is executing, its timer is the end of its lease, which is less than a minute away. */
async function countExecutingRuns(deployment: Deployment): Promise<number> {
  const table = new Table(deployment);
  const now = deployment.clock();
  let count = 0;
  for await (const timer of dueTimers(table, "run", now + MINUTE)) {
    if (timer.timerAt > isoTime(now) && (await table.get<RunRow>(timer))?.lease) count++;
  }
  return count;
}

/** Ends the pause. Returns how many schedules it switched off, or undefined if there was no pause. */
export async function resume(deployment: Deployment, schedules?: "on" | "off"): Promise<number | undefined> {
  const table = new Table(deployment);
  const paused = await readPause(table);
  if (!paused) return undefined;
  requireWhole(deployment, paused);
  const enabled = await enabledSchedules(table);
  if (paused.restore && enabled.length > 0 && !schedules) {
    throw invalid(
      `The restored data has ${formatCount(enabled.length, "schedule or poll", "schedules and polls")}, which the source may still be firing. Use --schedules on if the source is paused or gone, or --schedules off to switch them off here`,
    );
  }
  const toSwitchOff = schedules === "off" ? enabled : [];
  for (const row of toSwitchOff) {
    await changeIfPresent(table, row, (current) => ({
      ...current,
      enabled: false,
      timer: undefined,
      timerAt: undefined,
    }));
  }
  await restartPurges(deployment, table);
  // The copied credentials may be plain, or under the source's key, so the scheduler must read the table again. This
  // cannot be done as the restore begins, when a scheduler that has not seen the pause may still record its progress.
  if (paused.restore) await table.delete(migrationRowKey, { text: "attribute_exists(#pk)" });
  await table.delete(paused, unchangedSince(paused));
  return toSwitchOff.length;
}

/** A trigger has a timer only if it is a schedule or a poll, and is switched on. */
async function enabledSchedules(table: Table) {
  const rows = await Promise.all(
    [partitions.schedules, partitions.workflowTriggers].map((pk) =>
      rowsOf<ScheduleRow | TriggerRow>(table, pk),
    ),
  );
  return rows.flat().filter(({ timerAt, deletedAt }) => timerAt && !deletedAt);
}

/**
 * A purge is the only work that has no timer. Any write to a deleted collection's row makes the fan-out queue its
 * purge again. The message is delayed by some seconds, so it arrives after the pause has ended.
 */
async function restartPurges({ clock }: Deployment, table: Table): Promise<void> {
  const touch = { text: "SET #purgeQueuedAt = :now", values: { ":now": isoTime(clock()) } };
  const deleted = (await rowsOf<CollectionRow>(table, partitions.collections)).filter((row) => row.deletedAt);
  await Promise.all(deleted.map((row) => table.update(row, touch, unchangedSince(row))));
}

async function rowsOf<Row extends RowKey>(table: Table, pk: string): Promise<Row[]> {
  const rows: Row[] = [];
  for await (const row of table.query<Row>({ text: "#pk = :pk", values: { ":pk": pk } })) rows.push(row);
  return rows;
}
