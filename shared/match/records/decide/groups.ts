// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/**
 * Joins rows into groups, the likeliest link first. Two groups are joined only if the links between them are
 * good on average, so one doubtful link cannot join two large groups. With groups {A, B} and {C, D}, a link of
 * 0.9 between B and C alone has a mean of 0.9 / 4, which is too low.
 */

import type { ScoredPairs } from "../../pairs.ts";
import type { RowDecisions } from "./decisions.ts";
import { listLinksByRow, otherRow } from "./links.ts";
import type { MustMatch, RequiredValues } from "./must-match.ts";

/** The mean must reach this share of the threshold. Rows with many blanks pull the mean of a true group down. */
const MEAN_SHARE = 0.7;
/**
 * A near miss is a reason not to join, where a weak link is only a lack of reasons. A row with a blank given
 * name matches every member of a family, and must not join them all.
 */
const NEAR_MISS_SCORE = -0.3;
/** A row is compared with only some rows of a large group, so at most this many links are expected of it. */
const MAX_EXPECTED_LINKS = 6;

/** Returns the lowest row of each row's group. `links` may include pairs that are below the threshold. */
export function formGroups(
  { rows, scores }: ScoredPairs,
  isNearMiss: (link: number) => boolean,
  rowCount: number,
  threshold: number,
  decisions: RowDecisions,
  mustMatch: MustMatch,
): Uint32Array {
  const groups = new Groups(rowCount, decisions, mustMatch);
  const { starts, links } = listLinksByRow(rows, rowCount, () => true);

  function meanScore(smaller: number, larger: number): number {
    let sum = 0;
    let count = 0;
    let row = smaller;
    do {
      for (let at = starts[row]!; at < starts[row + 1]!; at++) {
        if (groups.of[otherRow(rows, links[at]!, row)] !== larger) continue;
        sum += isNearMiss(links[at]!) ? NEAR_MISS_SCORE : scores[links[at]!]!;
        count++;
      }
      row = groups.next[row]!;
    } while (row !== smaller);
    return (
      sum / Math.max(count, groups.sizes[smaller]! * Math.min(groups.sizes[larger]!, MAX_EXPECTED_LINKS))
    );
  }

  /** Two groups that were kept apart are tried again only once they have grown. */
  const rejectedAtSize = new Map<number, number>();
  for (const link of likeliestFirst(scores, threshold)) {
    const a = groups.of[rows[2 * link]!]!;
    const b = groups.of[rows[2 * link + 1]!]!;
    if (a === b) continue;
    const [smaller, larger] = groups.sizes[a]! <= groups.sizes[b]! ? [a, b] : [b, a];
    const size = groups.sizes[a]! + groups.sizes[b]!;
    const key = smaller * rowCount + larger;
    if (size > 2 && size < 1.05 * (rejectedAtSize.get(key) ?? 0)) continue;
    const isJoined =
      (size === 2 || meanScore(smaller, larger) >= MEAN_SHARE * threshold) && groups.join(smaller, larger);
    if (!isJoined) rejectedAtSize.set(key, size);
  }

  const lowest = new Uint32Array(rowCount);
  for (let row = rowCount - 1; row >= 0; row--) lowest[groups.of[row]!] = row;
  return groups.of.map((group) => lowest[group]!);
}

/** Lists the links that reach the threshold. Equal scores stay in their order. */
export function likeliestFirst(scores: Float64Array, threshold: number): Uint32Array {
  const links = new Uint32Array(scores.length)
    .map((_, link) => link)
    .filter((link) => scores[link]! >= threshold);
  return links.sort((a, b) => scores[b]! - scores[a]! || a - b);
}

/** Groups that obey the decisions and `must_match`. A group is named by one of its rows. */
class Groups {
  /** For each row, its group. */
  readonly of: Uint32Array;
  /** The rows of a group form a ring. */
  readonly next: Uint32Array;
  readonly sizes: Uint32Array;
  readonly #mustMatch: MustMatch;
  readonly #values = new Map<number, RequiredValues>();
  /** For each group, the rows that it must not be joined with. */
  readonly #excluded = new Map<number, number[]>();

  constructor(rowCount: number, decisions: RowDecisions, mustMatch: MustMatch) {
    this.of = new Uint32Array(rowCount).map((_, row) => row);
    this.next = this.of.slice();
    this.sizes = new Uint32Array(rowCount).fill(1);
    this.#mustMatch = mustMatch;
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

  /** Returns whether the groups could be joined. */
  join(smaller: number, larger: number): boolean {
    const valuesOf = (group: number) => this.#values.get(group) ?? this.#mustMatch.valuesOf(group);
    const values = this.#mustMatch.combine(valuesOf(smaller), valuesOf(larger));
    const excluded = this.#excluded.get(smaller);
    if (!values || excluded?.some((row) => this.of[row] === larger)) return false;
    if (values.length > 0) this.#values.set(larger, values);
    if (excluded) this.#exclude(larger, excluded);

    for (let row = smaller; this.of[row] !== larger; row = this.next[row]!) this.of[row] = larger;
    [this.next[smaller], this.next[larger]] = [this.next[larger]!, this.next[smaller]!];
    this.sizes[larger]! += this.sizes[smaller]!;
    return true;
  }
}
