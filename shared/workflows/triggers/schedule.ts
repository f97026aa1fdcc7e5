import type { Context } from "../../operation/context.ts";
import { changeIfPresent } from "../../storage/change-row.ts";
import type { RowKey } from "../../storage/table.ts";
import { nextScheduledRun } from "./kinds.ts";
import { fireUnlessDisabled, readDueTrigger, settingsOf } from "./trigger-row.ts";

/**
 * Starts a schedule trigger's run if it is due, and then advances the timer. The scheduled time is the run's
 * idempotency key. So a crash between the two steps, or a second call, neither loses nor repeats the run.
 */
export async function startScheduledRunIfDue(context: Context, key: RowKey): Promise<void> {
  const trigger = await readDueTrigger(context, key);
  if (!trigger) return;
  await fireUnlessDisabled(context, trigger, {
    input: settingsOf<"schedule">(trigger).inputs,
    idempotencyKey: trigger.timerAt,
  });
  await changeIfPresent(context.table, trigger, (current) =>
    current.timerAt === trigger.timerAt
      ? { ...current, ...nextScheduledRun(current, context.clock()) }
      : current,
  );
}
