import pMap from "p-map";
import type { LiveMatch } from "../../match/live/live-matcher.ts";
import type { Context } from "../../operation/context.ts";
import { derivedId } from "../../util/ids.ts";
import {
  changedItemOf,
  type FindingRow,
  findingKey,
  type Pair,
  readItems,
  readRows,
} from "../finding-row.ts";
import { type RecordIndex, refreshItems } from "../record-index.ts";
import type { ChangedItem } from "./change-log.ts";
import {
  CONCURRENCY,
  type Comparison,
  closeFinding,
  needsSaving,
  openFindingsOf,
  saveFinding,
} from "./findings.ts";

/** A watch at work: its settings, and an index that has every item that was checked before. */
export interface Checker {
  context: Context;
  collectionId: string;
  index: RecordIndex;
  threshold: number;
  startedAt: string;
}

/**
 * Finds the duplicates of changed items, and refreshes or closes the findings that the changes made stale. Without a
 * checker, it only closes the findings of deleted items.
 */
export async function checkChanges(
  context: Context,
  collectionId: string,
  changes: ChangedItem[],
  checker?: Checker,
) {
  const idsOf = (some: ChangedItem[]) => [...new Set(some.map(({ itemId }) => itemId))];
  const open = await openFindingsOf(context, collectionId, idsOf(changes.filter(({ isNew }) => !isNew)));
  const itemOf = await readItems(
    context.table,
    collectionId,
    open.flatMap(({ itemIds }) => itemIds),
  );
  const isItemGone = ({ itemIds }: FindingRow) => !itemIds.every(itemOf);
  const stale = open.filter((finding) => (checker ? changedItemOf(finding, itemOf) : isItemGone(finding)));

  // The partners are checked too, because a changed item may have been what connected them to their group.
  if (checker) await raiseFindings(checker, [...idsOf(changes), ...stale.flatMap(({ itemIds }) => itemIds)]);
  await pMap(stale, (finding) => closeFinding(context, finding, isItemGone(finding)), {
    concurrency: CONCURRENCY,
  });
}

/**
 * Saves a finding for each duplicate of these items. The index gives candidates, and the table decides: an item is
 * looked up again if one of its pairs was dismissed, or if the index was wrong about one of its partners.
 */
export async function raiseFindings(checker: Checker, itemIds: string[]): Promise<void> {
  const { context, collectionId, index, threshold } = checker;
  const keyOf = ({ itemIds }: Comparison) => findingKey(collectionId, ...itemIds);
  const dismissed = new Set<string>();
  /** An item that is edited all the time is not waited for. Each of its edits is a change that is checked later. */
  const edited = new Set<string>();

  for (let unchecked = new Set(itemIds); unchecked.size > 0; ) {
    const pairs: { itemId: string; comparison: Comparison }[] = [];
    for (const itemId of unchecked) {
      const isExcluded = (other: string) => dismissed.has(findingKey(collectionId, itemId, other).sk);
      for (const match of await index.matcher.duplicatesOf(itemId, threshold, isExcluded))
        pairs.push({ itemId, comparison: comparisonOf(checker, itemId, match) });
    }
    const findingAt = await readRows<FindingRow>(
      context.table,
      pairs.map(({ comparison }) => keyOf(comparison)),
    );
    const unsaved = pairs
      .map(({ comparison }) => comparison)
      .filter((comparison) => needsSaving(findingAt(keyOf(comparison)), comparison));
    const outdated = await refreshItems(
      context,
      collectionId,
      index,
      unsaved.flatMap(({ itemIds }) => itemIds),
    );

    unchecked = new Set();
    for (const { itemId, comparison } of pairs) {
      const key = keyOf(comparison);
      if (findingAt(key)?.status === "dismissed") dismissed.add(key.sk);
      if (dismissed.has(key.sk) || comparison.itemIds.some((id) => outdated.has(id) && !edited.has(id)))
        unchecked.add(itemId);
    }
    for (const itemId of outdated) edited.add(itemId);

    const confirmed = unsaved.filter(({ itemIds }) => !itemIds.some((id) => outdated.has(id)));
    const distinct = new Map(confirmed.map((comparison) => [keyOf(comparison).sk, comparison]));
    await pMap(
      distinct.values(),
      (comparison) => saveFinding(context, comparison, findingAt(keyOf(comparison))),
      {
        concurrency: CONCURRENCY,
      },
    );
  }
}

/** Compares the pairs of these findings again, and refreshes or closes each one. */
export async function reviseFindings(checker: Checker, findings: FindingRow[]): Promise<void> {
  const { context, index, threshold } = checker;
  const revise = async (finding: FindingRow) => {
    const [older, newer] = finding.itemIds;
    const match = await index.matcher.compare(newer, older, threshold);
    if (match) await saveFinding(context, comparisonOf(checker, newer, match), finding);
    else await closeFinding(context, finding, false);
  };
  await pMap(findings, revise, { concurrency: CONCURRENCY });
}

function comparisonOf(
  { collectionId, index, startedAt }: Checker,
  itemId: string,
  { id, score, evidence }: LiveMatch,
): Comparison {
  const itemIds = [itemId, id].sort() as Pair<string>;
  const digests = itemIds.map((each) => derivedId(index.contentOf(each))) as Pair<string>;
  return { collectionId, itemIds, digests, score, evidence, watchStartedAt: startedAt };
}
