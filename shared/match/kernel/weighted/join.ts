import {
  acceptPostings,
  clearColumns,
  firstPositionToCheck,
  firstProbe,
  probeLists,
  probeWords,
  setColumns,
  threadColumns,
  withoutEarlierMatches,
} from "../grams/lists";
import { positionIn, rowIn, sizeIn } from "../grams/postings";
import { postings, rankCount, reaches, threshold, totals, weights } from "../layout";
import {
  CandidateBlock,
  firstSlot,
  hasSlot,
  rowOfTag,
  SLOTS,
  stillWanted,
  wantedSlotsForTag,
  withoutFirstSlot,
} from "../support/candidate-block";
import { majority, planeOf } from "../support/mismatch-counters";
import { Span } from "../support/span";
import { reportMatch } from "../text/matches";
import { minSharedWeight, scoreOf, weightFrom } from "./weights";

// The join for the weighted scorer (weights.ts). It is the bit-sliced join of ../support/candidate-block.ts,
// except that a mismatch subtracts the gram's weight from a counter, instead of 1.
//
// Invariants:
// - The counters keep only a few high bits, and each weight is rounded down to those bits. So they never
//   subtract too much, and a true match always survives.
// - The few survivors are weighed exactly before they are reported.

/** The values that are computed once for each probe. */
@unmanaged
class ProbeWeights {
  total: u32;
  /** The weight of the probe's grams from the posting's position to the end. */
  maxShared: u32;
  cubeRoot: f64;
}

function probeWeightsAt(index: u32): ProbeWeights {
  return changetype<ProbeWeights>(threadColumns().from(rankCount).address + index * offsetof<ProbeWeights>());
}

export function joinWeighted(unit: u32): void {
  probeLists(unit, joinList);
}

function joinList(block: CandidateBlock, listStart: u32, start: u32, end: u32): void {
  weighProbes(firstProbe(block), start, end);
  const table = threadColumns();
  const probeTotal = probeWeightsAt(0).total;
  for (let at = firstAtLeast(minSharedWeight(probeTotal), listStart, start); at + 1 < end; ) {
    block.count = 0;
    while (at + 1 < end && block.count < SLOTS) at = offerCandidates(block, at, end - 1, probeTotal);
    if (block.count === 0) return;
    setColumns(block, table);
    probeBlock(block, table, start, end);
    clearColumns(block, table);
  }
}

function weighProbes(probe: Span<u32>, start: u32, end: u32): void {
  for (let at = start; at < end; probe = probe.from(probeWords(sizeIn(postings[at++])))) {
    const probeWeights = probeWeightsAt(at - start);
    probeWeights.total = totals[rowOfTag(probe[0])];
    probeWeights.maxShared = weightFrom(probe.from(1), positionIn(postings[at]), sizeIn(postings[at]));
    probeWeights.cubeRoot = Math.cbrt(probeWeights.total);
  }
}

function firstAtLeast(total: u32, low: u32, high: u32): u32 {
  while (low < high) {
    const middle = (low + high) >> 1;
    if (totals[rowIn(postings[middle])] < total) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * Offers postings until the free slots are filled, and returns the index where it stopped. It skips a posting
 * that cannot match even the lightest probe.
 */
function offerCandidates(block: CandidateBlock, at: u32, end: u32, probeTotal: u32): u32 {
  let slot = block.count;
  for (; at < end && slot < SLOTS; at++) {
    block.indexes[slot] = at;
    slot += u32(reaches[at] >= probeTotal);
  }
  acceptPostings(block, slot);
  return at;
}

function probeBlock(block: CandidateBlock, table: Span<v128>, start: u32, end: u32): void {
  let reach: u32 = 0;
  for (let slot: u32 = 0; slot < block.count; slot++) reach = max(reach, reaches[block.indexes[slot]]);
  const lightest = f64(totals[block.rows[0]]);
  const neededPerRoot = threshold * Math.cbrt(lightest * lightest);
  let probe = firstProbe(block);
  for (let at = start; at < end; probe = probe.from(probeWords(sizeIn(postings[at++])))) {
    const probeWeights = probeWeightsAt(at - start);
    if (probeWeights.total > reach) return;
    let survivors = wantedSlotsForTag(block, probe[0]);
    if (at <= block.indexes[0] || !v128.any_true(survivors)) continue;
    const needed = max(u32(neededPerRoot * probeWeights.cubeRoot), minSharedWeight(probeWeights.total));
    if (needed > probeWeights.maxShared) continue;
    const ranks = probe.from(1);
    const position = positionIn(postings[at]);
    survivors = weighMismatches(
      block,
      table,
      ranks,
      firstPositionToCheck(position),
      sizeIn(postings[at]),
      probeWeights.maxShared - needed,
      survivors,
    );
    if (!v128.any_true(survivors)) continue;
    reportSurvivors(
      block,
      table,
      withoutEarlierMatches(table, ranks, position, survivors),
      at,
      probe,
      needed,
    );
  }
}

/**
 * Returns the slots whose missing weight may be within `allowance`. A row with more grams collects more
 * rounding error, so its counters get more bits.
 */
function weighMismatches(
  block: CandidateBlock,
  table: Span<v128>,
  ranks: Span<u32>,
  first: u32,
  size: u32,
  allowance: u32,
  survivors: v128,
): v128 {
  const planes = block.planes;
  const top = 32 - clz(allowance);
  const bottom = top - min(top, 33 - clz(size));
  for (let bit = bottom; bit < top; bit++) planes[bit] = planeOf(allowance, bit);
  for (let i = first; i < size && v128.any_true(survivors); i++) {
    const weight = weights[ranks[i]];
    const mismatches = v128.not(table[ranks[i]]);
    let borrow = i32x4.splat(0);
    for (let bit = bottom; bit < top; bit++) {
      const taken = v128.and(mismatches, planeOf(weight, bit));
      const plane = planes[bit];
      planes[bit] = v128.xor(v128.xor(plane, taken), borrow);
      borrow = majority(v128.not(plane), taken, borrow);
    }
    survivors = v128.andnot(survivors, weight >> top === 0 ? borrow : mismatches);
  }
  return survivors;
}

function reportSurvivors(
  block: CandidateBlock,
  table: Span<v128>,
  survivors: v128,
  probeIndex: u32,
  probe: Span<u32>,
  needed: u32,
): void {
  const row = rowOfTag(probe[0]);
  const ranks = probe.from(1);
  for (
    survivors = stillWanted(block, row, survivors);
    v128.any_true(survivors);
    survivors = withoutFirstSlot(survivors)
  ) {
    const slot = firstSlot(survivors);
    if (block.indexes[slot] >= probeIndex) return;
    let shared: u32 = 0;
    for (let i = positionIn(postings[probeIndex]), size = sizeIn(postings[probeIndex]); i < size; i++) {
      shared += weights[ranks[i]] * hasSlot(table, ranks[i], slot);
    }
    if (shared < needed) continue;
    const score = scoreOf(shared, totals[block.rows[slot]], totals[row]);
    if (score >= threshold) reportMatch(row, block.rows[slot], score);
  }
}
