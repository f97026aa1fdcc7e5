import { collectionCache } from "../datastore/collection-row.ts";
import { deleteExpired } from "../datastore/expiry.ts";
import type { ItemRow } from "../datastore/item-row.ts";
import type { Context } from "../operation/context.ts";
import { changeIfPresent, isExpired } from "../storage/change-row.ts";
import type { RowKey } from "../storage/table.ts";
import { draftJob, jobOf } from "./job-writes.ts";
import { abandon, isAbandoned } from "./transitions.ts";

/**
 * Marks a job as failed if the lease of its last attempt has expired. A claim does this too, but the scheduler
 * must also do it, because there might never be another claim on that queue.
 */
export async function failIfAbandoned(context: Context, key: RowKey): Promise<void> {
  const row = await context.table.get<ItemRow>(key);
  // A row has one timer, and this one took the place of the expiry's.
  if (row && isExpired(row)) return deleteExpired(context, row);
  const collection = row && (await collectionCache(context).get(row.collectionId));
  if (!collection) return;
  await changeIfPresent(context.table, row, (current) => {
    const job = jobOf(current);
    const now = context.clock();
    return job && isAbandoned(job, now) ? draftJob(context, collection, current, abandon(job, now)) : current;
  });
}
