/**
 * Before a merge changes anything, it stores both items as they are, and the kept item as it will be. Each is a row
 * of its own, because one item can nearly fill a row.
 */

import type { ItemRow } from "../../datastore/item-row.ts";
import type { Context } from "../../operation/context.ts";
import type { VersionedRow } from "../../storage/change-row.ts";
import { ROW_FORMAT, type RowKey } from "../../storage/table.ts";
import { partitions } from "../../topology.ts";
import { expiryAfterDays } from "../../util/time.ts";
import { type FindingRow, type Merge, type Pair, readRows } from "../finding-row.ts";

export const UNDO_DAYS = 30;

export interface Backups {
  /** In the order of the finding's `itemIds`. */
  items: Pair<ItemRow>;
  result: ItemRow;
}

/** The item is one nested attribute, so that its index keys put the backup in no index. */
export type BackupRow = VersionedRow & { item: ItemRow };

function backupKeys(collectionId: string, mergeId: string): RowKey[] {
  return ["older", "newer", "result"].map((part) => ({
    pk: partitions.merges + collectionId,
    sk: `${mergeId}#${part}`,
  }));
}

export async function writeBackups(
  { table }: Context,
  merge: Merge,
  { items, result }: Backups,
): Promise<void> {
  // An undo that starts at the last moment needs time to finish.
  const expiresAt = expiryAfterDays(merge.undoUntil, 1);
  const rows = backupKeys(result.collectionId, merge.id).map((key, at) => {
    return { ...key, format: ROW_FORMAT, item: items[at] ?? result, expiresAt };
  });
  await Promise.all(rows.map((row) => table.put(row)));
}

/** Returns a function that finds the backups of one of the findings, unless its time for an undo is over. */
export async function readBackups({ table, clock }: Context, findings: FindingRow[]) {
  const now = clock();
  const keysOf = ({ collectionId, merge }: FindingRow) =>
    merge && (merge.step || now <= merge.undoUntil) ? backupKeys(collectionId, merge.id) : [];
  const rowAt = await readRows<BackupRow>(table, findings.flatMap(keysOf));
  return (finding: FindingRow): Backups | undefined => {
    const [older, newer, result] = keysOf(finding).map((key) => rowAt(key)?.item);
    return older && newer && result && { items: [older, newer], result };
  };
}
