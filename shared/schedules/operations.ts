import * as z from "zod";
import { type Caller, canAccessCollection, requireCollection } from "../auth/caller.ts";
import { findCollection } from "../datastore/collection-row.ts";
import { itemIdOf } from "../datastore/item-row.ts";
import { collectionIdField, keyField } from "../datastore/item-schemas.ts";
import { publicJobSchema } from "../datastore/job-rules/job-settings.ts";
import { claimLimitField, DEFAULT_LEASE_SECONDS, leaseSecondsField } from "../jobs/operations.ts";
import type { Context } from "../operation/context.ts";
import { Created, defineOperation } from "../operation/operation.ts";
import { changeIfPresent, createRow, type Draft, tombstoneAt, unlessDeleted } from "../storage/change-row.ts";
import { pageFields, pageOf, partitionListing, readPage } from "../storage/page.ts";
import { noTimer } from "../storage/timers.ts";
import { partitions } from "../topology.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { jsonObject } from "../util/fields.ts";
import { isId } from "../util/ids.ts";
import { isoTime } from "../util/time.ts";
import { showValue } from "../util/validate.ts";
import { cronField, timezoneField } from "./cron.ts";
import { type ScheduleRow, scheduleRowKey, withNextRun } from "./schedule-row.ts";
import { enqueueForSchedule, jobTemplateField, storedTemplateOf, templateOf } from "./scheduled-job.ts";
import { claimForSchedule } from "./tick.ts";

const defaults = { timezone: "UTC", limit: 10, leaseSeconds: DEFAULT_LEASE_SECONDS, enabled: true };

const settings = z.strictObject({
  key: keyField,
  cron: cronField,
  timezone: timezoneField.optional(),
  limit: claimLimitField
    .optional()
    .describe("The maximum number of jobs to claim each time the schedule runs"),
  leaseSeconds: leaseSecondsField.optional(),
  enqueue: jobTemplateField
    .nullable()
    .optional()
    .describe("The job to add at each tick, instead of claiming"),
  enabled: z.boolean().optional(),
});

const byId = z.strictObject({ id: z.string() });

const scheduleSchema = z
  .object({
    id: z.string(),
    collectionId: z.string(),
    key: z.string(),
    cron: z.string(),
    timezone: z.string(),
    limit: z.int(),
    leaseSeconds: z.int(),
    enqueue: publicJobSchema
      .omit({ runAt: true, attempts: true })
      .extend({ content: z.unknown(), metadata: jsonObject.optional() })
      .optional(),
    enabled: z.boolean(),
    createdBy: z.string().optional(),
    lastError: z.string().optional().describe("Why the last tick's job was rejected"),
    lastRunAt: z.iso.datetime().nullable(),
    nextRunAt: z.iso.datetime().nullable(),
  })
  .meta({ id: "Schedule" });

function present(row: ScheduleRow): z.output<typeof scheduleSchema> {
  const {
    sk: id,
    collectionId,
    key,
    cron,
    timezone,
    limit,
    leaseSeconds,
    enabled,
    lastRunAt = null,
    timerAt = null,
  } = row;
  return {
    id,
    collectionId,
    key,
    cron,
    timezone,
    limit,
    leaseSeconds,
    enqueue: templateOf(row),
    enabled,
    createdBy: row.createdBy,
    lastError: row.lastError,
    lastRunAt,
    nextRunAt: timerAt,
  };
}

/** Returns the settings in the form in which the row stores them. */
async function storedSettings(
  context: Context,
  collectionId: string,
  { enqueue, ...fields }: Partial<z.output<typeof settings>>,
): Promise<Partial<ScheduleRow>> {
  if (enqueue === undefined) return fields;
  const template = enqueue && storedTemplateOf(await findCollection(context, collectionId), enqueue);
  return { ...fields, enqueue: template ?? undefined, lastError: undefined };
}

function withSettings(schedule: Draft<ScheduleRow>, fields: Partial<ScheduleRow>): Draft<ScheduleRow> {
  const next = { ...schedule, ...fields };
  const unused =
    next.enqueue && (["limit", "leaseSeconds"] as const).find((name) => fields[name] !== undefined);
  if (unused) throw invalid(`${unused} is for a schedule that claims jobs, and this one has enqueue`, unused);
  return next;
}

export const createSchedule = defineOperation({
  name: "createSchedule",
  summary: "Create a cron schedule that enqueues a job, or claims due jobs to fire their triggers",
  role: "write",
  input: settings.extend({ collectionId: collectionIdField }),
  output: scheduleSchema,
  async run(context, { collectionId, key, cron, ...input }, caller) {
    await findCollection(context, collectionId);
    const fields = await storedSettings(context, collectionId, input);
    const id = context.newId();
    const draft = withNextRun(
      withSettings({ ...defaults, collectionId, key, cron, nonce: id, createdBy: caller.id }, fields),
      context.clock(),
    );
    return new Created(present(await createRow<ScheduleRow>(context.table, scheduleRowKey(id), draft)));
  },
});

export const listSchedules = defineOperation({
  name: "listSchedules",
  summary: "List schedules, oldest first",
  role: "read",
  input: z.strictObject({ collectionId: collectionIdField.optional(), ...pageFields }),
  output: pageOf(scheduleSchema),
  run({ clock, table }, { collectionId, ...page }, caller) {
    const presentIfWanted = (row: ScheduleRow) =>
      canAccessCollection(caller, row.collectionId) && row.collectionId === (collectionId ?? row.collectionId)
        ? present(row)
        : undefined;
    return readPage(clock, partitionListing(table, partitions.schedules, presentIfWanted), page);
  },
});

export const getSchedule = defineOperation({
  name: "getSchedule",
  summary: "Read a schedule",
  role: "read",
  input: byId,
  output: scheduleSchema,
  run: async (context, { id }, caller) => present(await findSchedule(context, caller, id)),
});

export const updateSchedule = defineOperation({
  name: "updateSchedule",
  summary: "Change a schedule, or switch it on or off",
  role: "write",
  input: settings.partial().extend(byId.shape),
  output: scheduleSchema,
  async run(context, { id, ...input }, caller) {
    const found = await findSchedule(context, caller, id);
    const fields = await storedSettings(context, found.collectionId, input);
    const row = await changeSchedule(context, found, (current) => {
      const next = withSettings(current, fields);
      // Keep the next run time unless the timing changed. Recomputing it would skip a tick that is due but that
      // the scheduler has not handled yet.
      const isTimingUnchanged =
        next.cron === current.cron && next.timezone === current.timezone && next.enabled === current.enabled;
      return isTimingUnchanged ? next : withNextRun(next, context.clock());
    });
    return present(row);
  },
});

export const deleteSchedule = defineOperation({
  name: "deleteSchedule",
  summary: "Delete a schedule",
  role: "write",
  input: byId,
  output: z.object({ deleted: z.literal(1) }),
  async run(context, { id }, caller) {
    await changeSchedule(context, await findSchedule(context, caller, id), (current) => ({
      ...current,
      ...noTimer,
      ...tombstoneAt(context.clock()),
    }));
    return { deleted: 1 as const };
  },
});

export const runSchedule = defineOperation({
  name: "runSchedule",
  summary: "Run a schedule now, even if it is off. The time of its next run does not change",
  role: "write",
  input: byId,
  output: z.object({ claimed: z.int(), enqueued: z.int().optional(), itemIds: z.array(z.string()) }),
  async run(context, { id }, caller) {
    const found = await findSchedule(context, caller, id);
    const collection = await findCollection(context, found.collectionId);
    const now = isoTime(context.clock());
    const schedule = await changeSchedule(context, found, (current) => ({ ...current, lastRunAt: now }));
    if (schedule.enqueue !== undefined) {
      const { itemId } = await enqueueForSchedule(context, schedule, now);
      return { claimed: 0, enqueued: 1, itemIds: [itemId] };
    }
    const jobs = await claimForSchedule(context, collection, schedule);
    return { claimed: jobs.length, itemIds: jobs.map(itemIdOf) };
  },
});

const notFound = (id: string) =>
  new ShoalError("not_found", `There is no schedule with the id ${showValue(id)}`, "id");

async function findSchedule({ table }: Context, caller: Caller, id: string): Promise<ScheduleRow> {
  const row = isId(id) ? unlessDeleted(await table.get<ScheduleRow>(scheduleRowKey(id))) : undefined;
  if (!row) throw notFound(id);
  requireCollection(caller, row.collectionId);
  return row;
}

async function changeSchedule(
  { table }: Context,
  row: ScheduleRow,
  change: (current: ScheduleRow) => Draft<ScheduleRow>,
) {
  const changed = await changeIfPresent(table, row, change);
  if (!changed) throw notFound(row.sk);
  return changed;
}
