import { fields } from "./item-text.ts";
import { type QueryMatcher, rankOf } from "./matcher.ts";
import { endOf, type TextBlock, type TextEntry, type TextStore } from "./text-store.ts";

export interface RankKey {
  rank: number;
  order: string;
}

/**
 * If the ranks are equal, the item that changed last comes first, so that every instance returns the same
 * order.
 */
export function byRank(a: RankKey, b: RankKey): number {
  return a.rank - b.rank || (a.order > b.order ? -1 : 1);
}

export interface RankOptions {
  matcher: QueryMatcher;
  count: number;
  passesFilters(entry: TextEntry): boolean;
}

/**
 * Returns the best `count` entries, best first. When it has that many, it looks only for matches that could
 * replace the worst of them, which makes the scan faster.
 */
export function rankEntries(store: TextStore, { matcher, count, passesFilters }: RankOptions): TextEntry[] {
  let best: (RankKey & { entry: TextEntry })[] = [];
  let worst: RankKey = { rank: 2 * matcher.edits + 1, order: "" };
  const firstField = fields.indexOf(matcher.fields[0] ?? "content");
  const fieldsEnd = firstField + matcher.fields.length;

  function scan(block: TextBlock): void {
    let index = 0;
    let hit: (typeof best)[number] | undefined;
    let filteredOut: TextEntry | undefined;
    matcher.finder.eachEnd(block.text, block.isWide, worst.rank >> 1, (end, distance) => {
      while (endOf(block.entries[index] as TextEntry) < end) index++;
      const entry = block.entries[index] as TextEntry;
      const { bounds, order } = entry;
      if (!entry.block || entry === filteredOut) return;
      if (end <= (bounds[firstField] as number) || end > (bounds[fieldsEnd] as number)) return;

      const rankToBeat = hit?.entry === entry ? hit.rank : worst.rank + (order > worst.order ? 1 : 0);
      const substring = matcher.substringEndingAt(block.text, end, distance, rankToBeat);
      if (!substring) return;
      const rank = rankOf(substring);
      if (hit?.entry === entry) hit.rank = rank;
      else if (!passesFilters(entry)) filteredOut = entry;
      else {
        hit = { rank, order, entry };
        best.push(hit);
      }
    });
  }

  for (const block of store.blocks.toReversed()) {
    matcher.checkTime();
    const before = best.length;
    scan(block);
    if (best.length === before) continue;
    best = best.sort(byRank).slice(0, count);
    worst = best[count - 1] ?? worst;
  }
  return best.map(({ entry }) => entry);
}
