// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/**
 * Joins rows into groups, the likeliest link first. Two groups are joined only if the pairs between them are
 * good on average, so one doubtful link cannot join two large groups. With groups {A, B} and {C, D}, a link of
 * 0.9 between B and C alone has a mean of 0.9 / 4, which is too low.
 *
 * The rows of two large groups are mostly not each other's neighbours, so their links say too little. For
 * those, a sample of their pairs is compared afterwards.
 */

import { type GroupRules, Groups } from "./group-set.ts";
import { type Adjacency, likeliestFirst, listLinksByRow, otherRow, type ScoredLinks } from "./links.ts";
import { joinStragglers } from "./stragglers.ts";

/** The mean must reach this share of the threshold. Rows with many blanks pull the mean of a true group down. */
const MEAN_SHARE = 0.7;
/** A row is compared with only some rows of a large group, so at most this many links are expected of it. */
const MAX_EXPECTED_LINKS = 6;
/**
 * A pair with a low score and less agreement than this is a reason not to join, where a weak link is only a
 * lack of reasons. A row with a blank given name matches every member of a family, and must not join them all.
 */
const NEAR_MISS_AGREEMENT = 0.4;
const NEAR_MISS_SUPPORT = -0.3;
const SAMPLED_PAIRS = 8;
/** A group is joined once in a round, so the pieces of a group of any size need few rounds. */
const MAX_ROUNDS = 24;

export interface Grouping extends GroupRules {
  links: ScoredLinks;
  rowCount: number;
  threshold: number;
  scorePairs(rows: Uint32Array): Promise<ScoredLinks>;
}

/** Returns the lowest row of each row's group. */
export async function formGroups(grouping: Grouping): Promise<Uint32Array> {
  const { links, rowCount, threshold } = grouping;
  const groups = new Groups(rowCount, grouping);
  const byRow = listLinksByRow(links.rows, rowCount);
  await joinBySamples(groups, grouping, joinByLinks(groups, grouping, byRow));
  joinStragglers(groups, links, byRow, threshold, (link) => supportOf(links, link, threshold));
  const lowest = new Uint32Array(rowCount);
  for (let row = rowCount - 1; row >= 0; row--) lowest[groups.of[row]!] = row;
  return groups.of.map((group) => lowest[group]!);
}

function supportOf({ scores, agreement }: ScoredLinks, pair: number, threshold: number): number {
  return agreement[pair]! < NEAR_MISS_AGREEMENT && scores[pair]! < threshold / 2
    ? NEAR_MISS_SUPPORT
    : scores[pair]!;
}

/** Returns the links that reached the threshold, but whose groups were kept apart. */
function joinByLinks(groups: Groups, { links, rowCount, threshold }: Grouping, byRow: Adjacency): number[] {
  const { rows, scores } = links;

  function meanSupport(smaller: number, larger: number): number {
    let sum = 0;
    let count = 0;
    let row = smaller;
    do {
      for (let at = byRow.starts[row]!; at < byRow.starts[row + 1]!; at++) {
        if (groups.of[otherRow(rows, byRow.links[at]!, row)] !== larger) continue;
        sum += supportOf(links, byRow.links[at]!, threshold);
        count++;
      }
      row = groups.next[row]!;
    } while (row !== smaller);
    return (
      sum / Math.max(count, groups.sizes[smaller]! * Math.min(groups.sizes[larger]!, MAX_EXPECTED_LINKS))
    );
  }

  const rejected: number[] = [];
  /** Two groups that were kept apart are tried again only once they have grown. */
  const rejectedAtSize = new Map<number, number>();
  for (const link of likeliestFirst(scores, threshold)) {
    const a = groups.of[rows[2 * link]!]!;
    const b = groups.of[rows[2 * link + 1]!]!;
    if (a === b) continue;
    const smaller = groups.smallerOf(a, b);
    const larger = a ^ b ^ smaller;
    const size = groups.sizes[a]! + groups.sizes[b]!;
    const key = smaller * rowCount + larger;
    if (size > 2 && size < 1.05 * (rejectedAtSize.get(key) ?? 0)) continue;
    if (
      (size === 2 || meanSupport(smaller, larger) >= MEAN_SHARE * threshold) &&
      groups.join(smaller, larger)
    )
      continue;
    rejectedAtSize.set(key, size);
    rejected.push(link);
  }
  return rejected;
}

async function joinBySamples(
  groups: Groups,
  { links, rowCount, threshold, scorePairs }: Grouping,
  rejected: number[],
) {
  const triedAtSize = new Map<number, number>();
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const trials: [smaller: number, larger: number][] = [];
    for (const link of rejected) {
      const [a, b] = [groups.of[links.rows[2 * link]!]!, groups.of[links.rows[2 * link + 1]!]!];
      const smaller = groups.smallerOf(a, b);
      const larger = a ^ b ^ smaller;
      const [key, size] = [Math.min(a, b) * rowCount + Math.max(a, b), groups.sizes[a]! + groups.sizes[b]!];
      if (a === b || groups.sizes[larger]! <= MAX_EXPECTED_LINKS || triedAtSize.get(key) === size) continue;
      triedAtSize.set(key, size);
      trials.push([smaller, larger]);
    }
    if (trials.length === 0) return;

    const samples = new Map<number, number[]>();
    const sampleOf = (group: number) =>
      samples.get(group) ?? samples.set(group, groups.sample(group, SAMPLED_PAIRS)).get(group)!;
    const pairs = trials.flatMap(([smaller, larger]) =>
      sampleOf(smaller).flatMap((row, at) => [row, sampleOf(larger)[at]!]),
    );
    const scored = await scorePairs(Uint32Array.from(pairs));
    const changed = new Set<number>();
    for (const [trial, [smaller, larger]] of trials.entries()) {
      let sum = 0;
      for (let at = 0; at < SAMPLED_PAIRS; at++)
        sum += supportOf(scored, trial * SAMPLED_PAIRS + at, threshold);
      // A sample still describes a group that has only taken in much smaller ones.
      if (sum / SAMPLED_PAIRS < threshold || changed.has(smaller) || changed.has(larger)) continue;
      const isBigChange = 4 * groups.sizes[smaller]! > groups.sizes[larger]!;
      if (!groups.join(smaller, larger)) continue;
      changed.add(smaller);
      if (isBigChange) changed.add(larger);
    }
  }
}
