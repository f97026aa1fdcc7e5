// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
import type { PairVisitor } from "../pairs.ts";

/**
 * Keeps many lists, each with the best `limit` rows that were offered to it. A list's "owner" is the row
 * whose matches it holds. A higher score is better, and a tie goes to the lower row.
 *
 * Each list is a heap with its worst entry on top. All the lists share two arrays. A full list moves to a new
 * range of twice the size, so memory depends on how many rows are kept, and not on `limit`.
 */
export class TopKLists {
  readonly #limit: number;
  readonly #starts: Uint32Array;
  readonly #lengths: Uint32Array;
  #rows = new Uint32Array(1024);
  #scores = new Float64Array(1024);
  #used = 0;

  constructor(ownerCount: number, limit: number) {
    this.#limit = limit;
    this.#starts = new Uint32Array(ownerCount);
    this.#lengths = new Uint32Array(ownerCount);
  }

  lengthOf(owner: number): number {
    return this.#lengths[owner]!;
  }

  /** Returns whether the row was added. A better row may replace it later. */
  offer(owner: number, row: number, score: number): boolean {
    const length = this.lengthOf(owner);
    if (length < this.#limit) this.#append(owner, length, row, score);
    else if (this.#isWorse(this.#starts[owner]!, row, score)) this.#replaceWorst(owner, length, row, score);
    else return false;
    return true;
  }

  /** Like `each`, but skips one entry: `row` itself if it is in the list, and otherwise the worst entry. */
  eachOther(owner: number, row: number, visit: PairVisitor): void {
    const start = this.#starts[owner]!;
    const end = start + this.lengthOf(owner);
    let skipped = start;
    for (let at = start; at < end; at++) if (this.#rows[at] === row) skipped = at;
    for (let at = start; at < end; at++) if (at !== skipped) visit(row, this.#rows[at]!, this.#scores[at]!);
  }

  /** Sorts the list, best first. It is then no longer a heap, so `offer` must not be called for it again. */
  sort(owner: number): void {
    const start = this.#starts[owner]!;
    for (let last = this.lengthOf(owner) - 1; last > 0; last--) {
      const row = this.#rows[start + last]!;
      const score = this.#scores[start + last]!;
      this.#put(start + last, this.#rows[start]!, this.#scores[start]!);
      this.#replaceWorst(owner, last, row, score);
    }
  }

  /** Visits the list as pairs of `row` and each entry. */
  each(owner: number, row: number, visit: PairVisitor): void {
    const start = this.#starts[owner]!;
    const end = start + this.lengthOf(owner);
    for (let at = start; at < end; at++) visit(row, this.#rows[at]!, this.#scores[at]!);
  }

  #isWorse(at: number, row: number, score: number): boolean {
    return this.#scores[at]! < score || (this.#scores[at] === score && this.#rows[at]! > row);
  }

  #put(at: number, row: number, score: number): void {
    this.#rows[at] = row;
    this.#scores[at] = score;
  }

  #append(owner: number, length: number, row: number, score: number): void {
    if ((length & (length - 1)) === 0) this.#move(owner, length, Math.min(2 * length || 1, this.#limit));
    this.#lengths[owner] = length + 1;
    const start = this.#starts[owner]!;
    let at = length;
    while (at > 0) {
      const parent = (at - 1) >> 1;
      if (this.#isWorse(start + parent, row, score)) break;
      this.#put(start + at, this.#rows[start + parent]!, this.#scores[start + parent]!);
      at = parent;
    }
    this.#put(start + at, row, score);
  }

  #replaceWorst(owner: number, length: number, row: number, score: number): void {
    const start = this.#starts[owner]!;
    let at = 0;
    for (let child = 1; child < length; child = 2 * at + 1) {
      const left = start + child;
      if (child + 1 < length && this.#isWorse(left + 1, this.#rows[left]!, this.#scores[left]!)) child++;
      if (!this.#isWorse(start + child, row, score)) break;
      this.#put(start + at, this.#rows[start + child]!, this.#scores[start + child]!);
      at = child;
    }
    this.#put(start + at, row, score);
  }

  #move(owner: number, length: number, capacity: number): void {
    if (this.#used + capacity > this.#rows.length) {
      const rows = new Uint32Array(2 * (this.#used + capacity));
      const scores = new Float64Array(rows.length);
      rows.set(this.#rows);
      scores.set(this.#scores);
      this.#rows = rows;
      this.#scores = scores;
    }
    const start = this.#starts[owner]!;
    for (let i = 0; i < length; i++)
      this.#put(this.#used + i, this.#rows[start + i]!, this.#scores[start + i]!);
    this.#starts[owner] = this.#used;
    this.#used += capacity;
  }
}
