// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
import type { PairVisitor } from "../pairs.ts";
import type { RowDistance } from "./originals.ts";

/** This entry belongs to no list. It holds the row that is being placed in one. */
const PLACING = 0;
const NOT_MEASURED = -1;

/**
 * Keeps many lists, each with the best `limit` rows that were offered to it. A list's "owner" is the row
 * whose matches it holds. A higher score is better. A tie goes to the row at the lower distance from the owner,
 * and then to the lower row. A distance is slow to measure, so that happens only when a tie needs it.
 *
 * Each list is a heap with its worst entry on top. All the lists share three arrays. A full list moves to a new
 * range of twice the size, so memory depends on how many rows are kept, and not on `limit`.
 */
export class TopKLists {
  readonly #limit: number;
  readonly #measure: RowDistance;
  readonly #starts: Uint32Array;
  readonly #lengths: Uint32Array;
  #rows = new Uint32Array(1024);
  #scores = new Float64Array(1024);
  #distances = new Int16Array(1024);
  #used = 1;

  constructor(ownerCount: number, limit: number, measure: RowDistance) {
    this.#limit = limit;
    this.#measure = measure;
    this.#starts = new Uint32Array(ownerCount);
    this.#lengths = new Uint32Array(ownerCount);
  }

  lengthOf(owner: number): number {
    return this.#lengths[owner]!;
  }

  /** Returns whether the list is full of rows with higher scores. */
  isBeyond(owner: number, score: number): boolean {
    return this.lengthOf(owner) === this.#limit && this.#scores[this.#starts[owner]!]! > score;
  }

  /** Returns whether the row was added. A better row may replace it later. */
  offer(owner: number, row: number, score: number): boolean {
    this.#rows[PLACING] = row;
    this.#scores[PLACING] = score;
    this.#distances[PLACING] = NOT_MEASURED;
    const length = this.lengthOf(owner);
    if (length < this.#limit) this.#append(owner, length);
    else if (this.#isWorse(owner, this.#starts[owner]!, PLACING)) this.#replaceWorst(owner, length);
    else return false;
    return true;
  }

  /** Sorts the list, best first. It is then no longer a heap, so `offer` must not be called for it again. */
  sort(owner: number): void {
    const start = this.#starts[owner]!;
    for (let last = this.lengthOf(owner) - 1; last > 0; last--) {
      this.#copy(start + last, PLACING);
      this.#copy(start, start + last);
      this.#replaceWorst(owner, last);
    }
  }

  /** Visits up to `count` entries from the start of the list, as pairs of `row` and the entry. */
  each(owner: number, row: number, count: number, visit: PairVisitor): void {
    const start = this.#starts[owner]!;
    const end = start + Math.min(count, this.lengthOf(owner));
    for (let at = start; at < end; at++) visit(row, this.#rows[at]!, this.#scores[at]!);
  }

  #isWorse(owner: number, at: number, other: number): boolean {
    if (this.#scores[at] !== this.#scores[other]) return this.#scores[at]! < this.#scores[other]!;
    const farther = this.#distanceAt(owner, at) - this.#distanceAt(owner, other);
    return farther === 0 ? this.#rows[at]! > this.#rows[other]! : farther > 0;
  }

  #distanceAt(owner: number, at: number): number {
    if (this.#distances[at] === NOT_MEASURED) this.#distances[at] = this.#measure(owner, this.#rows[at]!);
    return this.#distances[at]!;
  }

  #copy(from: number, to: number): void {
    this.#rows[to] = this.#rows[from]!;
    this.#scores[to] = this.#scores[from]!;
    this.#distances[to] = this.#distances[from]!;
  }

  #append(owner: number, length: number): void {
    if ((length & (length - 1)) === 0) this.#move(owner, length, Math.min(2 * length || 1, this.#limit));
    this.#lengths[owner] = length + 1;
    const start = this.#starts[owner]!;
    let at = length;
    while (at > 0) {
      const parent = (at - 1) >> 1;
      if (this.#isWorse(owner, start + parent, PLACING)) break;
      this.#copy(start + parent, start + at);
      at = parent;
    }
    this.#copy(PLACING, start + at);
  }

  #replaceWorst(owner: number, length: number): void {
    const start = this.#starts[owner]!;
    let at = 0;
    for (let child = 1; child < length; child = 2 * at + 1) {
      if (child + 1 < length && this.#isWorse(owner, start + child + 1, start + child)) child++;
      if (!this.#isWorse(owner, start + child, PLACING)) break;
      this.#copy(start + child, start + at);
      at = child;
    }
    this.#copy(PLACING, start + at);
  }

  #move(owner: number, length: number, capacity: number): void {
    if (this.#used + capacity > this.#rows.length) {
      const size = 2 * (this.#used + capacity);
      this.#rows = copyInto(new Uint32Array(size), this.#rows);
      this.#scores = copyInto(new Float64Array(size), this.#scores);
      this.#distances = copyInto(new Int16Array(size), this.#distances);
    }
    for (let i = 0; i < length; i++) this.#copy(this.#starts[owner]! + i, this.#used + i);
    this.#starts[owner] = this.#used;
    this.#used += capacity;
  }
}

function copyInto<List extends Uint32Array | Float64Array | Int16Array>(target: List, source: List): List {
  target.set(source);
  return target;
}
