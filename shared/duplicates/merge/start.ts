import type { CollectionRow } from "../../datastore/collection-row.ts";
import { type ItemRow, type ItemState, stateOf, storedFormOf } from "../../datastore/item-row.ts";
import { requireFit } from "../../datastore/schema/check.ts";
import type { Context } from "../../operation/context.ts";
import { invalid } from "../../util/errors.ts";
import { derivedId } from "../../util/ids.ts";
import type { Json } from "../../util/json/value.ts";
import { DAY } from "../../util/time.ts";
import { showValue } from "../../util/validate.ts";
import { changedItemOf, type FindingRow, type Merge, type Pair, readItems } from "../finding-row.ts";
import { UNDO_DAYS, writeBackups } from "./backups.ts";
import { isOpenJob, mergedState } from "./fields.ts";
import { changeFinding, conflict, finishMerge, withStep } from "./finish.ts";

export interface MergeRequest {
  keep?: string;
  content?: Json;
  expectedVersion?: number;
  triggerChanges: boolean;
}

/** Returns the merged finding. If it throws a conflict, the items have the values that they would have had anyway. */
export async function mergeItems(
  context: Context,
  collection: CollectionRow,
  finding: FindingRow,
  request: MergeRequest,
): Promise<FindingRow> {
  const { keep, content } = request;
  if (keep !== undefined && !finding.itemIds.includes(keep))
    throw invalid(`keep must be one of the finding's two itemIds, got ${showValue(keep)}`, "keep");
  const contentDigest = content === undefined ? undefined : derivedId(content);
  const started =
    finding.status === "merged"
      ? finding
      : await recordIntent(context, collection, finding, request, contentDigest);

  const ended = await finishMerge(context, collection, started);
  if (!ended.merge) throw conflict("An item or the finding changed during the merge, so nothing was merged");
  const keptId = ended.itemIds[ended.merge.kept];
  if (keptId !== (keep ?? keptId) || ended.merge.contentDigest !== contentDigest)
    throw conflict("The items have already been merged in another way. Undo that merge first");
  return ended;
}

async function recordIntent(
  context: Context,
  collection: CollectionRow,
  finding: FindingRow,
  request: MergeRequest,
  contentDigest?: string,
) {
  if (finding.status === "dismissed") throw conflict("The finding was dismissed. Undo that first");
  if (finding.status === "closed")
    throw conflict("The finding is closed: an item was deleted, or they no longer match");
  // A new score alone must not stop a reviewer, who has seen the same two items.
  const { version, digestsVersion = version } = finding;
  const { expectedVersion = version } = request;
  if (expectedVersion < digestsVersion || expectedVersion > version) {
    const message = `Version ${expectedVersion} was expected, and the finding is at version ${version}`;
    throw conflict(message, "expectedVersion");
  }
  const itemOf = await readItems(context.table, finding.collectionId, finding.itemIds);
  const changedId = changedItemOf(finding, itemOf);
  if (changedId) {
    // The change may be this same merge, made by a request that was sent twice.
    const latest = await context.table.get<FindingRow>(finding);
    if (latest?.merge) return latest;
    const change = itemOf(changedId)
      ? "edited since the two were compared. A watch compares them again shortly"
      : "deleted";
    throw conflict(`The ${changedId === finding.itemIds[0] ? "older" : "newer"} item has been ${change}`);
  }

  const items = finding.itemIds.map(itemOf) as Pair<ItemRow>;
  const states = items.map(stateOf) as Pair<ItemState>;
  const keepsNewer =
    request.keep === undefined ? !mayRemove(states[1], states[0]) : request.keep === finding.itemIds[1];
  const [kept, removed] = keepsNewer ? ([1, 0] as const) : ([0, 1] as const);
  if (!mayRemove(states[removed], states[kept]))
    throw conflict(
      "The item that would be deleted is an unfinished job. Keep that item, or finish or cancel the job first",
      "keep",
    );
  const result = {
    ...items[kept],
    ...storedFormOf(mergedState(states[kept], states[removed], request.content)),
  };
  if (result.content !== items[kept].content) requireFit(collection, result.content);

  const undoUntil = context.clock() + UNDO_DAYS * DAY;
  const merge: Merge = {
    id: context.newId(),
    kept,
    removed,
    contentDigest,
    triggerChanges: request.triggerChanges,
    undoUntil,
  };
  await writeBackups(context, merge, { items, result });
  return changeFinding(context, finding, (current) =>
    current.version === finding.version ? withStep(context, current, merge, "fill") : current,
  );
}

/** A merge must not drop work: a waiting job can give way only to another unfinished job, and a running job to none. */
function mayRemove(removed: ItemState, kept: ItemState): boolean {
  // An undo would bring the job back after another may have taken its key.
  if (isOpenJob(removed) && removed.job?.uniqueKey !== undefined) return false;
  return !isOpenJob(removed) || (removed.metadata.status === "not_started" && isOpenJob(kept));
}
