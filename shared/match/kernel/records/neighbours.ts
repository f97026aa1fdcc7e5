import { endOfUnit, items, rowCount, threadRoom, threadScratch, unitSize } from "../layout";
import { valueIn } from "../support/sort";
import { keepPrefetch, Span } from "../support/span";
import { membershipEnds, memberships, neighbourLimit, neighbours } from "./layout";
import { MEMBERSHIP_BYTES, Membership } from "./lists";

// A row's neighbours are the rows with which it shares the most weight of keys, best first. A slot holds that
// weight in its top byte, and the row plus 1 below it, so that 0 marks an empty slot.

export const ROW_MASK: u32 = 0xffffff;

function membershipAt(index: u32): Membership {
  return changetype<Membership>(memberships + index * MEMBERSHIP_BYTES);
}

/** Stage, in units of rows. Each thread's room is a total for every row, which is left at 0 again. */
export function findNeighbours(unit: u32): void {
  const totals = Span.at<u16>(threadRoom());
  const best = Span.at<u64>(threadScratch());
  const seen = Span.at<u32>(best.from(neighbourLimit + 1).address);
  for (let row = unit * unitSize, end = endOfUnit(unit, rowCount); row < end; row++) {
    const first = row > 0 ? membershipEnds[row - 1] : 0;
    const last = membershipEnds[row];
    let sum: u32 = 0;
    for (let index = first; index < last; index++) sum += u32(items[membershipAt(index).start]);
    keepPrefetch(sum);

    let seenCount: u32 = 0;
    for (let index = first; index < last; index++) {
      const membership = membershipAt(index);
      const list = items.from(membership.start);
      const weight: u32 = membership.weight;
      for (let at: u32 = 0, length: u32 = membership.length; at < length; at++) {
        const other = valueIn(list[at]);
        const total: u32 = totals[other];
        seen[seenCount] = other;
        seenCount += u32(total === 0);
        totals[other] = u16(min(total + weight, 0xffff));
      }
    }

    let bestCount: u32 = 0;
    let lowest: u64 = 0;
    for (let index: u32 = 0; index < seenCount; index++) {
      const other = seen[index];
      // Ties go to the nearer row. The rows of a huge group then link up in a chain, instead of all
      // choosing the same few.
      const distance = u32(abs(i32(other - row)));
      const rank = (u64(totals[other]) << 48) | (u64(~distance & 0xffffff) << 24) | other;
      totals[other] = 0;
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
