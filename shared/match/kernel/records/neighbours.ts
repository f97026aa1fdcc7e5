import { endOfUnit, items, rowCount, threadScratch, unitSize } from "../layout";
import { valueIn } from "../support/sort";
import { keepPrefetch, Span } from "../support/span";
import { membershipEnds, memberships, neighbourLimit, neighbours } from "./layout";
import { MEMBERSHIP_BYTES, Membership } from "./lists";

// A row's neighbours are the rows with which it shares the most weight of keys, best first. A slot holds that
// weight in its top byte, and the row plus 1 below it, so that 0 marks an empty slot.

export const ROW_MASK: u32 = 0xffffff;
/** Four times the most postings that a row can read (keys.ts), rounded up to a power of two. */
const MAX_SLOTS: u32 = 1 << 16;

function membershipAt(index: u32): Membership {
  return changetype<Membership>(memberships + index * MEMBERSHIP_BYTES);
}

/** Stage, in units of rows. */
export function findNeighbours(unit: u32): void {
  const best = Span.at<u64>(threadScratch());
  // A hash table from each row that shares a key to its total weight. An entry is the total in its upper
  // half, and the row plus 1 in its lower half. Only as much is used as the row needs, so it stays in the cache.
  const totals = best.from(neighbourLimit + 1);
  const usedSlots = Span.at<u32>(totals.from(MAX_SLOTS).address);
  memory.fill(totals.address, 0, 8 * MAX_SLOTS);
  for (let row = unit * unitSize, end = endOfUnit(unit, rowCount); row < end; row++) {
    const first = row > 0 ? membershipEnds[row - 1] : 0;
    const last = membershipEnds[row];
    let postingCount: u32 = 1;
    let sum: u32 = 0;
    for (let index = first; index < last; index++) {
      const membership = membershipAt(index);
      postingCount += membership.length;
      for (let at: u32 = 0; at < u32(membership.length); at += 8) sum += u32(items[membership.start + at]);
    }
    keepPrefetch(sum);
    const shift = clz(postingCount) - 2;

    let usedCount: u32 = 0;
    for (let index = first; index < last; index++) {
      const membership = membershipAt(index);
      const list = items.from(membership.start);
      const weight = u64(membership.weight) << 32;
      for (let at: u32 = 0, length: u32 = membership.length; at < length; at++) {
        const stored = valueIn(list[at]) + 1;
        let slot = (stored * 0x9e3779b1) >> shift;
        while (totals[slot] !== 0 && u32(totals[slot]) !== stored)
          slot = (slot + 1) & (u32.MAX_VALUE >> shift);
        usedSlots[usedCount] = slot;
        usedCount += u32(totals[slot] === 0);
        totals[slot] = (totals[slot] | stored) + weight;
      }
    }

    let bestCount: u32 = 0;
    let lowest: u64 = 0;
    for (let index: u32 = 0; index < usedCount; index++) {
      const entry = totals[usedSlots[index]];
      const other = u32(entry) - 1;
      totals[usedSlots[index]] = 0;
      // Ties go to the nearer row. The rows of a huge group then link up in a chain, instead of all
      // choosing the same few.
      const distance = u32(abs(i32(other - row)));
      const rank = (min<u64>(entry >> 32, 0xffff) << 48) | (u64(~distance & 0xffffff) << 24) | other;

      if (rank < lowest || other === row) continue;
      let at = bestCount;
      for (; at > 0 && best[at - 1] < rank; at--) best[at] = best[at - 1];
      best[at] = rank;
      bestCount = min(bestCount + 1, neighbourLimit);
      if (bestCount === neighbourLimit) lowest = best[bestCount - 1];
    }
    for (let at: u32 = 0; at < bestCount; at++)
      neighbours[row * neighbourLimit + at] =
        (min(u32(best[at] >> 52), 255) << 24) | ((u32(best[at]) & ROW_MASK) + 1);
  }
}

/** Whether the row has the other as a neighbour with at least this weight. The limit is a multiple of four. */
export function hasNeighbour(row: u32, other: u32, minWeight: u32): bool {
  const wanted = i32x4.splat(other + 1);
  let hits = i32x4.splat(0);
  for (let at: u32 = 0; at < neighbourLimit; at += 4) {
    const slots = v128.load(neighbours.from(row * neighbourLimit + at).address);
    const isOther = i32x4.eq(v128.and(slots, i32x4.splat(ROW_MASK)), wanted);
    hits = v128.or(hits, v128.and(isOther, i32x4.ge_u(slots, i32x4.splat(minWeight << 24))));
  }
  return v128.any_true(hits);
}
