import { endOfUnit, rowCount, threadRoom, threadScratch, unitSize } from "../layout";
import { countsToStarts } from "../support/sort";
import { keepPrefetch, Span } from "../support/span";
import { keyPostings, listedRows, maxTier, neighbourLimit, neighbours, searchedRows } from "./layout";
import { IS_STRONG, Membership, membershipAt, PARTITIONS, segmentsOf, UNIT_ROW_BITS } from "./lists";

// A row's neighbours are the rows with which it shares the most weight of keys, in no particular order. A slot
// holds the row plus 1, so that 0 marks an empty slot.
//
// A neighbour has a tier, as lists do (lists.ts). It is the lowest tier such that, in the lists up to it, the
// two rows share a strong key or two weak ones. Rows that share only one weak key have the tier 4. To find it,
// the top byte of a slot has two bits for each tier t: bit t if the lists up to t gave any key, and bit 4 + t if
// they gave enough.

export const ROW_MASK: u32 = 0xffffff;
/** Four times the most rows that a row's lists can hold (keys.ts), rounded up to a power of two. */
const MAX_SLOTS: u32 = 1 << 16;
/** This many lists are loaded at a time, so that their cache misses overlap. */
const LISTS_PER_BATCH: u32 = 128;

/** Stage, in the units of `postKeys`. */
export function findNeighbours(unit: u32): void {
  const first = unit * unitSize;
  // A hash table from each row that shares a key to its total weight. An entry is the total in its upper
  // half, and a neighbour's slot in its lower half. Only as much is used as the row needs, so it stays in the cache.
  const totals = Span.at<u64>(threadScratch());
  const usedSlots = Span.at<u32>(totals.from(MAX_SLOTS).address);
  const candidates = Span.at<u64>(usedSlots.from(MAX_SLOTS / 4).address);
  const ends = Span.at<u32>(candidates.from(MAX_SLOTS / 4).address);
  const memberships = Span.at<u64>(threadRoom());
  const membershipCount = sortMemberships(unit, memberships, ends);
  const neededBit: u32 = maxTier > 3 ? 8 << 24 : (16 << 24) << maxTier;
  memory.fill(totals.address, 0, 8 * MAX_SLOTS);

  for (
    let row = first, start: u32 = 0, loaded: u32 = 0, last = endOfUnit(unit, rowCount);
    row < last;
    row++
  ) {
    const end = ends[row - first];
    if (loaded < end)
      loaded = prefetchLists(memberships, loaded, min(membershipCount, end + LISTS_PER_BATCH));
    if (start === end) continue;
    const usedCount = addUpWeights(memberships.from(start), end - start, totals, usedSlots);
    start = end;

    let count: u32 = 0;
    for (let index: u32 = 0; index < usedCount; index++) {
      const entry = totals[usedSlots[index]];
      totals[usedSlots[index]] = 0;
      candidates[count] = entry;
      count += u32((u32(entry) & ROW_MASK) !== row + 1) & u32((u32(entry) & neededBit) !== 0);
    }
    if (count > neighbourLimit) moveBestFirst(candidates, count, row);
    const slots = neighbours.from(row * neighbourLimit);
    for (let at: u32 = 0; at < neighbourLimit; at++) slots[at] = select(u32(candidates[at]), 0, at < count);
  }
}

/** Copies the unit's wanted memberships in row order, sets where each row's end, and returns their number. */
function sortMemberships(unit: u32, target: Span<u64>, ends: Span<u32>): u32 {
  const segments = segmentsOf(unit);
  const wanted = Span.at<u32>(target.from(segments[PARTITIONS] - segments[0]).address);
  const rowMask: u32 = (1 << UNIT_ROW_BITS) - 1;
  const searched = searchedRows.from(unit * unitSize);
  let count: u32 = 0;
  for (let posting = segments[0], end = segments[PARTITIONS]; posting < end; posting++) {
    const membership = membershipAt(posting);
    const rowAndTier: u32 = membership.rowAndTier;
    wanted[count] = posting;
    count +=
      u32(membership.length > 0) &
      u32(((rowAndTier >> UNIT_ROW_BITS) & 3) <= maxTier) &
      searched[rowAndTier & rowMask];
  }
  memory.fill(ends.address, 0, 4 * unitSize);
  for (let at: u32 = 0; at < count; at++) ends[membershipAt(wanted[at]).rowAndTier & rowMask] += 1;
  countsToStarts(ends, unitSize);
  for (let at: u32 = 0; at < count; at++) {
    const row = membershipAt(wanted[at]).rowAndTier & rowMask;
    target[ends[row]] = keyPostings[wanted[at]];
    ends[row] += 1;
  }
  return count;
}

function prefetchLists(memberships: Span<u64>, start: u32, end: u32): u32 {
  let sum: u32 = 0;
  for (let at = start; at < end; at++) {
    const membership = changetype<Membership>(memberships.from(at));
    sum += listedRows[membership.start] + listedRows[membership.start + membership.length - 1];
  }
  keepPrefetch(sum);
  return end;
}

/** Returns the number of slots of `totals` that it has used. */
function addUpWeights(memberships: Span<u64>, count: u32, totals: Span<u64>, usedSlots: Span<u32>): u32 {
  let listed: u32 = 64;
  for (let index: u32 = 0; index < count; index++)
    listed += changetype<Membership>(memberships.from(index)).length;
  const shift = clz(listed) - 2;

  let usedCount: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const membership = changetype<Membership>(memberships.from(index));
    const list = listedRows.from(membership.start);
    const weight = u64(membership.weight) << 32;
    const rowAndTier: u32 = membership.rowAndTier;
    const anyKey = (u32(15 << 24) << ((rowAndTier >> UNIT_ROW_BITS) & 3)) & (15 << 24);
    const tierBits = anyKey | select<u32>(anyKey << 4, 0, (rowAndTier & IS_STRONG) !== 0);
    for (let at: u32 = 0, length: u32 = membership.length; at < length; at++) {
      const stored = list[at] + 1;
      let slot = (stored * 0x9e3779b1) >> shift;
      let entry = totals[slot];
      // One test, which nearly always fails, is quicker than two that cannot be predicted.
      while (min(u32(entry), (u32(entry) & ROW_MASK) ^ stored) !== 0) {
        slot = (slot + 1) & (u32.MAX_VALUE >> shift);
        entry = totals[slot];
      }
      usedSlots[usedCount] = slot;
      usedCount += u32(entry === 0);
      totals[slot] = (entry | stored | tierBits | ((u32(entry) & anyKey) << 4)) + weight;
    }
  }
  return usedCount;
}

/** Moves the `neighbourLimit` best candidates to the front, with quickselect. */
function moveBestFirst(candidates: Span<u64>, count: u32, row: u32): void {
  for (let at: u32 = 0; at < count; at++) {
    const entry = candidates[at];
    // Ties go to the nearer row. The rows of a huge group then link up in a chain, instead of all choosing
    // the same few.
    const distance = min(u32(abs(i32((u32(entry) & ROW_MASK) - 1 - row))), 0x3ffff);
    candidates[at] = (min<u64>(entry >> 32, 0x3fff) << 50) | (u64(0x3ffff - distance) << 32) | u32(entry);
  }
  for (let low: u32 = 0, high = count; low < neighbourLimit && high > neighbourLimit; ) {
    const pivotAt = (low + high) >> 1;
    const pivot = candidates[pivotAt];
    candidates[pivotAt] = candidates[high - 1];
    let better = low;
    for (let at = low; at < high - 1; at++) {
      const candidate = candidates[at];
      candidates[at] = candidates[better];
      candidates[better] = candidate;
      better += u32(candidate > pivot);
    }
    candidates[high - 1] = candidates[better];
    candidates[better] = pivot;
    if (better < neighbourLimit) low = better + 1;
    else high = better;
  }
}

/** The limit is a multiple of four. */
export function hasNeighbour(row: u32, other: u32): bool {
  const wanted = i32x4.splat(other + 1);
  let hits = i32x4.splat(0);
  for (let at: u32 = 0; at < neighbourLimit; at += 4) {
    const slots = v128.load(neighbours.from(row * neighbourLimit + at).address);
    hits = v128.or(hits, i32x4.eq(v128.and(slots, i32x4.splat(ROW_MASK)), wanted));
  }
  return v128.any_true(hits);
}
