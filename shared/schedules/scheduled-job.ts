/** The job that a schedule adds to its queue at each tick. */

import type * as z from "zod";
import type { Caller } from "../auth/caller.ts";
import type { CollectionRow } from "../datastore/collection-row.ts";
import type { Item } from "../datastore/item-schemas.ts";
import { requireFit } from "../datastore/schema/check.ts";
import { enqueueJob } from "../jobs/enqueue.ts";
import type { Context } from "../operation/context.ts";
import { type Created, perform } from "../operation/operation.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { parseJson } from "../util/json/parse.ts";
import type { ScheduleRow } from "./schedule-row.ts";

/** All schedules share a partition, and every tick writes the whole row. */
const MAX_TEMPLATE_BYTES = 64 * 1024;

export const jobTemplateField = enqueueJob.input.pick({
  content: true,
  metadata: true,
  priority: true,
  maxAttempts: true,
  backoff: true,
  retentionSeconds: true,
  uniqueKey: true,
});
export type JobTemplate = z.output<typeof jobTemplateField>;

/** Throws if no tick could add this job. Returns the template as JSON text, which is how it is stored. */
export function storedTemplateOf(collection: CollectionRow, template: JobTemplate): string {
  requireFit(collection, JSON.stringify(template.content), ["enqueue", "content"]);
  const reserved = ["status", "schedule_id", "scheduled_at"].find(
    (name) => template.metadata?.[name] !== undefined,
  );
  if (reserved) {
    const path = `enqueue.metadata.${reserved}`;
    throw invalid(`${path} is set by the schedule; leave it out`, path);
  }
  const text = JSON.stringify(template);
  if (Buffer.byteLength(text) <= MAX_TEMPLATE_BYTES) return text;
  throw new ShoalError("too_large", `enqueue is limited to ${MAX_TEMPLATE_BYTES / 1024} KB`, "enqueue");
}

export const templateOf = ({ enqueue }: ScheduleRow) =>
  enqueue === undefined ? undefined : (parseJson(enqueue) as JobTemplate);

/** This goes through the queue's own operation, so that a scheduled job follows the same rules as any other. */
export async function enqueueForSchedule(
  context: Context,
  schedule: ScheduleRow,
  scheduledAt: string,
  sortField?: string,
): Promise<Item> {
  const { sk: id, collectionId, key } = schedule;
  const template = templateOf(schedule);
  const metadata = { ...template?.metadata, schedule_id: id, scheduled_at: scheduledAt };
  const caller: Caller = { id: `schedule:${id}`, name: "schedule", role: "write" };
  const job = { ...template, collectionId, key, sortField, metadata };
  return ((await perform(context, caller, enqueueJob, job)) as Created<Item>).value;
}
