import { randomBytes } from "node:crypto";
import * as z from "zod";
import { type Caller, hasAccess, requireRole } from "../../auth/caller.ts";
import type { Context } from "../../operation/context.ts";
import { defineOperation, type Operation } from "../../operation/operation.ts";
import { changeRow } from "../../storage/change-row.ts";
import { UnreadableCredential } from "../../storage/encryption.ts";
import { noTimer } from "../../storage/timers.ts";
import { invalid, ShoalError } from "../../util/errors.ts";
import { optionalFields, requiredText } from "../../util/fields.ts";
import { parseJson } from "../../util/json/parse.ts";
import type { JsonObject } from "../../util/json/value.ts";
import { isoTime } from "../../util/time.ts";
import { validate } from "../../util/validate.ts";
import { readVersion } from "../versions.ts";
import {
  automationIdField,
  changeWorkflow,
  findWorkflow,
  updatePairs,
  type WorkflowRow,
} from "../workflow-row.ts";
import { kindBehaviours } from "./kinds.ts";
import { settingsSchemas, type TriggerKind } from "./settings.ts";
import {
  findTrigger,
  noSuchTrigger,
  removeTrigger,
  type TriggerRow,
  triggerRowKey,
  triggersOf,
} from "./trigger-row.ts";

const MAX_SETTINGS_BYTES = 100 * 1024;

const common = z.strictObject({
  action: z.enum(["create", "read", "update", "delete", "list", "enable", "disable"]),
  automationId: automationIdField,
  id: z.string().optional().describe("Required except for create and list"),
  name: requiredText(200).optional(),
  resourceName: requiredText(100).optional().describe("Its name in WORKFLOW_RESOURCES"),
});

const triggerSchema = z.looseObject({
  id: z.string(),
  automationId: z.string(),
  type: z.string(),
  name: z.string(),
  enabled: z.boolean(),
  createdBy: z.string().optional(),
  resourceName: z.string().optional(),
  url: z.string().optional(),
  apiKey: z.string().optional(),
  address: z.string().optional(),
  nextRunAt: z.iso.datetime().optional(),
  lastError: z.string().optional(),
});
const triggerList = z.object({ items: z.array(triggerSchema), nextCursor: z.null() });

async function toPublicTrigger(
  context: Context,
  caller: Caller,
  workflow: WorkflowRow,
  trigger: TriggerRow,
): Promise<z.output<typeof triggerSchema>> {
  const { sk: id, kind: type, name, enabled, createdAt, timerAt: nextRunAt, lastError } = trigger;
  const { webhookSecret: _secret, ...settings } = parseJson(trigger.settings) as JsonObject;
  const resourceName = workflow.bindings.find(([, boundId]) => boundId === id)?.[0];
  const accessDetails =
    hasAccess(caller, { role: "write" }) && (await accessDetailsOf(context, caller, trigger));
  return {
    id,
    automationId: workflow.sk,
    type,
    name,
    enabled,
    resourceName,
    ...settings,
    createdBy: trigger.createdBy,
    createdAt,
    nextRunAt,
    lastError,
    ...accessDetails,
  };
}

/** A trigger whose key cannot be decrypted is still listed, so that it can be found and replaced. */
async function accessDetailsOf(context: Context, { origin = "" }: Caller, trigger: TriggerRow) {
  try {
    return await kindBehaviours[trigger.kind].accessDetails?.(context, trigger, origin);
  } catch (error) {
    if (!(error instanceof UnreadableCredential)) throw error;
    return { lastError: `${error.message}. For a new key, delete this trigger and create another` };
  }
}

async function listOf(context: Context, caller: Caller, workflow: WorkflowRow, kind?: TriggerKind) {
  const triggers = (await triggersOf(context, workflow.sk)).filter(
    (trigger) => trigger.kind === (kind ?? trigger.kind),
  );
  return {
    items: await Promise.all(triggers.map((trigger) => toPublicTrigger(context, caller, workflow, trigger))),
    nextCursor: null,
  };
}

function toolFor(kind: TriggerKind): Operation {
  return defineOperation({
    name: `${kind}Trigger`,
    summary: kindBehaviours[kind].summary,
    role: "read",
    spansCollections: true,
    input: common.extend(optionalFields(settingsSchemas[kind].shape)) as typeof common,
    output: z.union([triggerSchema, triggerList, z.object({ deleted: z.literal(1) })]),
    async run(context, { action, automationId, id, name, resourceName, ...settings }, caller) {
      if (action !== "read" && action !== "list") requireRole(caller, "write");
      const workflow = await findWorkflow(context, automationId);
      if (action === "list") return listOf(context, caller, workflow, kind);
      if (action === "create" && name === undefined)
        throw invalid("name is required to create a trigger", "name");
      if (action !== "create" && id === undefined)
        throw invalid(`id is required to ${action} a trigger`, "id");

      const before = action === "create" ? undefined : await findTrigger(context, id ?? "", [kind]);
      if (before && before.workflowId !== automationId) throw noSuchTrigger(before.sk);
      if (before && action === "read") return toPublicTrigger(context, caller, workflow, before);
      if (before && action === "delete") {
        await removeTrigger(context, before);
        await bind(context, workflow, before.sk, undefined);
        return { deleted: 1 as const };
      }
      if (resourceName) await requireTriggerResource(context, workflow, resourceName);
      const base = before ?? { ...blankTrigger(context, kind, automationId), createdBy: caller.id };
      const enabled = action === "enable" || (action !== "disable" && base.enabled);
      const saved = await save(context, before, { ...base, name: name ?? base.name, enabled }, settings);
      return toPublicTrigger(
        context,
        caller,
        resourceName ? await bind(context, workflow, saved.sk, resourceName) : workflow,
        saved,
      );
    },
  });
}

async function requireTriggerResource(context: Context, workflow: WorkflowRow, name: string): Promise<void> {
  const { resources } = await readVersion(context, workflow.sk, workflow.codeKey);
  const type = Object.hasOwn(resources, name) ? resources[name]?.type : "trigger";
  if (type !== "trigger")
    throw invalid(`resourceName ${name} is declared as a ${type}, and not as a trigger`, "resourceName");
}

/** Returns the row of a new trigger, which has not been saved yet. */
function blankTrigger({ newId, clock }: Context, kind: TriggerKind, workflowId: string): TriggerRow {
  const id = newId();
  const fields = {
    kind,
    workflowId,
    name: "",
    enabled: true,
    settings: "{}",
    secret: randomBytes(32).toString("hex"),
    createdAt: isoTime(clock()),
  };
  return { ...triggerRowKey(id), ...fields, nonce: id, format: 0, version: 0, writeIds: [] };
}

async function save(
  context: Context,
  before: TriggerRow | undefined,
  trigger: TriggerRow,
  changes: object,
): Promise<TriggerRow> {
  const { check, timer } = kindBehaviours[trigger.kind];
  const settings = JSON.stringify(
    validate(settingsSchemas[trigger.kind], { ...(parseJson(trigger.settings) as JsonObject), ...changes }),
  );
  if (Buffer.byteLength(settings) > MAX_SETTINGS_BYTES)
    throw new ShoalError("too_large", `A trigger's settings are limited to ${MAX_SETTINGS_BYTES / 1024} KB`);
  const next = { ...trigger, settings };
  if (settings !== before?.settings) await check?.(context, next, before);
  return changeRow<TriggerRow>(context.table, next, (current) => {
    if (before && !current) throw noSuchTrigger(before.sk);
    // Keep the timer if only the name has changed. Resetting it would skip a run or poll that is due but that the
    // scheduler has not handled yet.
    if (current?.settings === settings && current.enabled === next.enabled)
      return { ...current, name: next.name };
    return {
      ...next,
      ...noTimer,
      ...(next.enabled && timer?.(next, context.clock())),
    };
  });
}

/** Binds the trigger to `name`, and removes its other bindings. If `name` is undefined, it only removes them. */
function bind(
  context: Context,
  workflow: WorkflowRow,
  triggerId: string,
  name: string | undefined,
): Promise<WorkflowRow> {
  return changeWorkflow(context, workflow, (current) => {
    const others = current.bindings.filter(([, id]) => id !== triggerId);
    return { ...current, bindings: updatePairs(others, name === undefined ? [] : [[name, triggerId]]) };
  });
}

export const triggerTools = {
  schedule: toolFor("schedule"),
  api: toolFor("api"),
  email: toolFor("email"),
  application: toolFor("application"),
  interface: toolFor("interface"),
};

export const listAllTriggers = defineOperation({
  name: "listAllTriggers",
  summary: "List a workflow's triggers of every kind",
  role: "read",
  spansCollections: true,
  input: z.strictObject({ automationId: automationIdField }),
  output: triggerList,
  run: async (context, { automationId }, caller) =>
    listOf(context, caller, await findWorkflow(context, automationId)),
});

export const cleanUpTriggers = defineOperation({
  name: "cleanUpTriggers",
  summary: "Delete a workflow's triggers that are not bound to a name in its WORKFLOW_RESOURCES",
  role: "write",
  spansCollections: true,
  input: z.strictObject({ automationId: automationIdField }),
  output: z.object({ deleted: z.int(), deletedIds: z.array(z.string()) }),
  async run(context, { automationId }) {
    let workflow = await findWorkflow(context, automationId);
    const { resources } = await readVersion(context, automationId, workflow.codeKey);
    const kept = workflow.bindings.filter(([name]) => Object.hasOwn(resources, name)).map(([, id]) => id);
    const unbound = (await triggersOf(context, automationId)).filter(({ sk }) => !kept.includes(sk));
    for (const trigger of unbound) {
      await removeTrigger(context, trigger);
      workflow = await bind(context, workflow, trigger.sk, undefined);
    }
    return { deleted: unbound.length, deletedIds: unbound.map(({ sk }) => sk) };
  },
});
