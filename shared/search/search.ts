import type { CollectionRow } from "../datastore/collection-row.ts";
import { type ItemRow, itemRowKey } from "../datastore/item-row.ts";
import type { ItemTest } from "../datastore/query/plan.ts";
import type { Context } from "../operation/context.ts";
import { unlessDeleted } from "../storage/change-row.ts";
import { BATCH_GET_KEYS } from "../storage/table.ts";
import { chunks } from "../util/chunks.ts";
import { ShoalError } from "../util/errors.ts";
import { SECOND } from "../util/time.ts";
import { catchUp } from "./catch-up.ts";
import type { SearchIndex } from "./indexes.ts";
import { searchIndexesOf } from "./indexes.ts";
import { bestMatch, type Match, type Matcher, rankOf } from "./matcher.ts";
import { byRank, type Ranked, rankEntries } from "./rank.ts";
import { loadSnapshot, saveSnapshotIfWorthIt } from "./snapshot.ts";
import { type Entry, keysOf } from "./text-store.ts";

/** Leaves time to save what has been read, so that the next request goes on from there. */
const CATCH_UP_TIME = 18 * SECOND;

export interface Search<Hit> {
  collection: CollectionRow;
  matcher: Matcher;
  passes: ItemTest;
  limit: number;
  /** Called as each row is read, so that a thousand large rows are not held at once. */
  present(row: ItemRow, match: Match): Hit;
}

/** The best hits, each checked against the table. It answers for the whole collection, or throws. */
export function search<Hit>(context: Context, request: Search<Hit>): Promise<Hit[]> {
  const { collection } = request;
  const started = context.clock();
  const index = searchIndexesOf(context).of(collection.sk);
  return index.inTurn(async () => {
    if (!index.isLoaded)
      await loadSnapshot(context, collection.sk, index, (bytes) =>
        searchIndexesOf(context).makeRoomFor(index, bytes),
      );
    index.isLoaded = true;
    try {
      const isLate = () => context.clock() > started + CATCH_UP_TIME;
      const outcome = await catchUp({ context, collection, index, isLate });
      if (outcome === "out of memory") throw tooLarge(context, index);
      if (outcome === "out of time") {
        throw new ShoalError(
          "unavailable",
          `The search has read ${index.store.entries.size} items so far. Send it again, and it goes on from there`,
        );
      }
      return await confirmedHits(context, index, request);
    } finally {
      await saveSnapshotIfWorthIt(context, collection.sk, index);
    }
  });
}

/** Ranks again for as long as reading the hits shows that some had changed or gone. */
async function confirmedHits<Hit>(
  { table }: Context,
  index: SearchIndex,
  { collection, matcher, passes, limit, present }: Search<Hit>,
): Promise<Hit[]> {
  const read = new Set<string>();
  const hits: (Ranked & { hit: Hit })[] = [];
  const entryPasses = (entry: Entry) => passes(keysOf(entry), entry.metadata);
  for (let count = limit, isSettled = false; !isSettled; count *= 2) {
    isSettled = true;
    const unread = rankEntries(index.store, { matcher, count, passes: entryPasses })
      .filter(({ id }) => !read.has(id))
      .map((entry) => ({ id: entry.id, ...itemRowKey(collection.sk, keysOf(entry)) }));
    for await (const batch of chunks(unread, BATCH_GET_KEYS)) {
      matcher.checkTime();
      const rowAt = await table.getMany<ItemRow>(batch);
      for (const nominee of batch) {
        const row = unlessDeleted(rowAt(nominee));
        read.add(nominee.id);
        if (index.correct(nominee.id, row)) isSettled = false;
        const match =
          row && passes({ key: row.key, sortField: row.sk }, row.metadata) && bestMatch(matcher, row);
        if (match)
          hits.push({ rank: rankOf(match.stretch), order: row.updatedOrder ?? "", hit: present(row, match) });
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
    `The collection is too large to search: its first ${index.store.entries.size} items fill the limit of ${limit}`,
    "collectionId",
  );
}
