import type { CollectionRow } from "../datastore/collection-row.ts";
import { tooManyItems } from "../datastore/watch/size-limit.ts";
import type { Context } from "../operation/context.ts";
import { functions } from "../topology.ts";
import { ShoalError } from "../util/errors.ts";
import { SECOND } from "../util/time.ts";
import { catchUp } from "./catch-up.ts";
import { indexCacheOf } from "./index-cache.ts";
import type { ItemIndex } from "./item-index.ts";
import { loadSnapshot, saveSnapshotIfWorthIt } from "./snapshot.ts";

/**
 * These leave time to save a snapshot, so that the next request can continue from it. A match may also have to
 * learn its model.
 */
const catchUpTimeLimits = { search: 18 * SECOND, match: 8 * SECOND };
/** The response must be sent before the function times out, even if the bucket is slow. */
const SAVE_TIME_LIMIT = (functions.api.timeoutSeconds - 2) * SECOND;

/** Runs a request on an index that holds the whole collection. If the index cannot get that far, it throws. */
export function withCurrentIndex<Result>(
  context: Context,
  collection: CollectionRow,
  index: ItemIndex,
  use: () => Promise<Result>,
): Promise<Result> {
  const deadline = context.clock() + catchUpTimeLimits[index.purpose];
  const timeUp = AbortSignal.timeout(SAVE_TIME_LIMIT);
  return index.runExclusively(async () => {
    try {
      if (await updateIndex(context, collection, index, deadline)) return await use();
      throw new ShoalError(
        "unavailable",
        `The ${index.purpose} has indexed ${index.entries.size} items so far. Send it again to continue from there`,
      );
    } finally {
      await saveSnapshotIfWorthIt(context, index, timeUp);
    }
  });
}

/** Loads the index if need be, and catches up. Returns false if time ran out, and throws if it does not fit. */
export async function updateIndex(
  context: Context,
  collection: CollectionRow,
  index: ItemIndex,
  deadline: number,
): Promise<boolean> {
  if (!index.isLoaded)
    await loadSnapshot(context, index, (bytes) => indexCacheOf(context).makeRoomFor(index, bytes));
  index.isLoaded = true;
  const outcome = await catchUp({
    context,
    collection,
    index,
    isOutOfTime: () => context.clock() > deadline,
  });
  if (outcome === "too large") throw tooLarge(context, index);
  return outcome === "current";
}

export function tooLarge(context: Context, index: ItemIndex): ShoalError {
  if (index.entries.size > index.maxItems) return tooManyItems(index.maxItems, index.key, "collectionId");
  const limit = `${indexCacheOf(context).budgetBytes / 2 ** 20} MB`;
  return new ShoalError(
    "too_large",
    `The collection is too large to ${index.purpose}: its first ${index.entries.size} items fill the memory limit of ${limit}`,
    "collectionId",
  );
}
