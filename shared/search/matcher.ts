import type { ItemRow } from "../datastore/item-row.ts";
import { SubstringFinder, type SubstringMatch } from "../match/substrings/finder.ts";
import { loadWindowFilter } from "../match/substrings/window-filter.ts";
import { isWordEdge } from "../match/substrings/word-edges.ts";
import { ShoalError } from "../util/errors.ts";
import type { Clock } from "../util/time.ts";
import { SECOND } from "../util/time.ts";
import { fields, fold, isWide, type SearchField, valuesOf } from "./item-text.ts";

/** This leaves time to save a snapshot before the request times out. */
const SEARCH_TIME_LIMIT = 23 * SECOND;
/**
 * For a query up to this length, finding substrings is so quick that one time check for each block is enough.
 */
const MAX_CHEAP_QUERY_LENGTH = 32;

export interface SearchQuery {
  q: string;
  type: "fuzzy" | "exact" | "prefix";
  threshold: number;
  field: "all" | SearchField;
}

/** A query that is prepared for searching. */
export interface QueryMatcher {
  finder: SubstringFinder;
  edits: number;
  /** The fields to search. They must be adjacent in `fields` of item-text.ts. */
  fields: readonly SearchField[];
  /** Returns the substring if it suits the query's `type` and ranks better than `rankToBeat`. */
  substringEndingAt(
    text: string,
    end: number,
    distance: number,
    rankToBeat: number,
  ): SubstringMatch | undefined;
  /** Throws when time has run out. */
  checkTime(): void;
}

export interface ItemMatch {
  field: SearchField;
  value: string;
  substring: SubstringMatch;
}

export async function createMatcher(
  { q, type, threshold, field }: SearchQuery,
  clock: Clock,
): Promise<QueryMatcher> {
  const finder = new SubstringFinder(fold(q), await loadWindowFilter());
  // Without the 1e-9, 0.29 × 100 would round down to 28, because it is slightly below 29 as a double.
  const edits = type === "fuzzy" ? Math.floor(threshold * finder.length + 1e-9) : 0;
  const deadline = clock() + SEARCH_TIME_LIMIT;
  function checkTime(): void {
    if (clock() <= deadline) return;
    throw new ShoalError(
      "unavailable",
      `The search took longer than ${SEARCH_TIME_LIMIT / SECOND} s. Send it again, with a shorter q or a lower threshold if you can`,
    );
  }
  return {
    finder,
    edits,
    fields: field === "all" ? fields : [field],
    checkTime,
    substringEndingAt(text, end, distance, rankToBeat) {
      // Finding the start is expensive, so first check whether the end alone rules this substring out.
      if (2 * distance + (isWordEdge(text, end) ? 0 : 1) >= rankToBeat) return undefined;
      if (finder.length > MAX_CHEAP_QUERY_LENGTH) checkTime();
      const substring = finder.substringEndingAt(text, end, distance);
      const isWanted = type !== "prefix" || isWordEdge(text, substring.start);
      return isWanted && rankOf(substring) < rankToBeat ? substring : undefined;
    },
  };
}

/** A lower rank is better. The distance decides first, and then whole words come before parts of words. */
export function rankOf({ distance, wordEdges }: SubstringMatch): number {
  return 2 * distance + (wordEdges === 2 ? 0 : 1);
}

/** Finds the best match in an item, which is the one that its hit shows. */
export function bestMatch(matcher: QueryMatcher, row: ItemRow): ItemMatch | undefined {
  matcher.checkTime();
  let best: ItemMatch | undefined;
  for (const field of matcher.fields) {
    for (const value of valuesOf(row, field)) {
      const text = fold(value);
      matcher.finder.eachEnd(
        text,
        isWide(text),
        best?.substring.distance ?? matcher.edits,
        (end, distance) => {
          // If neither substring is a whole word, prefer one that ends at the end of a word. It is easier to
          // read.
          const rankToBeat = best
            ? rankOf(best.substring) + Number(best.substring.wordEdges === 0 && isWordEdge(text, end))
            : Number.POSITIVE_INFINITY;
          const substring = matcher.substringEndingAt(text, end, distance, rankToBeat);
          if (substring) best = { field, value, substring };
        },
      );
    }
  }
  return best;
}
