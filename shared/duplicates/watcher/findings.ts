/** The watcher's writes to findings. It never changes one that a request has decided, or is merging. */

import pMap from "p-map";
import type { Context } from "../../operation/context.ts";
import { changeIfPresent, changeRow } from "../../storage/change-row.ts";
import { ROW_FORMAT, type RowKey } from "../../storage/table.ts";
import { partitions } from "../../topology.ts";
import { ID_LENGTH } from "../../util/ids.ts";
import { expiryAfterDays, isoTime } from "../../util/time.ts";
import { type FindingRow, findingKey, nonceOf, readRows, reverseKeyOf, withStatus } from "../finding-row.ts";
import { UNDO_DAYS } from "../merge/backups.ts";

export const CONCURRENCY = 16;

export type Comparison = Pick<
  FindingRow,
  "collectionId" | "itemIds" | "digests" | "score" | "evidence" | "watchStartedAt"
>;

const isOpen = ({ status, merge }: FindingRow) => status === "open" && !merge;

/** Whether a finding has to be created, reopened or brought up to date. */
export function needsSaving(
  finding: FindingRow | undefined,
  { digests, watchStartedAt }: Comparison,
): boolean {
  if (!finding || finding.status === "closed") return true;
  return (
    isOpen(finding) &&
    (finding.watchStartedAt !== watchStartedAt || finding.digests.join() !== digests.join())
  );
}

export async function saveFinding(
  context: Context,
  comparison: Comparison,
  known: FindingRow | undefined,
): Promise<void> {
  const key = findingKey(comparison.collectionId, ...comparison.itemIds);
  // This comes first, so that no finding is ever missing from the list of its newer item.
  if (!known || known.expiresAt) await saveReverseKey(context, key);
  const decide = (current: FindingRow | undefined) => {
    if (current && !needsSaving(current, comparison)) return current;
    const base = current ?? { nonce: context.newId(), createdAt: isoTime(context.clock()) };
    const isSameContent = current?.digests.join() === comparison.digests.join();
    const digestsVersion = isSameContent ? current?.digestsVersion : (current?.version ?? 0) + 1;
    return withStatus({ ...base, ...comparison, digestsVersion, expiresAt: undefined }, "open");
  };
  await changeRow(context.table, key, decide, { row: known });
}

/**
 * Closes a finding, unless it has changed since it was read. The row stays, so that a pair which matches again does
 * not fire `onDuplicate` again. If an item is gone, it stays only as long as an undo could bring that item back.
 */
export async function closeFinding(
  context: Context,
  finding: FindingRow,
  isItemGone: boolean,
): Promise<void> {
  const expiresAt = isItemGone ? expiryAfterDays(context.clock(), UNDO_DAYS + 1) : undefined;
  const closed = await changeIfPresent(context.table, finding, (current) =>
    current.version === finding.version && isOpen(current)
      ? withStatus({ ...current, expiresAt }, "closed")
      : current,
  );
  if (closed?.expiresAt) await saveReverseKey(context, finding, closed.expiresAt);
}

export async function openFindingsOf(
  { table }: Context,
  collectionId: string,
  itemIds: string[],
): Promise<FindingRow[]> {
  const keysOf = async (itemId: string) => {
    const rows = table.queryPartition(partitions.findings + collectionId, { prefix: nonceOf(itemId) });
    return pMap(rows, ({ sk }) => findingKey(collectionId, itemId, sk.slice(ID_LENGTH)));
  };
  const found = (await pMap(itemIds, keysOf, { concurrency: CONCURRENCY })).flat();
  const keys = [...new Map(found.map((key) => [key.sk, key])).values()];
  const findingAt = await readRows<FindingRow>(table, keys);
  return keys.flatMap((key) => findingAt(key) ?? []).filter(isOpen);
}

async function saveReverseKey({ table }: Context, key: RowKey, expiresAt?: number): Promise<void> {
  await table.put({ ...reverseKeyOf(key), format: ROW_FORMAT, expiresAt });
}
