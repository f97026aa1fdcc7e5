// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
import type { Copies, PairSource } from "../join.ts";
import type { PairVisitor } from "../pairs.ts";
import { findVariants, originalDistanceIn, type Variants } from "./originals.ts";
import { TopKLists } from "./top-k-lists.ts";

/**
 * Keeps the best `k` matches of each row of the first list. In a reconcile they are rows of the second list,
 * and in a dedupe they are other rows of the only list. Rows are numbered as in the join.
 *
 * All the rows of a variant (originals.ts) share one top-k list, so that the work does not grow with the square
 * of their number. In a dedupe, they are also each other's best matches, and are not stored in that list.
 */
export class BestMatches {
  /** The number of matches that all the rows have together. It never decreases. */
  count = 0;
  readonly #k: number;
  readonly #firstListRows: number;
  readonly #isDedupe: boolean;
  readonly #copies: Copies;
  readonly #variants: Variants;
  readonly #lists: TopKLists;
  /** For each first copy, the first of its copies that can be a row's match, or -1 if there is none. */
  readonly #candidates: Int32Array;
  /** For each first copy, its best score, and the number of rows with that score, counted up to 2. */
  readonly #bestScores: Float64Array;
  readonly #bestCounts: Uint8Array;

  /** `secondListStart` is undefined in a dedupe. */
  constructor(source: Pick<PairSource, "copies" | "originalOf">, k: number, secondListStart?: number) {
    const { first, count } = source.copies;
    const firstListRows = secondListStart ?? first.length;
    this.#k = k;
    this.#firstListRows = firstListRows;
    this.#isDedupe = secondListStart === undefined;
    this.#copies = source.copies;
    this.#variants = findVariants(source.copies, firstListRows, source.originalOf);
    this.#lists = new TopKLists(firstListRows, k, originalDistanceIn(source));
    this.#bestScores = new Float64Array(firstListRows);
    this.#bestCounts = new Uint8Array(firstListRows);
    this.#candidates = new Int32Array(first.length).fill(-1);
    for (let row = first.length - 1; row >= (secondListStart ?? 0); row--)
      this.#candidates[first[row]!] = row;

    for (let row = 0; row < firstListRows; row++) {
      if (this.#variants.variantOf[row] === row) this.count += this.#matchCountOf(row);
    }
    for (let row = 0; row < firstListRows; row++) {
      if (first[row] === row && count[row]! > 1) this.#offer(row, row, 1);
    }
  }

  /** Returns whether some copy of this first copy can be a row's match. */
  isCandidate(row: number): boolean {
    return this.#candidates[row] !== -1;
  }

  /** Adds a pair of first copies. Returns false if it can affect neither the matches nor `countTiedRows`. */
  add(a: number, b: number, score: number): boolean {
    const changesA = this.#offer(a, b, score);
    return this.#offer(b, a, score) || changesA;
  }

  /** Visits a row's matches, best first. It must be called for the rows in order, and after the last `add`. */
  each(row: number, visit: PairVisitor): void {
    const { variantOf, nextRow } = this.#variants;
    const variant = variantOf[row]!;
    if (variant === row) this.#lists.sort(variant);
    let remaining = this.#k;
    for (let other = variant; this.#isDedupe && remaining > 0; other = nextRow[other]!) {
      if (other !== row) {
        visit(row, other, 1);
        remaining--;
      }
      if (nextRow[other] === 0) break;
    }
    this.#lists.each(variant, row, remaining, visit);
  }

  /** Counts the rows that have several matches with their best score. */
  countTiedRows(): number {
    let tied = 0;
    for (let row = 0; row < this.#firstListRows; row++)
      tied += Number(this.#bestCounts[this.#copies.first[row]!] === 2);
    return tied;
  }

  #matchCountOf(variant: number): number {
    const size = this.#variants.sizes[variant]!;
    return size * Math.min(this.#k, (this.#isDedupe ? size - 1 : 0) + this.#lists.lengthOf(variant));
  }

  /** Offers the copies of `match` to each variant of `owner`. Returns whether that changed anything. */
  #offer(owner: number, match: number, score: number): boolean {
    if (owner >= this.#firstListRows || !this.isCandidate(match)) return false;
    const candidate = this.#candidates[match]!;
    const otherRows = this.#copies.count[candidate]! - Number(candidate === owner);
    let hasChanged = this.#countBest(owner, otherRows, score);
    let variant = owner;
    do {
      if (!this.#lists.isBeyond(variant, score) && this.#offerTo(variant, candidate, score))
        hasChanged = true;
      variant = this.#variants.nextVariant[variant]!;
    } while (variant !== 0 && variant < this.#firstListRows);
    return hasChanged;
  }

  /** Offers the rows of `candidate` and of the variants after it. Returns whether the list took any. */
  #offerTo(variant: number, candidate: number, score: number): boolean {
    const { nextRow, nextVariant } = this.#variants;
    const countBefore = this.#matchCountOf(variant);
    let hasTaken = false;
    do {
      for (
        let row = candidate;
        row !== variant && this.#lists.offer(variant, row, score);
        row = nextRow[row]!
      ) {
        hasTaken = true;
        if (nextRow[row] === 0) break;
      }
      candidate = nextVariant[candidate]!;
    } while (candidate !== 0);
    this.count += this.#matchCountOf(variant) - countBefore;
    return hasTaken;
  }

  /** Records that `rows` rows have this score. Returns whether that changed the owner's best score or count. */
  #countBest(owner: number, rows: number, score: number): boolean {
    if (score < this.#bestScores[owner]!) return false;
    const before = score === this.#bestScores[owner] ? this.#bestCounts[owner]! : 0;
    this.#bestScores[owner] = score;
    this.#bestCounts[owner] = Math.min(2, before + rows);
    return before < 2;
  }
}
