import type { ItemRow } from "../datastore/item-row.ts";
import { Finder, type Stretch } from "../match/stretches/finder.ts";
import { loadSieve } from "../match/stretches/sieve.ts";
import { isWordEdge } from "../match/stretches/word-edges.ts";
import { ShoalError } from "../util/errors.ts";
import type { Clock } from "../util/time.ts";
import { SECOND } from "../util/time.ts";
import { type Field, fields, fold, isWide, valuesOf } from "./item-text.ts";

/** Leaves time to save what has been read. */
const SEARCH_TIME = 23 * SECOND;
/** Up to this length, a block's stretches cost too little to be worth a look at the clock. */
const CHEAP_LENGTH = 32;

export interface Wanted {
  q: string;
  type: "fuzzy" | "exact" | "prefix";
  threshold: number;
  field: "all" | Field;
}

/** A query, ready to be looked for. */
export interface Matcher {
  finder: Finder;
  edits: number;
  /** Neighbours in `fields`. */
  fields: readonly Field[];
  /** Undefined unless the stretch is of the kind that was asked for, and ranks before `toBeat`. */
  stretchTo(text: string, end: number, distance: number, toBeat: number): Stretch | undefined;
  /** Throws when time has run out. */
  checkTime(): void;
}

export interface Match {
  field: Field;
  value: string;
  stretch: Stretch;
}

export async function createMatcher({ q, type, threshold, field }: Wanted, clock: Clock): Promise<Matcher> {
  const finder = new Finder(fold(q), await loadSieve());
  // 0.29 × 100 falls short of 29 as a double.
  const edits = type === "fuzzy" ? Math.floor(threshold * finder.length + 1e-9) : 0;
  const deadline = clock() + SEARCH_TIME;
  function checkTime(): void {
    if (clock() <= deadline) return;
    throw new ShoalError(
      "unavailable",
      `The search ran past ${SEARCH_TIME / SECOND} s. Send it again, with a shorter q or a lower threshold if you can`,
    );
  }
  return {
    finder,
    edits,
    fields: field === "all" ? fields : [field],
    checkTime,
    stretchTo(text, end, distance, toBeat) {
      // Finding the start is the dear part, so the end is judged first.
      if (2 * distance + (isWordEdge(text, end) ? 0 : 1) >= toBeat) return undefined;
      if (finder.length > CHEAP_LENGTH) checkTime();
      const stretch = finder.stretchTo(text, end, distance);
      const isWanted = type !== "prefix" || isWordEdge(text, stretch.start);
      return isWanted && rankOf(stretch) < toBeat ? stretch : undefined;
    },
  };
}

/** Lower is better: by distance, and then whole words first. */
export function rankOf({ distance, edges }: Stretch): number {
  return 2 * distance + (edges === 2 ? 0 : 1);
}

/** The stretch to show for an item. */
export function bestMatch(matcher: Matcher, row: ItemRow): Match | undefined {
  matcher.checkTime();
  let best: Match | undefined;
  for (const field of matcher.fields) {
    for (const value of valuesOf(row, field)) {
      const text = fold(value);
      matcher.finder.eachEnd(text, isWide(text), best?.stretch.distance ?? matcher.edits, (end, distance) => {
        // Of two that are not whole words, the one that at least ends a word reads better.
        const toBeat = best
          ? rankOf(best.stretch) + Number(best.stretch.edges === 0 && isWordEdge(text, end))
          : Number.POSITIVE_INFINITY;
        const stretch = matcher.stretchTo(text, end, distance, toBeat);
        if (stretch) best = { field, value, stretch };
      });
    }
  }
  return best;
}
