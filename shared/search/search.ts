import type { CollectionRow } from "../datastore/collection-row.ts";
import { type ItemRow, itemRowKey } from "../datastore/item-row.ts";
import type { ItemPredicate } from "../datastore/query/plan.ts";
import type { Context } from "../operation/context.ts";
import { unlessDeleted } from "../storage/change-row.ts";
import { BATCH_GET_KEYS } from "../storage/table.ts";
import { chunks } from "../util/chunks.ts";
import { ShoalError } from "../util/errors.ts";
import { SECOND } from "../util/time.ts";
import { catchUp } from "./catch-up.ts";
import type { SearchIndex } from "./indexes.ts";
import { searchIndexesOf } from "./indexes.ts";
import { bestMatch, type ItemMatch, type QueryMatcher, rankOf } from "./matcher.ts";
import { byRank, type RankKey, rankEntries } from "./rank.ts";
import { loadSnapshot, saveSnapshotIfWorthIt } from "./snapshot.ts";
import { keysOf, type TextEntry } from "./text-store.ts";

/** This leaves time to save a snapshot, so that the next request can continue from it. */
const CATCH_UP_TIME_LIMIT = 18 * SECOND;

export interface SearchRequest<Hit> {
  collection: CollectionRow;
  matcher: QueryMatcher;
  passesFilters: ItemPredicate;
  limit: number;
  /**
   * Turns a row into a hit. It is called as each row is read, so that the large rows are not all kept in
   * memory.
   */
  present(row: ItemRow, match: ItemMatch): Hit;
}

/**
 * Returns the best hits, each checked against the table. If it cannot search the whole collection, it throws.
 */
export function search<Hit>(context: Context, request: SearchRequest<Hit>): Promise<Hit[]> {
  const { collection } = request;
  const started = context.clock();
  const index = searchIndexesOf(context).of(collection.sk);
  return index.runExclusively(async () => {
    if (!index.isLoaded)
      await loadSnapshot(context, collection.sk, index, (bytes) =>
        searchIndexesOf(context).makeRoomFor(index, bytes),
      );
    index.isLoaded = true;
    try {
      const isOutOfTime = () => context.clock() > started + CATCH_UP_TIME_LIMIT;
      const outcome = await catchUp({ context, collection, index, isOutOfTime });
      if (outcome === "out of memory") throw tooLarge(context, index);
      if (outcome === "out of time") {
        throw new ShoalError(
          "unavailable",
          `The search has indexed ${index.store.entries.size} items so far. Send it again to continue from there`,
        );
      }
      return await confirmedHits(context, index, request);
    } finally {
      await saveSnapshotIfWorthIt(context, collection.sk, index);
    }
  });
}

/**
 * The search index gives candidates, and the table decides. If a candidate has changed or been deleted, the
 * index is corrected and the ranking is repeated with twice as many candidates.
 */
async function confirmedHits<Hit>(
  { table }: Context,
  index: SearchIndex,
  { collection, matcher, passesFilters, limit, present }: SearchRequest<Hit>,
): Promise<Hit[]> {
  const readIds = new Set<string>();
  const hits: (RankKey & { hit: Hit })[] = [];
  const entryPassesFilters = (entry: TextEntry) => passesFilters(keysOf(entry), entry.metadata);
  for (let count = limit, isConfirmed = false; !isConfirmed; count *= 2) {
    isConfirmed = true;
    const unread = rankEntries(index.store, { matcher, count, passesFilters: entryPassesFilters })
      .filter(({ id }) => !readIds.has(id))
      .map((entry) => ({ id: entry.id, ...itemRowKey(collection.sk, keysOf(entry)) }));
    for await (const batch of chunks(unread, BATCH_GET_KEYS)) {
      matcher.checkTime();
      const rowAt = await table.getMany<ItemRow>(batch);
      for (const candidate of batch) {
        const row = unlessDeleted(rowAt(candidate));
        readIds.add(candidate.id);
        if (index.applyRow(candidate.id, row)) isConfirmed = false;
        const match =
          row && passesFilters({ key: row.key, sortField: row.sk }, row.metadata) && bestMatch(matcher, row);
        if (match)
          hits.push({
            rank: rankOf(match.substring),
            order: row.updatedOrder ?? "",
            hit: present(row, match),
          });
      }
    }
  }
  return hits
    .sort(byRank)
    .slice(0, limit)
    .map(({ hit }) => hit);
}

function tooLarge(context: Context, index: SearchIndex): ShoalError {
  const limit = `${searchIndexesOf(context).budgetBytes / 2 ** 20} MB`;
  return new ShoalError(
    "too_large",
    `The collection is too large to search: its first ${index.store.entries.size} items fill the memory limit of ${limit}`,
    "collectionId",
  );
}
