// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/**
 * A row with many blanks may be only a fair match for each row of a large group. It could be a copy of any one
 * of them, so its odds of belonging to the group are the sum of the odds of those links. Five links of 0.25
 * give odds of 5/3, which is a probability of 0.63. Its links to other groups count against that.
 */

import type { Groups } from "./group-set.ts";
import { type Adjacency, otherRow, type ScoredLinks } from "./links.ts";

/** Only groups of this size take in others, and only smaller ones. A family is seldom as large. */
const LARGE_GROUP = 5;
/** A link counts if its score is low for lack of evidence, and not because the rows disagree. */
const MIN_AGREEMENT = 0.6;
/** One of the links must reach this share of the threshold. */
const MIN_SHARE = 0.2;
const MAX_SCORE = 0.9;

/** `supportAt` is negative for a link that is a reason not to join. */
export function joinStragglers(
  groups: Groups,
  { rows, scores, agreement }: ScoredLinks,
  byRow: Adjacency,
  threshold: number,
  supportAt: (link: number) => number,
): void {
  function probabilityOfBelonging(small: number, large: number): number {
    let odds = 0;
    let rivalOdds = 0;
    let row = small;
    do {
      for (let at = byRow.starts[row]!; at < byRow.starts[row + 1]!; at++) {
        const link = byRow.links[at]!;
        const group = groups.of[otherRow(rows, link, row)];
        const score = Math.min(MAX_SCORE, scores[link]!);
        if (group === large)
          odds += agreement[link]! >= MIN_AGREEMENT ? score / (1 - score) : Math.min(0, supportAt(link));
        else if (group !== small) rivalOdds += score / (1 - score);
      }
      row = groups.next[row]!;
    } while (row !== small);
    return odds > 0 ? odds / (groups.sizes[small]! + odds + rivalOdds) : 0;
  }

  const tried = new Set<number>();
  for (let link = 0; link < scores.length; link++) {
    if (scores[link]! < MIN_SHARE * threshold || agreement[link]! < MIN_AGREEMENT) continue;
    const a = groups.of[rows[2 * link]!]!;
    const b = groups.of[rows[2 * link + 1]!]!;
    if (a === b) continue;
    const small = groups.smallerOf(a, b);
    const large = a ^ b ^ small;
    if (groups.sizes[small]! >= LARGE_GROUP || groups.sizes[large]! < LARGE_GROUP) continue;
    const isNew = tried.size < tried.add(small * groups.of.length + large).size;
    if (isNew && probabilityOfBelonging(small, large) >= threshold) groups.join(small, large);
  }
}
