import type { CollectionRow } from "../datastore/collection-row.ts";
import { type ItemRow, itemRowKey } from "../datastore/item-row.ts";
import type { ItemPredicate } from "../datastore/query/plan.ts";
import { withCurrentIndex } from "../item-index/current-index.ts";
import { keysOf } from "../item-index/item-index.ts";
import type { Context } from "../operation/context.ts";
import { unlessDeleted } from "../storage/change-row.ts";
import { BATCH_GET_KEYS } from "../storage/table.ts";
import { chunks } from "../util/chunks.ts";
import { type ItemMatch, matchItem } from "./hit.ts";
import type { QueryMatcher } from "./matcher.ts";
import { byRank, type RankKey, rankEntries } from "./rank.ts";
import { type SearchIndex, searchIndexOf } from "./search-index.ts";
import type { TextEntry } from "./text-store.ts";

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
  const index = searchIndexOf(context, request.collection.sk);
  return withCurrentIndex(context, request.collection, index, () => confirmedHits(context, index, request));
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
  const entryPassesFilters = (entry: TextEntry) => passesFilters(keysOf(entry), entry);
  for (let count = limit, isConfirmed = false; !isConfirmed; count *= 2) {
    isConfirmed = true;
    const ranked = rankEntries(index.store, { matcher, count, passesFilters: entryPassesFilters });
    const unread = ranked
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
          row && passesFilters({ key: row.key, sortField: row.sk }, row) && matchItem(matcher, row);
        if (match)
          hits.push({
            rank: match.rank,
            order: row.updatedOrder ?? "",
            hit: present(row, match),
          });
      }
    }
    // The index cannot apply filters on content. If they left too few hits, there may be more further down.
    if (hits.length < limit && ranked.length === count) isConfirmed = false;
  }
  return hits
    .sort(byRank)
    .slice(0, limit)
    .map(({ hit }) => hit);
}
