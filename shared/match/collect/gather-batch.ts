// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
import { type Join, LEFT, RIGHT } from "../join.ts";
import { eachPair, type PairVisitor } from "../pairs.ts";
import type { PendingMatches } from "./pending-matches.ts";

/**
 * Each cut shortens the prefix by this factor. It is large so that few cuts are needed, because each cut
 * happens only after the memory has filled up again.
 */
const PREFIX_DIVISOR = 16;

/**
 * The first step of a batch (representatives.ts explains batches with an example). Runs the join, and stores
 * in `pending` the matches between the batch's rows and all later rows. The batch's rows are the ones that
 * start on the left side (see `Join.sides`), and `lowest` is the first of them.
 *
 * When `pending` is full, some rows are deferred to a later batch by removing them from the left side. It
 * must still be possible to decide every row that stays. Whether a row becomes a representative depends only
 * on the earlier rows of the batch that it matches. So these rows can stay:
 *
 * - Any row that matches no earlier row of the batch.
 * - All the rows before `prefixEnd` (the "prefix"), because the rows that they depend on also stay.
 *
 * The prefix is shortened first. When it is empty, rows are deferred from the highest downwards. The lowest
 * row always stays, so every batch decides at least one row.
 */
export function gatherBatchMatches(
  join: Join,
  pending: PendingMatches,
  lastCopies: Uint32Array,
  lowest: number,
): Promise<void> {
  const { sides } = join;
  const startingSides = sides.slice();
  const hasEarlierMatch = new Uint8Array(sides.length);
  let prefixEnd = join.prefixEnd ?? sides.length;
  let highest = sides.length - 1;

  function defer(row: number) {
    if ((sides[row]! & LEFT) === 0) return;
    sides[row] = RIGHT;
    pending.drop(row);
  }

  function freeSpace() {
    if (prefixEnd === lowest) return defer(highest--);
    const newPrefixEnd = lowest + Math.floor((prefixEnd - lowest) / PREFIX_DIVISOR);
    while (prefixEnd > newPrefixEnd) if (hasEarlierMatch[--prefixEnd]) defer(prefixEnd);
  }

  const hold: PairVisitor = (owner, row, score) => {
    if ((sides[owner]! & LEFT) === 0) return;
    pending.add(owner, row, score);
    while (pending.isFull) freeSpace();
  };

  const addPair: PairVisitor = (a, b, score) => {
    const earlier = Math.min(a, b);
    const later = Math.max(a, b);
    if (startingSides[earlier]! & LEFT) {
      hasEarlierMatch[later] = 1;
      if (later >= prefixEnd) defer(later);
    }
    hold(earlier, later, score);
    // A copy of the earlier row may come after the later row, and could then join it.
    if (lastCopies[earlier]! > later) hold(later, earlier, score);
  };
  return join.run((pairs) => eachPair(pairs, addPair));
}
