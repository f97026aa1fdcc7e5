import pMap from "p-map";
import { deleteIfExpired } from "../datastore/expiry.ts";
import { finishOverdueMerge } from "../duplicates/merge/finish.ts";
import { resendReminder } from "../duplicates/watcher/change-log.ts";
import { failIfAbandoned } from "../jobs/abandoned.ts";
import { resendOverdueMatchSteps } from "../match-service/jobs/lifecycle.ts";
import type { Context } from "../operation/context.ts";
import { tickIfDue } from "../schedules/tick.ts";
import { readPause } from "../storage/pause.ts";
import { type DueTimer, dueTimers, type TimerKind } from "../storage/timers.ts";
import { functions } from "../topology.ts";
import { chunks } from "../util/chunks.ts";
import { SECOND } from "../util/time.ts";
import { resendDelivery } from "../webhooks/delivery-queue.ts";
import { resendRun } from "../workflows/runs/run-queue.ts";
import { pollIfDue } from "../workflows/triggers/poll.ts";
import { startScheduledRunIfDue } from "../workflows/triggers/schedule.ts";
import { migrateCredentials } from "./migrate-credentials.ts";

const TIME_BUDGET = (functions.scheduler.timeoutSeconds - 10) * SECOND;
const CONCURRENCY = 20;

const handlers: Record<TimerKind, (context: Context, due: DueTimer, deadline: number) => Promise<void>> = {
  schedule: tickIfDue,
  lease: failIfAbandoned,
  expiry: deleteIfExpired,
  delivery: resendDelivery,
  run: resendRun,
  scheduledRun: startScheduledRunIfDue,
  poll: pollIfDue,
  watch: resendReminder,
  merge: finishOverdueMerge,
};

/**
 * Handles every timer that is due. Work that fails, or that is not reached within the time budget, stays due
 * and is tried again a minute later.
 */
export async function runScheduler(context: Context): Promise<void> {
  const deadline = context.clock() + TIME_BUDGET;
  if (await readPause(context.table))
    return context.log.warn("The deployment is paused. Run `shoal resume` to start it");
  let failures = 0;
  const recordFailure = (error: unknown) => {
    failures++;
    context.log.error("A scheduled task failed", { error });
  };
  async function sweep(kind: TimerKind) {
    for await (const batch of chunks(dueTimers(context.table, kind, context.clock()), CONCURRENCY)) {
      await pMap(batch, (due) => handlers[kind](context, due, deadline).catch(recordFailure));
      if (context.clock() > deadline) return;
    }
  }
  const sweeps = [
    ...(Object.keys(handlers) as TimerKind[]).map(sweep),
    resendOverdueMatchSteps(context),
    migrateCredentials(context, deadline),
  ];
  await Promise.all(sweeps.map((work) => work.catch(recordFailure)));
  if (failures > 0) throw new Error(`Scheduled tasks that failed: ${failures}`);
}
