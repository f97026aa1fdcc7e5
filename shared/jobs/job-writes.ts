import type { CollectionRow } from "../datastore/collection-row.ts";
import { draftItem, type ItemRow, stateOf } from "../datastore/item-row.ts";
import { JOB_GRACE_BYTES } from "../datastore/job-rules/job-state.ts";
import type { Context } from "../operation/context.ts";
import type { Draft } from "../storage/change-row.ts";
import type { Job } from "./transitions.ts";

export function jobOf(row: ItemRow | undefined): Job | undefined {
  return row?.job && { ...stateOf(row), job: row.job };
}

/**
 * Of the queue's writes, only a claim fires triggers. Its own fields are small, and must fit however large the item
 * is, or that job would block its queue. A worker's `result`, `error` or `progress` is `measured`.
 */
export function draftJob(
  { newId }: Context,
  collection: CollectionRow,
  current: ItemRow,
  next: Job,
  { triggerChanges = false, measured = false } = {},
): Draft<ItemRow> {
  const graceBytes = measured ? JOB_GRACE_BYTES : Number.POSITIVE_INFINITY;
  return draftItem(collection, current.key, next, { id: newId(), triggerChanges, graceBytes }, current);
}
