import { SubstringFinder, type SubstringMatch } from "../match/substrings/finder.ts";
import type { WindowFilter } from "../match/substrings/window-filter.ts";
import { isWordEdge } from "../match/substrings/word-edges.ts";
import { isWide } from "./item-text.ts";

/** For a term up to this length, finding substrings is so quick that one time check for each block is enough. */
const MAX_CHEAP_LENGTH = 32;

export interface TermOptions {
  /** The most edits, as a fraction of the term's length. */
  threshold: number;
  /** Whether two swapped letters count as one edit. */
  swaps: boolean;
  startsWord: boolean;
  windowFilter: WindowFilter;
  checkTime(): void;
}

/** A substring of the text at `index` in a list. */
export interface TermMatch extends SubstringMatch {
  index: number;
}

/** A lower rank is better. The distance decides first, and then whole words come before parts of words. */
const rankOf = ({ distance, wordEdges }: SubstringMatch) => 2 * distance + (wordEdges === 2 ? 0 : 1);

/** A piece of folded text to look for: the whole query, or one of its words. */
export class Term {
  readonly text: string;
  readonly finder: SubstringFinder;
  readonly edits: number;
  readonly #options: TermOptions;

  constructor(text: string, options: TermOptions) {
    this.text = text;
    this.finder = new SubstringFinder(text, options.windowFilter, options.swaps);
    // Without the 1e-9, 0.29 × 100 would round down to 28, because it is slightly below 29 as a double.
    this.edits = Math.floor(options.threshold * this.finder.length + 1e-9);
    this.#options = options;
  }

  /** Returns the substring for an end that the finder reported, unless it must start a word and does not. */
  substringEndingAt(text: string, end: number, distance: number): SubstringMatch | undefined {
    if (this.finder.length > MAX_CHEAP_LENGTH) this.#options.checkTime();
    const substring = this.finder.substringEndingAt(text, end, distance);
    return !this.#options.startsWord || isWordEdge(text, substring.start) ? substring : undefined;
  }

  bestIn(texts: string[]): TermMatch | undefined {
    let best: TermMatch | undefined;
    for (const [index, text] of texts.entries()) {
      this.finder.eachEnd(text, isWide(text), best?.distance ?? this.edits, (end, distance) => {
        const endsWord = isWordEdge(text, end);
        // If neither substring is a whole word, prefer one that ends at the end of a word. It is easier to read.
        const rankToBeat = best ? rankOf(best) + Number(best.wordEdges === 0 && endsWord) : Infinity;
        // Finding the start is expensive, so first check whether the end alone rules this substring out.
        if (2 * distance + (endsWord ? 0 : 1) >= rankToBeat) return;
        const substring = this.substringEndingAt(text, end, distance);
        if (substring && rankOf(substring) < rankToBeat) best = { ...substring, index };
      });
    }
    return best;
  }
}
