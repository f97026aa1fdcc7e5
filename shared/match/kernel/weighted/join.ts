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
  rowOfTag,
  SLOTS,
  stillWanted,
  wantedSlotsForTag,
  withoutFirstSlot,
} from "../support/candidate-block";
import { Span } from "../support/span";
import { reportMatch } from "../text/matches";
import {
  allowanceLeft,
  filterByPlanes,
  filterByTables,
  fitsCounter,
  MAX_SIZE_FOR_TABLES,
  scaleFor,
  tableOffset,
  writeTables,
} from "./missing-weight";
import { minSharedWeight, scoreOf, weightFrom } from "./weights";

// The join for the weighted scorer (weights.ts). It is the join of ../support/candidate-block.ts, except that
// a mismatch subtracts the gram's weight from a counter, instead of 1 (missing-weight.ts). The counters are
// not exact, so the few survivors are weighed again before they are reported.

/** Keeps a lower bound below the true value, even after it is rounded to an f32. */
const ROUNDING_MARGIN: f64 = 1 - 1e-6;

/** The values that are computed once for each probe. */
@unmanaged
class ProbeWeights {
  total: u32;
  /** The weight of the probe's grams from the posting's position to the end. */
  maxShared: u32;
  /** At most the cube root of `total`, and close to it. */
  cubeRoot: f32;
  /** The scale of the probe's tables, or 0 until they are written. */
  scale: u32;
}

function probeWeightsAt(index: u32): ProbeWeights {
  return changetype<ProbeWeights>(threadColumns().from(rankCount).address + index * offsetof<ProbeWeights>());
}

export function joinWeighted(unit: u32): void {
  probeLists(unit, tableOffset(), joinList);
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

function weighProbes(probes: Span<u32>, start: u32, end: u32): void {
  // The totals are read in a separate loop, so that their cache misses overlap.
  for (let at = start, probe = probes; at < end; probe = probe.from(probeWords(sizeIn(postings[at++]))))
    probeWeightsAt(at - start).total = totals[rowOfTag(probe[0])];
  let cubeRoot: f32 = 0;
  let maxTotalForRoot: u32 = 0;
  for (let at = start, probe = probes; at < end; probe = probe.from(probeWords(sizeIn(postings[at++])))) {
    const probeWeights = probeWeightsAt(at - start);
    const total = probeWeights.total;
    // A cube root is slow. The totals ascend, so one root is a lower bound for the next probes too.
    if (total > maxTotalForRoot) {
      cubeRoot = f32(Math.cbrt(total) * ROUNDING_MARGIN);
      maxTotalForRoot = total + (total >> 6);
    }
    probeWeights.maxShared = weightFrom(probe.from(1), positionIn(postings[at]), sizeIn(postings[at]));
    probeWeights.cubeRoot = cubeRoot;
    probeWeights.scale = 0;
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
  for (let slot: u32 = 0; slot < block.count; slot++) {
    reach = max(reach, reaches[block.indexes[slot]]);
    block.totals[slot] = totals[block.rows[slot]];
  }
  const lightest = f64(block.totals[0]);
  const neededPerRoot = f32(threshold * Math.cbrt(lightest * lightest));
  const firstIndex = block.indexes[0];
  let probe = firstProbe(block);
  for (let at = start; at < end; probe = probe.from(probeWords(sizeIn(postings[at++])))) {
    if (at <= firstIndex) continue;
    const probeWeights = probeWeightsAt(at - start);
    if (probeWeights.total > reach) return;
    const needed = u32(i32(neededPerRoot * probeWeights.cubeRoot));
    let survivors = wantedSlotsForTag(block, probe[0]);
    if (needed > probeWeights.maxShared || !v128.any_true(survivors)) continue;
    const ranks = probe.from(1);
    const position = positionIn(postings[at]);
    // This comes first, because it removes the candidates that the counters would take longest to rule out.
    survivors = withoutEarlierMatches(table, ranks, position, survivors);
    if (!v128.any_true(survivors)) continue;
    const first = firstPositionToCheck(position);
    const size = sizeIn(postings[at]);
    const allowance = probeWeights.maxShared - needed;
    if (size > MAX_SIZE_FOR_TABLES) {
      survivors = filterByPlanes(block, table, ranks, first, size, allowance, survivors);
    } else {
      // Later blocks hold heavier candidates, except in the second pass, so the allowance seldom grows.
      if (probeWeights.scale === 0 || !fitsCounter(allowance, probeWeights.scale)) {
        probeWeights.scale = scaleFor(allowance);
        writeTables(ranks, first, size, probeWeights.scale);
      }
      survivors = filterByTables(
        block,
        table,
        ranks.from(first),
        ranks.from(size).address,
        allowance,
        probeWeights.scale,
        survivors,
      );
    }
    if (v128.any_true(survivors)) reportSurvivors(block, table, survivors, at, probe, probeWeights, needed);
  }
}

function reportSurvivors(
  block: CandidateBlock,
  table: Span<v128>,
  survivors: v128,
  probeIndex: u32,
  probe: Span<u32>,
  probeWeights: ProbeWeights,
  needed: u32,
): void {
  const total = probeWeights.total;
  const scale = probeWeights.scale;
  const row = rowOfTag(probe[0]);
  const ranks = probe.from(1);
  const position = positionIn(postings[probeIndex]);
  const size = sizeIn(postings[probeIndex]);
  const minCubePerSquare = threshold * threshold * threshold * total * ROUNDING_MARGIN;
  for (
    survivors = stillWanted(block, row, survivors);
    v128.any_true(survivors);
    survivors = withoutFirstSlot(survivors)
  ) {
    const slot = firstSlot(survivors);
    if (block.indexes[slot] >= probeIndex) return;
    const lighter = block.totals[slot];
    // `needed` was computed for the block's lightest row. The score's cube is much quicker to test than the score.
    const minCube = minCubePerSquare * lighter * lighter;
    if (scale !== 0 && cubeOf(needed + allowanceLeft(block, slot, scale)) < minCube) continue;
    const shared = weightInSlot(table, ranks.from(position), ranks.from(size).address, slot);
    if (cubeOf(shared) < minCube) continue;
    const score = scoreOf(shared, lighter, total);
    if (score >= threshold) reportMatch(row, block.rows[slot], score);
  }
}

function cubeOf(weight: u32): f64 {
  return f64(weight) * weight * weight;
}

/** Returns the weight of the grams that the slot's candidate has. It may read on into the probe's PADDING. */
function weightInSlot(table: Span<v128>, ranks: Span<u32>, end: usize, slot: u32): u32 {
  const words = Span.at<u32>(table.address).from(slot >> 5);
  const bit = i32x4.splat(1 << (slot & 31));
  const weightOf = weights;
  let sums = i32x4.splat(0);
  for (; ranks.address < end; ranks = ranks.from(4)) {
    const a = ranks[0];
    const b = ranks[1];
    const c = ranks[2];
    const d = ranks[3];
    const bits = v128.and(i32x4(words[4 * a], words[4 * b], words[4 * c], words[4 * d]), bit);
    const four = i32x4(weightOf[a], weightOf[b], weightOf[c], weightOf[d]);
    sums = i32x4.add(sums, v128.and(four, i32x4.eq(bits, bit)));
  }
  sums = i32x4.add(sums, i32x4.shuffle(sums, sums, 2, 3, 0, 1));
  return i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1);
}
