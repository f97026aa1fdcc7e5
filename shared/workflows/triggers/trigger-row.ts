import type { Context } from "../../operation/context.ts";
import { changeIfPresent, tombstoneAt, unlessDeleted, type VersionedRow } from "../../storage/change-row.ts";
import type { Credential } from "../../storage/encryption.ts";
import type { RowKey } from "../../storage/table.ts";
import { noTimer, type TimerAttributes } from "../../storage/timers.ts";
import { partitions } from "../../topology.ts";
import { ShoalError } from "../../util/errors.ts";
import { isId } from "../../util/ids.ts";
import { parseJson } from "../../util/json/parse.ts";
import { isoTime } from "../../util/time.ts";
import { showValue } from "../../util/validate.ts";
import { type StartRunOptions, startRun } from "../runs/start.ts";
import { findWorkflow, readWorkflowRow, WorkflowDisabled } from "../workflow-row.ts";
import type { TriggerKind, TriggerSettings } from "./settings.ts";

/** The row's `sk` is the trigger's id. For a schedule or a poll, the timer says when it is next due. */
export interface TriggerRow extends VersionedRow, TimerAttributes {
  kind: TriggerKind;
  workflowId: string;
  name: string;
  enabled: boolean;
  /** The `TriggerSettings` for its kind, as JSON text. */
  settings: string;
  /**
   * The trigger's API key, the token in its URL and the signatures in its form's receipts are all derived from
   * this. It is empty in the kinds that have none of them.
   */
  secret: Credential;
  /** The secret with which an application signs its webhooks. */
  webhookSecret?: Credential;
  /** The id of the caller that created it. Older rows have none. */
  createdBy?: string;
  createdAt: string;
  /** Why the last poll failed, if it did. */
  lastError?: string;
}

export const triggerRowKey = (id: string) => ({ pk: partitions.workflowTriggers, sk: id });

export const settingsOf = <Kind extends TriggerKind>(row: TriggerRow) =>
  parseJson(row.settings) as unknown as TriggerSettings<Kind>;

export async function readTrigger({ table }: Context, id: string): Promise<TriggerRow | undefined> {
  return isId(id) ? unlessDeleted(await table.get<TriggerRow>(triggerRowKey(id))) : undefined;
}

export const noSuchTrigger = (id: string) =>
  new ShoalError("not_found", `There is no matching trigger with the id ${showValue(id)}`, "id");

export async function findTrigger(context: Context, id: string, kinds?: TriggerKind[]): Promise<TriggerRow> {
  const row = await readTrigger(context, id);
  if (!row || kinds?.includes(row.kind) === false) throw noSuchTrigger(id);
  return row;
}

export async function triggersOf({ table }: Context, workflowId: string): Promise<TriggerRow[]> {
  const rows: TriggerRow[] = [];
  for await (const row of table.queryPartition<TriggerRow>(partitions.workflowTriggers))
    if (unlessDeleted(row)?.workflowId === workflowId) rows.push(row);
  return rows;
}

export async function removeTrigger({ table, clock }: Context, row: TriggerRow): Promise<void> {
  const tombstone = {
    settings: "{}",
    secret: "",
    webhookSecret: undefined,
    ...noTimer,
    ...tombstoneAt(clock()),
  };
  await changeIfPresent(table, row, (current) => ({ ...current, ...tombstone }));
}

export async function fireTrigger(
  context: Context,
  trigger: TriggerRow,
  start: Pick<StartRunOptions, "input" | "files" | "idempotencyKey">,
) {
  return startRun(context, await findWorkflow(context, trigger.workflowId), {
    ...start,
    startedBy: trigger.kind,
    triggerId: trigger.sk,
  });
}

/** For a trigger that has no caller to report to. Returns undefined if the workflow is disabled. */
export function fireUnlessDisabled(...args: Parameters<typeof fireTrigger>) {
  return fireTrigger(...args).catch((error) => {
    if (!(error instanceof WorkflowDisabled)) throw error;
    return undefined;
  });
}

/**
 * Returns the trigger if its timer is due. A trigger can outlive its workflow if it was created while the workflow
 * was being deleted. Such a trigger is removed here.
 */
export async function readDueTrigger(context: Context, { sk }: RowKey): Promise<TriggerRow | undefined> {
  const trigger = await readTrigger(context, sk);
  if (!trigger?.timerAt || trigger.timerAt > isoTime(context.clock())) return undefined;
  return (await readWorkflowRow(context, trigger.workflowId))
    ? trigger
    : void (await removeTrigger(context, trigger));
}
