/**
 * A merge changes three rows, and there are no transactions. So it first records its intent on the finding, and each
 * step then records the next. Anyone can finish it: the request itself, a later request, or the scheduler.
 *
 *   step      does                                     if it can   if it cannot
 *   fill      writes the kept item                     delete      revert
 *   delete    deletes the other item                   merged      revert
 *   restore   starts an undo: creates the other item   revert      merged
 *   revert    takes back what `fill` wrote             open
 *
 * `fill` and `delete` apply only to the versions in the backups, so an edit or another merge makes them fail. An
 * item is deleted only after the kept one has its values, and the values are taken back only while it exists. At
 * every moment, therefore, each value is in some item. Every step is safe to repeat, even by a process that has
 * stalled until long after the merge.
 */

import { type CollectionRow, readCollectionRow } from "../../datastore/collection-row.ts";
import { removeTombstone } from "../../datastore/delete-items.ts";
import { deleteIfExpired } from "../../datastore/expiry.ts";
import {
  draftItem,
  draftTombstone,
  type ItemRow,
  type ItemState,
  stateOf,
} from "../../datastore/item-row.ts";
import { JOB_GRACE_BYTES } from "../../datastore/job-rules/job-state.ts";
import type { Context } from "../../operation/context.ts";
import { absentOrDeleted, changeIfPresent, type Draft, unlessDeleted } from "../../storage/change-row.ts";
import type { RowKey } from "../../storage/table.ts";
import { noTimer, timerFor } from "../../storage/timers.ts";
import { ShoalError } from "../../util/errors.ts";
import type { Json, JsonObject } from "../../util/json/value.ts";
import { isoTime, MINUTE } from "../../util/time.ts";
import { type FindingRow, type FindingStatus, findingIdOf, type Merge, withStatus } from "../finding-row.ts";
import { type Backups, readBackups } from "./backups.ts";
import { reverted } from "./fields.ts";

/** After this long, the request has ended, and the scheduler takes over. */
const FINISH_TIMEOUT = MINUTE;

type MergeStep = NonNullable<Merge["step"]>;

interface MergeWork extends Backups {
  context: Context;
  collection: CollectionRow;
  merge: Merge;
  findingId: string;
}

const steps: Record<MergeStep, (work: MergeWork) => Promise<MergeStep | "merged" | "open">> = {
  async fill(work) {
    const { merge, findingId } = work;
    const before = work.items[merge.kept];
    const kept = await changeItem(work, before, (current) =>
      current.version === before.version
        ? { ...draftFor(work, stateOf(work.result), current), lastMerge: { mergeId: merge.id, findingId } }
        : current,
    );
    return kept?.lastMerge?.mergeId === merge.id ? "delete" : "revert";
  },

  async delete(work) {
    const { context, merge } = work;
    const before = work.items[merge.removed];
    const write = { id: context.newId(), triggerChanges: merge.triggerChanges };
    const other = await changeItem(work, before, (current) =>
      current.version === before.version ? draftTombstone(current, write) : current,
    );
    if (other?.deletedAt) await removeTombstone(context, other);
    return unlessDeleted(other) ? "revert" : "merged";
  },

  async restore(work) {
    const { table } = work.context;
    const before = work.items[work.merge.removed];
    // The item keeps its id, and its versions continue after the tombstone's. Event ids derive from both.
    const restored = { ...before, ...draftFor(work, stateOf(before), before), version: before.version + 2 };
    await deleteIfExpired(work.context, before);
    const { applied } = await table.put(restored, absentOrDeleted);
    return applied || (await table.get<ItemRow>(before))?.nonce === before.nonce ? "revert" : "merged";
  },

  async revert(work) {
    const before = work.items[work.merge.kept];
    await changeItem(work, before, (current) => {
      if (current.lastMerge?.mergeId !== work.merge.id) return current;
      return { ...draftFor(work, revertedState(work, current), current), lastMerge: before.lastMerge };
    });
    return "open";
  },
};

/** Carries out the remaining steps, if there are any, and returns the finding as it then is. */
export async function finishMerge(
  context: Context,
  collection: CollectionRow,
  start: FindingRow,
): Promise<FindingRow> {
  let finding = start;
  while (finding.merge?.step) {
    const { merge } = finding;
    const backups = (await readBackups(context, [finding]))(finding);
    if (!backups) throw new Error(`The backups of the merge ${merge.id} are missing`);
    const work = { ...backups, context, collection, merge, findingId: findingIdOf(finding) };
    const next = await steps[merge.step as MergeStep](work);
    const { version } = finding;
    finding = await changeFinding(context, finding, (current) => {
      if (current.version !== version) return current;
      if (next === "open") return decided(context, current, "open");
      if (next === "merged")
        return { ...decided(context, current, "merged"), merge: { ...merge, step: undefined } };
      return withStep(context, current, merge, next);
    });
  }
  return finding;
}

export async function finishOverdueMerge(context: Context, key: RowKey): Promise<void> {
  const finding = await context.table.get<FindingRow>(key);
  const collection = finding && unlessDeleted(await readCollectionRow(context.table, finding.collectionId));
  if (collection) await finishMerge(context, collection, finding);
}

export function withStep(
  { clock }: Context,
  finding: FindingRow,
  merge: Merge,
  step: MergeStep,
): Draft<FindingRow> {
  return {
    ...finding,
    merge: { ...merge, step },
    ...timerFor("merge", finding.sk, clock() + FINISH_TIMEOUT),
  };
}

export function decided({ clock }: Context, finding: FindingRow, status: FindingStatus): Draft<FindingRow> {
  // The fan-out tells a new decision by its time, so no two may have the same.
  const decidedAt = isoTime(Math.max(clock(), finding.decidedAt ? Date.parse(finding.decidedAt) + 1 : 0));
  const cleared = { merge: undefined, expiresAt: undefined, ...noTimer };
  return withStatus({ ...finding, ...cleared, decidedAt }, status);
}

export async function changeFinding(
  { table }: Context,
  finding: FindingRow,
  change: (current: FindingRow) => Draft<FindingRow>,
): Promise<FindingRow> {
  const changed = await changeIfPresent(table, finding, change);
  if (!changed) throw new ShoalError("not_found", "The collection has just been deleted", "id");
  return changed;
}

export const conflict = (message: string, path?: string) => new ShoalError("conflict", message, path);

/** Returns the item after the change, or undefined if it is gone. */
async function changeItem(
  { context }: MergeWork,
  item: ItemRow,
  change: (current: ItemRow) => Draft<ItemRow>,
) {
  const row = await context.table.get<ItemRow>(item);
  const changed =
    row &&
    (await changeIfPresent(context.table, row, (current) =>
      current.nonce === item.nonce ? change(current) : current,
    ));
  return changed?.nonce === item.nonce ? changed : undefined;
}

function draftFor(
  { context, collection, merge }: MergeWork,
  state: ItemState,
  current: ItemRow,
): Draft<ItemRow> {
  // A job may have been stored with more than the usual limit.
  const write = {
    id: context.newId(),
    triggerChanges: merge.triggerChanges,
    graceBytes: 2 * JOB_GRACE_BYTES,
    skipsSchema: true as const,
  };
  return draftItem(collection, current.key, state, write, current);
}

/** Returns the kept item's state without the merge. If that would be too large to store, the item stays as it is. */
function revertedState(work: MergeWork, current: ItemRow): ItemState {
  const state = stateWithoutMerge(work, work.merge, current);
  try {
    draftFor(work, state, current);
    return state;
  } catch (error) {
    if (error instanceof ShoalError) return stateOf(current);
    throw error;
  }
}

export function stateWithoutMerge({ items, result }: Backups, merge: Merge, current: ItemRow): ItemState {
  const [before, merged, now] = [stateOf(items[merge.kept]), stateOf(result), stateOf(current)];
  return {
    ...now,
    content: reverted(before.content, merged.content, now.content) as Json,
    metadata: reverted(before.metadata, merged.metadata, now.metadata) as JsonObject,
    expiresAt: now.expiresAt === merged.expiresAt ? before.expiresAt : now.expiresAt,
  };
}
