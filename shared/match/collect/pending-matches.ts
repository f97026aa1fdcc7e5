// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
import type { PairVisitor } from "../pairs.ts";

/**
 * The matches that a batch holds until its rows are decided (see representatives.ts). Each row of the batch
 * owns a linked list of the rows that could join it if it becomes a representative, with their scores. All
 * the lists share arrays of a fixed size. Entry 0 marks the end of a list.
 */
export class PendingMatches {
  readonly #heads: Uint32Array;
  readonly #links: Uint32Array;
  readonly #rows: Uint32Array;
  readonly #scores: Float64Array;
  #used = 0;
  /** The head of the list of dropped entries, which are reused. */
  #free = 0;

  constructor(ownerCount: number, capacity: number) {
    this.#heads = new Uint32Array(ownerCount);
    this.#links = new Uint32Array(capacity + 1);
    this.#rows = new Uint32Array(capacity + 1);
    this.#scores = new Float64Array(capacity + 1);
  }

  get isFull(): boolean {
    return this.#free === 0 && this.#used + 1 === this.#links.length;
  }

  add(owner: number, row: number, score: number): void {
    let entry = this.#free;
    if (entry === 0) entry = ++this.#used;
    else this.#free = this.#links[entry]!;
    this.#rows[entry] = row;
    this.#scores[entry] = score;
    this.#links[entry] = this.#heads[owner]!;
    this.#heads[owner] = entry;
  }

  each(owner: number, visit: PairVisitor): void {
    for (let entry = this.#heads[owner]!; entry !== 0; entry = this.#links[entry]!) {
      visit(owner, this.#rows[entry]!, this.#scores[entry]!);
    }
  }

  drop(owner: number): void {
    for (let entry = this.#heads[owner]!; entry !== 0; entry = this.#heads[owner]!) {
      this.#heads[owner] = this.#links[entry]!;
      this.#links[entry] = this.#free;
      this.#free = entry;
    }
  }

  clear(): void {
    this.#heads.fill(0);
    this.#used = this.#free = 0;
  }
}
