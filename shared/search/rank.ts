import { isWordEdge } from "../match/substrings/word-edges.ts";
import { fields, searchedFieldsOf } from "./item-text.ts";
import { type QueryMatcher, rankCosts } from "./matcher.ts";
import type { Term } from "./term.ts";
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
  let worst: RankKey = { rank: Infinity, order: "" };
  const [longestWord, ...otherWords] = matcher.words;

  /** The start and the end of each of the entry's fields that the query searches. */
  function rangesOf({ bounds }: TextEntry, { text }: TextBlock): [number, number][] {
    const rangeAt = (field: number) => bounds.slice(field, field + 2) as [number, number];
    const [start, end] = rangeAt(fields.indexOf("sortField"));
    return searchedFieldsOf(matcher.field, text.slice(start, end - 1)).map((field) =>
      rangeAt(fields.indexOf(field)),
    );
  }

  const rankToBeatFor = ({ order }: TextEntry) => worst.rank + (order > worst.order ? 1 : 0);

  /**
   * A match of `term` shows the best rank that its entry can have through that term. This returns the entries for
   * which that would beat the worst so far.
   */
  function candidatesIn(block: TextBlock, term: Term, baseRank: number): Set<TextEntry> {
    const candidates = new Set<TextEntry>();
    const edits = Math.min(term.edits, Math.floor((worst.rank - baseRank) / rankCosts.edit));
    if (edits < 0) return candidates;
    let index = 0;
    term.finder.eachEnd(block.text, block.isWide, edits, (end, distance) => {
      while (endOf(block.entries[index] as TextEntry) < end) index++;
      const entry = block.entries[index] as TextEntry;
      const canWin = (isWholeWord: boolean) =>
        baseRank + rankCosts.edit * distance + (isWholeWord ? 0 : rankCosts.partOfWord) <
        rankToBeatFor(entry);
      // Finding the start is expensive, so first check whether the end alone rules this substring out.
      if (!entry.block || !canWin(isWordEdge(block.text, end)) || candidates.has(entry)) return;
      const substring = term.substringEndingAt(block.text, end, distance);
      if (!substring || !canWin(substring.wordEdges === 2)) return;
      if (rangesOf(entry, block).some(([from, to]) => end > from && end <= to)) candidates.add(entry);
    });
    return candidates;
  }

  function scan(block: TextBlock): void {
    const withPhrase = candidatesIn(block, matcher.phrase, 0);
    const withWord = longestWord ? candidatesIn(block, longestWord, rankCosts.separateWords) : [];
    for (const entry of new Set([...withPhrase, ...withWord])) {
      if (!passesFilters(entry)) continue;
      const texts = [
        rangesOf(entry, block)
          .map((range) => block.text.slice(...range))
          .join(""),
      ];
      if (!withPhrase.has(entry) && !otherWords.every((word) => word.bestIn(texts))) continue;
      const rank = matcher.match(texts)?.rank ?? Infinity;
      if (rank < rankToBeatFor(entry)) best.push({ rank, order: entry.order, entry });
    }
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
