/** Decides whether an item matches a query, and how well. */

import { loadWindowFilter } from "../match/substrings/window-filter.ts";
import { ShoalError } from "../util/errors.ts";
import type { Clock } from "../util/time.ts";
import { SECOND } from "../util/time.ts";
import { fold, type SearchField } from "./item-text.ts";
import { Term, type TermMatch } from "./term.ts";

/** This leaves time to save a snapshot before the request times out. */
const SEARCH_TIME_LIMIT = 23 * SECOND;
/** A shorter word is inside too many others, so it counts only at the start of a word. */
const MIN_INNER_WORD_LENGTH = 4;

/**
 * A lower rank is better. The edits decide first. Then the query in one piece comes before its separate words, and
 * whole words come before parts of words.
 */
export const rankCosts = { edit: 4, separateWords: 2, partOfWord: 1 };

export interface SearchQuery {
  q: string;
  type: "fuzzy" | "exact" | "prefix";
  threshold: number;
  field: "all" | SearchField;
}

/** A query that is prepared for searching. */
export interface QueryMatcher {
  field: SearchQuery["field"];
  /** The whole query. It finds every text that has the query in one piece. */
  phrase: Term;
  /** Its words, the longest first. It is empty unless they could find more than the phrase does. */
  words: Term[];
  /** `texts` are an item's folded values. */
  match(texts: string[]): QueryMatch | undefined;
  /** Throws when time has run out. */
  checkTime(): void;
}

export interface QueryMatch {
  rank: number;
  score: number;
  /** The match of the whole query, or one for each word. */
  parts: (TermMatch & { term: string })[];
}

export async function createMatcher(
  { q, type, threshold, field }: SearchQuery,
  clock: Clock,
): Promise<QueryMatcher> {
  const deadline = clock() + SEARCH_TIME_LIMIT;
  function checkTime(): void {
    if (clock() <= deadline) return;
    throw new ShoalError(
      "unavailable",
      `The search took longer than ${SEARCH_TIME_LIMIT / SECOND} s. Send it again, with a shorter q or a lower threshold if you can`,
    );
  }
  const text = fold(q);
  const options = {
    threshold: type === "fuzzy" ? threshold : 0,
    swaps: true,
    startsWord: type === "prefix",
    windowFilter: await loadWindowFilter(),
    checkTime,
  };
  const phrase = new Term(text, options);
  const phraseWithoutSwaps = new Term(text, { ...options, swaps: false });
  const words = (type === "fuzzy" ? wordsOf(text) : []).map(
    (word) => new Term(word, isShort(word) ? { ...options, threshold: 0, startsWord: true } : options),
  );

  function matchOf(terms: Term[], texts: string[]): QueryMatch | undefined {
    const parts: QueryMatch["parts"] = [];
    for (const term of terms) {
      const best = term.bestIn(texts);
      if (!best) return undefined;
      parts.push({ ...best, term: term.text });
    }
    const edits = parts.reduce((sum, { distance }) => sum + distance, 0);
    const cost = rankCosts.edit * edits + (terms === words ? rankCosts.separateWords : 0);
    const { length } = phrase.finder;
    return {
      rank: cost + (parts.every(({ wordEdges }) => wordEdges === 2) ? 0 : rankCosts.partOfWord),
      score: (length - cost / rankCosts.edit) / length,
      parts,
    };
  }

  function match(texts: string[]): QueryMatch | undefined {
    // A text that is close enough without swaps is scored without them, so that its score is the same in every release.
    const plain = matchOf([phraseWithoutSwaps], texts);
    if (plain) return plain;
    const [swapped, separate] = [matchOf([phrase], texts), words.length > 0 && matchOf(words, texts)];
    return separate && separate.rank < (swapped?.rank ?? Infinity) ? separate : swapped;
  }

  return { field, phrase, words, match, checkTime };
}

const isShort = (word: string) => [...word].length < MIN_INNER_WORD_LENGTH;

/** Punctuation around a word, as in "Smith, John", is not part of it. */
function wordsOf(text: string): string[] {
  const words = text
    .split(/[\s,;]+/)
    .flatMap((part) => part.match(/[\p{L}\p{N}](?:.*[\p{L}\p{N}\p{M}])?/su) ?? []);
  // In a query of one short word, such as "C++", the punctuation is most of what was asked for.
  if (words.length === 1 && words.every((word) => word === text || isShort(word))) return [];
  return [...new Set(words)].sort((a, b) => b.length - a.length);
}
