import { Pattern, VALUE_SEPARATOR } from "../similar/edit-distance.ts";
import type { FindWindows, WindowFilter } from "./window-filter.ts";
import { isWordEdge, startOfCharacterBefore } from "./word-edges.ts";

/** A substring of a text, with offsets in UTF-16 units, and its edit distance to the pattern. */
export interface SubstringMatch {
  start: number;
  end: number;
  distance: number;
  /** How many of its two ends are at the edge of a word. */
  wordEdges: number;
}

/**
 * Finds the substrings of long texts that are within a few edits of one pattern. A substring never contains a
 * `VALUE_SEPARATOR`.
 */
export class SubstringFinder {
  /** The pattern's length in code points. */
  readonly length: number;
  readonly #units: number;
  readonly #forwards: Pattern;
  readonly #backwards: Pattern;
  readonly #findWindows: FindWindows;

  /** With `swaps`, two swapped letters count as one edit. */
  constructor(pattern: string, windowFilter: WindowFilter, swaps = false) {
    const characters = [...pattern];
    this.length = characters.length;
    this.#units = pattern.length;
    this.#forwards = new Pattern(pattern, swaps);
    this.#backwards = new Pattern(characters.toReversed().join(""), swaps);
    this.#findWindows = windowFilter(characters, swaps);
  }

  /**
   * Calls `onEnd`, in order, for each position where a substring within `edits` of the pattern ends. It
   * passes the smallest distance of the substrings that end there. `onEnd` must not start another search, because
   * all finders share the filter's memory.
   */
  eachEnd(
    text: string,
    isWide: boolean,
    edits: number,
    onEnd: (end: number, distance: number) => void,
  ): void {
    const windows = this.#findWindows(edits, text, isWide);
    for (let at = 0; at < windows.length; at += 2) {
      this.#forwards.eachEnd(text, windows[at] as number, windows[at + 1] as number, edits, onEnd);
    }
  }

  /**
   * Finds the substring for an end and a distance that `eachEnd` reported. It prefers the shortest one that
   * starts at the edge of a word, and otherwise takes the shortest.
   */
  substringEndingAt(text: string, end: number, distance: number): SubstringMatch {
    const start = distance === 0 ? end - this.#units : this.#startOf(text, end, distance);
    return {
      start,
      end,
      distance,
      wordEdges: Number(isWordEdge(text, start)) + Number(isWordEdge(text, end)),
    };
  }

  #startOf(text: string, end: number, distance: number): number {
    let shortest: number | undefined;
    this.#backwards.restart();
    let start = end;
    for (
      let read = 0;
      read < this.length + distance && start > 0 && text[start - 1] !== VALUE_SEPARATOR;
      read++
    ) {
      start = startOfCharacterBefore(text, start);
      if (this.#backwards.readCharacter(text.codePointAt(start) as number) !== distance) continue;
      if (isWordEdge(text, start)) return start;
      shortest ??= start;
    }
    return shortest ?? start;
  }
}
