import type { Context } from "../../operation/context.ts";
import { changeIfPresent } from "../../storage/change-row.ts";
import type { RowKey } from "../../storage/table.ts";
import { nextScheduledRun } from "./kinds.ts";
import { fire, readDueTrigger, settingsOf } from "./trigger-row.ts";

/** The run is started first, under its tick's time, so that a crash or a second call neither loses nor repeats it. */
export async function runIfDue(context: Context, key: RowKey): Promise<void> {
  const trigger = await readDueTrigger(context, key);
  if (!trigger) return;
  await fire(context, trigger, { input: settingsOf<"schedule">(trigger).inputs, onceKey: trigger.timerAt });
  await changeIfPresent(context.table, trigger, (current) =>
    current.timerAt === trigger.timerAt
      ? { ...current, ...nextScheduledRun(current, context.clock()) }
      : current,
  );
}
