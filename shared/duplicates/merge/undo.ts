import type { CollectionRow } from "../../datastore/collection-row.ts";
import { describeKeys } from "../../datastore/item-address.ts";
import { type ItemRow, storedFormOf } from "../../datastore/item-row.ts";
import { JOB_GRACE_BYTES } from "../../datastore/job-rules/job-state.ts";
import type { Context } from "../../operation/context.ts";
import type { RowKey } from "../../storage/table.ts";
import { decodeFindingId, type FindingRow, type Merge, readRows } from "../finding-row.ts";
import { readBackups, UNDO_DAYS } from "./backups.ts";
import { changeFinding, conflict, finishMerge, stateWithoutMerge, withStep } from "./finish.ts";

/** Brings back the deleted item, and takes back the kept item's filled values that nobody has edited since. */
export async function undoMerge(
  context: Context,
  collection: CollectionRow,
  finding: FindingRow,
  triggerChanges: boolean,
): Promise<FindingRow> {
  const merge = finding.merge as Merge;
  const backups = (await readBackups(context, [finding]))(finding);
  if (!backups) throw conflict(`A merge can be undone for ${UNDO_DAYS} days, and this one is older`);
  const [kept, removed] = [backups.items[merge.kept], backups.items[merge.removed]];
  const keysAreTaken = conflict(
    `The deleted item cannot be brought back, because another item now has its ${describeKeys({ key: removed.key, sortField: removed.sk })}`,
  );
  const rowAt = await readRows<ItemRow>(context.table, backups.items);
  if ((rowAt(removed) ?? removed).nonce !== removed.nonce) throw keysAreTaken;
  const keptNow = rowAt(kept);
  if (keptNow?.nonce === kept.nonce) {
    await requireNoLaterMerge(context, keptNow, merge);
    storedFormOf(stateWithoutMerge(backups, merge, keptNow), undefined, 2 * JOB_GRACE_BYTES);
  }

  const started = await changeFinding(context, finding, (current) =>
    current.version === finding.version
      ? withStep(context, current, { ...merge, triggerChanges }, "restore")
      : current,
  );
  const ended = await finishMerge(context, collection, started);
  if (ended.merge?.id === merge.id) throw keysAreTaken;
  return ended;
}

/** A later merge may have relied on a value that this one filled in, and deleted the only other copy of it. */
async function requireNoLaterMerge({ table }: Context, { lastMerge }: ItemRow, merge: Merge): Promise<void> {
  if (!lastMerge || lastMerge.mergeId === merge.id) return;
  const later = await table.get<FindingRow>(decodeFindingId(lastMerge.findingId) as RowKey);
  if (later?.merge?.id === lastMerge.mergeId)
    throw conflict(
      `Another item has since been merged into the kept item. First undo the finding ${lastMerge.findingId}`,
    );
}
