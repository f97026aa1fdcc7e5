import {
  cursors,
  endOfUnit,
  grams,
  isWeighted,
  items,
  listStarts,
  partCount,
  postings,
  rankCount,
  reaches,
  singleList,
  sizes,
  starts,
  threadRoom,
  threadScratch,
  totals,
  unitSize,
  weights,
} from "../layout";
import { firstRowOf, inSlices } from "../support/parts";
import { keyed, keyOf, sortByKey, valueIn } from "../support/sort";
import { keepPrefetch, Span } from "../support/span";
import { minOverlap } from "../trigram/bounds";
import { reachOf, weightedPrefix, weightFrom } from "../weighted/weights";
import { PADDING, UNSHARED } from "./dictionary";
import { gramsOf } from "./grams";

// Builds the inverted index, with prefix filtering. To match, two rows must share a minimum number (or
// weight) of grams. The first gram that they share is therefore among the rarest few of each row, which are
// called its prefix. A row gets a posting in the list of each gram in its prefix.
//
// Invariants:
// - A posting is a keyed item (../support/sort.ts). Its value is the row's offset in `grams`. Its key is the
//   row's size in the upper 16 bits, and the gram's position in the row in the lower 16.
// - A finished list is sorted by that key. With the weighted scorer, it is sorted by the rows' total weights.
// - UNSHARED has no list.

export function sizeIn(posting: u64): u32 {
  return keyOf(posting) >> 16;
}

export function positionIn(posting: u64): u32 {
  return keyOf(posting) & 0xffff;
}

export function rowIn(posting: u64): u32 {
  return grams[valueIn(posting)];
}

export function gramsIn(posting: u64): Span<u32> {
  return grams.from(valueIn(posting) + 1);
}

function prefixLength(row: u32): u32 {
  const size: u32 = sizes[row];
  if (size === 0 || singleList) return min<u32>(size, 1);
  return isWeighted() ? weightedPrefix(row) : size - minOverlap(size) + 1;
}

/** Weighted rows are added from the lightest to the heaviest, so that their lists need no sorting. */
function rowToPost(index: u32): u32 {
  return isWeighted() ? valueIn(items[index]) : index;
}

function prefetchRows(start: u32, end: u32): void {
  let sum: u32 = 0;
  for (let index = start; index < end; index++) {
    const row = rowToPost(index);
    sum += totals[row] + gramsOf(row)[0] + gramsOf(row)[sizes[row] >> 1] + gramsOf(row)[sizes[row]];
  }
  keepPrefetch(sum);
}

/** Returns the rank whose list gets the row's posting for this position. */
export function listFor(ranks: Span<u32>, position: u32): u32 {
  return singleList ? PADDING : ranks[position];
}

// The postings are written in parts. Each part has its own cursor in every list, so two threads never write
// to the same position.

/** Stage, in parts: counts the postings that the part will add to each list. */
export function countPostings(part: u32): void {
  inSlices(part, firstRowOf(part), firstRowOf(part + 1), countSlice);
}

function countSlice(part: u32, start: u32, end: u32): void {
  if (isWeighted()) prefetchRows(start, end);
  const counts = cursors.from(part * rankCount);
  for (let index = start; index < end; index++) {
    const row = rowToPost(index);
    const ranks = gramsOf(row);
    for (let i: u32 = 0, length = prefixLength(row); i < length; i++) counts[listFor(ranks, i)] += 1;
  }
}

/** Stage: turns the counts into cursors, and returns the number of postings. */
export function placeLists(): u32 {
  let total: u32 = 0;
  for (let rank = UNSHARED + 1; rank < rankCount; rank++) {
    for (let at = rank; at < partCount * rankCount; at += rankCount) {
      const count = cursors[at];
      cursors[at] = total;
      total += count;
    }
    listStarts[rank + 1] = total;
  }
  return total;
}

/** Stage, in parts: writes the postings at the part's cursors. */
export function fillPostings(part: u32): void {
  inSlices(part, firstRowOf(part), firstRowOf(part + 1), fillSlice);
}

function fillSlice(part: u32, start: u32, end: u32): void {
  if (isWeighted()) prefetchRows(start, end);
  const next = cursors.from(part * rankCount);
  for (let index = start; index < end; index++) {
    const row = rowToPost(index);
    const ranks = gramsOf(row);
    const size: u32 = sizes[row];
    let maxShared = isWeighted() ? weightFrom(ranks, 0, size) : 0;
    for (let position: u32 = 0, length = prefixLength(row); position < length; position++) {
      const rank = listFor(ranks, position);
      if (rank === UNSHARED) continue;
      postings[next[rank]] = keyed((size << 16) | position, starts[row] + row);
      if (isWeighted()) {
        reaches[next[rank]] = reachOf(totals[row], maxShared);
        maxShared -= weights[rank];
      }
      next[rank] += 1;
    }
  }
}

/**
 * Stage, in units of ranks: sorts each list. A thread's `room` memory must be able to hold the longest list.
 */
export function sortLists(unit: u32): void {
  for (let rank = unit * unitSize, end = endOfUnit(unit, rankCount); rank < end; rank++) {
    const list = postings.from(listStarts[rank]);
    const length = listStarts[rank + 1] - listStarts[rank];
    sortByKey(list, length, Span.at<u64>(threadRoom()), Span.at<u32>(threadScratch()));
  }
}
