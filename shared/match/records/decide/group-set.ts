// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
import type { RowDecisions } from "./decisions.ts";
import type { MustMatch, RequiredValues } from "./must-match.ts";

export interface GroupRules {
  decisions: Pick<RowDecisions, "different" | "chains">;
  mustMatch: Pick<MustMatch, "valuesOf" | "combine">;
}

/** Groups that obey the decisions and `must_match`. A group is named by one of its rows. */
export class Groups {
  /** For each row, its group. */
  readonly of: Uint32Array;
  /** The rows of a group form a ring. */
  readonly next: Uint32Array;
  readonly sizes: Uint32Array;
  readonly #mustMatch: GroupRules["mustMatch"];
  readonly #hasRules: boolean;
  readonly #values = new Map<number, RequiredValues>();
  /** For each group, the rows that it must not be joined with. */
  readonly #excluded = new Map<number, number[]>();

  constructor(rowCount: number, { decisions, mustMatch }: GroupRules) {
    this.of = new Uint32Array(rowCount).map((_, row) => row);
    this.next = this.of.slice();
    this.sizes = new Uint32Array(rowCount).fill(1);
    this.#mustMatch = mustMatch;
    this.#hasRules = rowCount > 0 && (decisions.different.length > 0 || mustMatch.valuesOf(0).length > 0);
    for (const [a, b] of decisions.different) {
      this.#exclude(a, [b]);
      this.#exclude(b, [a]);
    }
    for (const [row, [first = row]] of decisions.chains) if (row !== first) this.join(row, first);
  }

  #exclude(group: number, rows: number[]): void {
    const excluded = this.#excluded.get(group) ?? [];
    for (const row of rows) excluded.push(row);
    if (excluded.length > 0) this.#excluded.set(group, excluded);
  }

  smallerOf(a: number, b: number): number {
    return this.sizes[a]! <= this.sizes[b]! ? a : b;
  }

  /** Returns rows from all over a group. A small group's rows are repeated. */
  sample(group: number, count: number): number[] {
    const step = Math.max(1, Math.floor(this.sizes[group]! / count));
    let row = group;
    return Array.from({ length: count }, () => {
      for (let skipped = 0; skipped < step; skipped++) row = this.next[row]!;
      return row;
    });
  }

  /** Returns whether the groups could be joined. */
  join(smaller: number, larger: number): boolean {
    if (this.#hasRules && !this.#applyRules(smaller, larger)) return false;
    for (let row = smaller; this.of[row] !== larger; row = this.next[row]!) this.of[row] = larger;
    const afterSmaller = this.next[smaller]!;
    this.next[smaller] = this.next[larger]!;
    this.next[larger] = afterSmaller;
    this.sizes[larger]! += this.sizes[smaller]!;
    return true;
  }

  /** If the groups may be joined, this gives the larger one the rules of both. */
  #applyRules(smaller: number, larger: number): boolean {
    const valuesOf = (group: number) => this.#values.get(group) ?? this.#mustMatch.valuesOf(group);
    const values = this.#mustMatch.combine(valuesOf(smaller), valuesOf(larger));
    const excluded = this.#excluded.get(smaller);
    if (!values || excluded?.some((row) => this.of[row] === larger)) return false;
    if (values.length > 0) this.#values.set(larger, values);
    if (excluded) this.#exclude(larger, excluded);
    return true;
  }
}
