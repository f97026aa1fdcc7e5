import {
  endOfUnit,
  grams,
  listStarts,
  postings,
  rankCount,
  singleList,
  threadRoom,
  threadScratch,
  unitSize,
} from "../layout";
import {
  acceptCandidates,
  CandidateBlock,
  COLUMNS_PER_STEP,
  finishBlock,
  nextPass,
  setSlot,
  startPasses,
  tagOf,
  threadBlock,
} from "../support/candidate-block";
import { valueIn } from "../support/sort";
import { keepPrefetch, Span } from "../support/span";
import { PADDING, UNSHARED } from "./dictionary";
import { gramsIn, listFor, positionIn, rowIn, sizeIn } from "./postings";

// The code that the cosine and weighted joins share. Both process one posting list (postings.ts) at a time,
// with the bit-sliced join of ../support/candidate-block.ts. A block has one column for each rank.
//
// Invariants:
// - A pair is reported once, from the list of the first (rarest) gram that its rows share.
// - In that list, the later posting is the probe and the earlier one is the candidate. The candidate is never
//   the larger row.
// - Between blocks, every column is zero, except that the PADDING column is all ones.

const PREFETCH_COUNT: u32 = 128;

/** The columns are at the start of the thread's `room` memory. */
export function threadColumns(): Span<v128> {
  return Span.at<v128>(threadRoom());
}

/**
 * The probes are copied next to each other, because they are all read once for every block. Each copy is a
 * tag, the row's ranks, and COLUMNS_PER_STEP entries of PADDING.
 */
export function firstProbe(block: CandidateBlock): Span<u32> {
  return block.rest;
}

export function probeWords(size: u32): u32 {
  return 1 + size + COLUMNS_PER_STEP;
}

/**
 * Uses the postings of a work unit as probes. They are taken in batches that belong to one list and fit the
 * first `maxBytes` of the scratch memory. `joinList` makes one pass over the list that begins at `listStart`, with the probes from
 * `start` to `end`.
 */
export function probeLists(
  unit: u32,
  maxBytes: u32,
  joinList: (block: CandidateBlock, listStart: u32, start: u32, end: u32) => void,
): void {
  const block = threadBlock();
  threadColumns()[PADDING] = i32x4.splat(-1);
  const unitEnd = endOfUnit(unit, listStarts[rankCount]);
  for (let start = unit * unitSize, end = start; start < unitEnd; start = end) {
    const rank = listFor(gramsIn(postings[start]), positionIn(postings[start]));
    end = copyProbes(block, start, min(unitEnd, listStarts[rank + 1]), maxBytes);
    tagProbes(firstProbe(block), start, end);
    startPasses(block);
    do {
      joinList(block, listStarts[rank], start, end);
    } while (nextPass(block));
  }
}

function prefetchRow(posting: u64): u32 {
  const row = grams.from(valueIn(posting));
  return row[0] + row[sizeIn(posting) >> 1] + row[sizeIn(posting)];
}

function prefetchRows(start: u32, end: u32): void {
  let sum: u32 = 0;
  for (let at = start; at < end; at++) sum += prefetchRow(postings[at]);
  keepPrefetch(sum);
}

/**
 * The caller has written an index to each slot from `block.count` up to `offered`. This looks up and
 * prefetches their rows in one loop, and then calls `acceptCandidates`.
 */
export function acceptPostings(block: CandidateBlock, offered: u32): void {
  let sum: u32 = 0;
  for (let slot = block.count; slot < offered; slot++) {
    const posting = postings[block.indexes[slot]];
    block.rows[slot] = rowIn(posting);
    sum += prefetchRow(posting);
  }
  keepPrefetch(sum);
  acceptCandidates(block, offered);
}

/** Copies as many probes as fit, and returns the index of the first posting that was not copied. */
function copyProbes(block: CandidateBlock, start: u32, end: u32, maxBytes: u32): u32 {
  const limit = threadScratch() + maxBytes;
  let copy = firstProbe(block);
  let at = start;
  for (; at < end && copy.from(probeWords(sizeIn(postings[at]))).address <= limit; at++) {
    if ((at - start) % PREFETCH_COUNT === 0) prefetchRows(at, min(end, at + PREFETCH_COUNT));
    const source = grams.from(valueIn(postings[at]));
    const size = sizeIn(postings[at]);
    for (let i: u32 = 0; i <= size; i += 4)
      v128.store(copy.from(i).address, v128.load(source.from(i).address));
    v128.store(copy.from(1 + size).address, i32x4.splat(PADDING));
    copy = copy.from(probeWords(size));
  }
  return at;
}

/** This is a separate loop from the copying, so that its cache misses also overlap. */
function tagProbes(probe: Span<u32>, start: u32, end: u32): void {
  for (let at = start; at < end; at++) {
    probe[0] = tagOf(probe[0]);
    probe = probe.from(probeWords(sizeIn(postings[at])));
  }
}

export function setColumns(block: CandidateBlock, table: Span<v128>): void {
  finishBlock(block);
  for (let slot: u32 = 0; slot < block.count; slot++) {
    const posting = postings[block.indexes[slot]];
    const ranks = gramsIn(posting);
    for (let i: u32 = 0, size = sizeIn(posting); i < size; i++) setSlot(table, ranks[i], slot);
  }
  table[UNSHARED] = i32x4.splat(0);
}

export function clearColumns(block: CandidateBlock, table: Span<v128>): void {
  for (let slot: u32 = 0; slot < block.count; slot++) {
    const posting = postings[block.indexes[slot]];
    const ranks = gramsIn(posting);
    for (let i: u32 = 0, size = sizeIn(posting); i < size; i++) table[ranks[i]] = i32x4.splat(0);
  }
}

/** The list's own gram is known to be shared, so it is skipped. A `singleList` has no gram of its own. */
export function firstPositionToCheck(position: u32): u32 {
  return position + u32(!singleList);
}

/**
 * Removes the candidates that have one of the probe's earlier grams. Those pairs belong to that gram's list.
 */
export function withoutEarlierMatches(
  table: Span<v128>,
  ranks: Span<u32>,
  position: u32,
  slotMask: v128,
): v128 {
  for (let i: u32 = 0; i < position; i++) slotMask = v128.andnot(slotMask, table[ranks[i]]);
  return slotMask;
}
