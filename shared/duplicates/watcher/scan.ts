/**
 * A new watch checks the items that already exist, in the order of their nonces. Its position is on the watch's row,
 * so any instance can continue from there.
 *
 * An item that was written just before the watch began is in no list of changes, and `byUpdated` may not show it
 * yet. So the scan notes a digest of the latest items, and takes a second look a minute later. It checks those
 * items again only if the digest has changed.
 */

import { decodeTime } from "ulid";
import type { WatchRow } from "../../datastore/watch/watch-row.ts";
import { chunks } from "../../util/chunks.ts";
import { derivedId } from "../../util/ids.ts";
import { isoTime, MINUTE, SECOND } from "../../util/time.ts";
import { nonceOf } from "../finding-row.ts";
import { findingsWithStatus } from "../read-findings.ts";
import { type Checker, raiseFindings, reviseFindings } from "./check-items.ts";

const MAX_INDEX_LAG = MINUTE;
/** An item's nonce has the time on its writer's clock, which may be ahead of the one that started the watch. */
const CLOCK_MARGIN = 2 * SECOND;
const ITEMS_PER_BATCH = 500;
/** The position is saved this often. */
const ROUND_TIME = 5 * SECOND;

export const secondLookAt = (startedAt: string) => Date.parse(startedAt) + MAX_INDEX_LAG;

/** Checks some more of the existing items, and returns the changes to the watch's row. */
export async function continueScan(
  checker: Checker,
  watch: WatchRow,
  scan: NonNullable<WatchRow["scan"]>,
): Promise<Partial<WatchRow>> {
  const { clock } = checker.context;
  const deadline = clock() + ROUND_TIME;
  const secondLook = scan.isSecondLook
    ? undefined
    : (watch.secondLook ?? { digest: digestOfLatest(checker) });
  const itemIds = existingItems(checker, scan.isSecondLook).filter((itemId) => nonceOf(itemId) > scan.after);
  let unchecked = itemIds.length;
  for await (const batch of chunks(itemIds, ITEMS_PER_BATCH)) {
    await raiseFindings(checker, batch);
    unchecked -= batch.length;
    if (unchecked > 0 && clock() > deadline)
      return { secondLook, scan: { ...scan, after: nonceOf(batch.at(-1) as string), unchecked } };
  }
  return { secondLook, scan: undefined };
}

export function takeSecondLook(checker: Checker, { secondLook }: WatchRow): Partial<WatchRow> {
  const hasChanged = secondLook?.digest !== digestOfLatest(checker);
  return { secondLook: undefined, scan: hasChanged ? { after: "", isSecondLook: true } : undefined };
}

/** Revises some more of the open findings that are older than the scan, and that it did not renew. */
export async function continueSweep(checker: Checker, after: string): Promise<Partial<WatchRow>> {
  const { context, collectionId, startedAt } = checker;
  const deadline = context.clock() + ROUND_TIME;
  const open = findingsWithStatus(context.table, collectionId, "open", {
    after,
    ascending: true,
    expected: ITEMS_PER_BATCH,
  });
  for await (const batch of chunks(open, ITEMS_PER_BATCH)) {
    const outdated = batch.flatMap(({ entry }) => (entry && entry.watchStartedAt !== startedAt ? entry : []));
    await reviseFindings(checker, outdated);
    if (context.clock() > deadline) return { sweepAfter: batch.at(-1)?.position };
  }
  return { sweepAfter: undefined };
}

function existingItems({ index, startedAt }: Checker, onlyLatest = false): string[] {
  const start = Date.parse(startedAt);
  const changedSince = onlyLatest ? isoTime(start - MAX_INDEX_LAG) : "";
  return [...index.entries.values()]
    .filter(
      ({ itemId, order }) => order >= changedSince && decodeTime(nonceOf(itemId)) <= start + CLOCK_MARGIN,
    )
    .map(({ itemId }) => itemId)
    .sort();
}

function digestOfLatest(checker: Checker): string {
  return derivedId(
    existingItems(checker, true).map((itemId) => derivedId(itemId, checker.index.contentOf(itemId))),
  );
}
