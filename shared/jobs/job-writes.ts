import type { CollectionRow } from "../datastore/collection-row.ts";
import { addressOf, requireItem } from "../datastore/item-address.ts";
import { draftItem, type ItemRow, itemRowKey, stateOf } from "../datastore/item-row.ts";
import { JOB_GRACE_BYTES } from "../datastore/job-rules/job-state.ts";
import type { Context } from "../operation/context.ts";
import { changeRow, type Draft } from "../storage/change-row.ts";
import { ShoalError } from "../util/errors.ts";
import type { JobItem } from "./transitions.ts";

export function jobOf(row: ItemRow | undefined): JobItem | undefined {
  return row?.job && { ...stateOf(row), job: row.job };
}

/**
 * Returns the row for a job's next state.
 *
 * - `triggerChanges`: among the queue's changes to a job, only a claim fires `onEdit`.
 * - `checksSize`: set this when the write stores a worker's `result`, `error` or `progress`. Other writes skip
 *   the size limit. They add only the queue's own small fields, and if those were rejected, a large job would
 *   block its queue.
 */
export function draftJob(
  { newId }: Context,
  collection: CollectionRow,
  current: ItemRow,
  next: JobItem,
  { triggerChanges = false, checksSize = false } = {},
): Draft<ItemRow> {
  const graceBytes = checksSize ? JOB_GRACE_BYTES : Number.POSITIVE_INFINITY;
  const write = { id: newId(), triggerChanges, graceBytes };
  return { ...draftItem(collection, current.key, next, write, current), byQueue: true };
}

/** Applies a state transition to one job. To save a read, pass the job's row as `guess`. */
export function changeJob(
  context: Context,
  collection: CollectionRow,
  itemId: string,
  transition: (job: JobItem, now: number) => JobItem,
  { checksSize = false, guess }: { checksSize?: boolean; guess?: { row: ItemRow | undefined } } = {},
): Promise<ItemRow> {
  const address = addressOf({ itemId });
  const decide = (stored: ItemRow | undefined) => {
    const current = requireItem(stored, address);
    const job = jobOf(current);
    if (!job)
      throw new ShoalError(
        "conflict",
        'The item is not a job: its status has never been "not_started"',
        "itemId",
      );
    const next = transition(job, context.clock());
    return next === job ? current : draftJob(context, collection, current, next, { checksSize });
  };
  return changeRow(context.table, itemRowKey(collection.sk, address), decide, guess);
}
