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
import { positionIn, sizeIn } from "../grams/postings";
import { postings, rankCount, scratchBytes, threshold } from "../layout";
import {
  CandidateBlock,
  firstSlot,
  rowOfTag,
  SLOTS,
  stillWanted,
  wantedSlotsForTag,
  withoutFirstSlot,
} from "../support/candidate-block";
import { allowMismatches, countMismatches, mismatchesLeft } from "../support/mismatch-counters";
import { countBelow, endOfRun } from "../support/sort";
import { Span } from "../support/span";
import { reportMatch } from "../text/matches";
import { cosine, meetsThreshold, minOverlap } from "./bounds";
import { applyTypoRule } from "./typo-rule";

// The cosine join of the trigram scorer. ../support/candidate-block.ts explains the method with an example.
// Rare grams are checked first, so most candidates are out after the first step.
//
// Invariants:
// - A survivor's counter gives the exact number of grams that it shares with the probe, so the grams need no
//   second check.
// - A run is a range of probes with the same size and position. They all have the same mismatch allowance.

export function joinCosines(unit: u32): void {
  probeLists(unit, scratchBytes, joinList);
}

/** For each run of probes, the index in `postings` where it ends. */
function threadRunEnds(): Span<u32> {
  return Span.at<u32>(threadColumns().from(rankCount).address);
}

function joinList(block: CandidateBlock, listStart: u32, start: u32, end: u32): void {
  for (let run: u32 = 0, runEnd = start; runEnd < end; run++) {
    runEnd = endOfRun(postings, runEnd, end);
    threadRunEnds()[run] = runEnd;
  }
  const table = threadColumns();
  const probeSize = sizeIn(postings[start]);
  let at = listStart + countBelow(postings.from(listStart), start - listStart, minOverlap(probeSize) << 16);
  while (at + 1 < end) {
    block.count = 0;
    while (at + 1 < end && block.count < SLOTS) at = offerCandidates(block, at, end - 1, probeSize);
    if (block.count === 0) return;
    setColumns(block, table);
    probeBlock(block, table, start, end);
    clearColumns(block, table);
  }
}

/**
 * Returns the size of the largest row that the posting can match. It can share only the grams from its
 * position on.
 */
function maxMatchingSize(posting: u64): f64 {
  const maxShared = f64(sizeIn(posting) - positionIn(posting));
  return (maxShared * maxShared) / (threshold * threshold * sizeIn(posting));
}

/**
 * Offers postings until the free slots are filled, and returns the index where it stopped. Most postings are
 * skipped, because they have too few grams left to match even a row of their own size.
 */
function offerCandidates(block: CandidateBlock, at: u32, end: u32, probeSize: u32): u32 {
  let slot = block.count;
  for (; at < end && slot < SLOTS; at++) {
    const size = sizeIn(postings[at]);
    const maxShared = size - positionIn(postings[at]);
    block.indexes[slot] = at;
    slot += u32(meetsThreshold(maxShared, size, max(size, probeSize)));
  }
  acceptPostings(block, slot);
  return at;
}

function probeBlock(block: CandidateBlock, table: Span<v128>, start: u32, end: u32): void {
  let maxProbeSize: u32 = 0;
  for (let slot: u32 = 0; slot < block.count; slot++)
    maxProbeSize = max(maxProbeSize, u32(maxMatchingSize(postings[block.indexes[slot]])));
  const minSize = sizeIn(postings[block.indexes[0]]);
  let probe = firstProbe(block);
  for (let run: u32 = 0; start < end; run++) {
    const runEnd = threadRunEnds()[run];
    const size = sizeIn(postings[start]);
    if (size > maxProbeSize) return;
    if (runEnd > block.indexes[0] + 1) {
      const needed = u32(ceil(threshold * sqrt(f64(size) * max(minSize, minOverlap(size)))));
      if (needed <= size - positionIn(postings[start])) probeRun(block, table, probe, start, runEnd, needed);
    }
    probe = probe.from((runEnd - start) * probeWords(size));
    start = runEnd;
  }
}

function probeRun(
  block: CandidateBlock,
  table: Span<v128>,
  probe: Span<u32>,
  start: u32,
  end: u32,
  needed: u32,
): void {
  const size = sizeIn(postings[start]);
  const position = positionIn(postings[start]);
  const first = firstPositionToCheck(position);
  allowMismatches(block, size - position - needed);
  for (let at = start; at < end; at++, probe = probe.from(probeWords(size))) {
    let survivors = wantedSlotsForTag(block, probe[0]);
    if (!v128.any_true(survivors)) continue;
    const ranks = probe.from(1);
    survivors = countMismatches<u32>(
      block,
      table,
      ranks.from(first),
      ranks.from(size).address,
      survivors,
      false,
    );
    if (!v128.any_true(survivors)) continue;
    survivors = withoutEarlierMatches(table, ranks, position, survivors);
    if (v128.any_true(survivors)) reportSurvivors(block, survivors, at, rowOfTag(probe[0]), needed);
  }
}

/** `needed` was computed for the smallest row in the block, so each survivor is checked with its own size. */
function reportSurvivors(
  block: CandidateBlock,
  survivors: v128,
  probeIndex: u32,
  row: u32,
  needed: u32,
): void {
  const size = sizeIn(postings[probeIndex]);
  for (
    survivors = stillWanted(block, row, survivors);
    v128.any_true(survivors);
    survivors = withoutFirstSlot(survivors)
  ) {
    const slot = firstSlot(survivors);
    if (block.indexes[slot] >= probeIndex) return;
    const shared = needed + mismatchesLeft(block, slot);
    const otherSize = sizeIn(postings[block.indexes[slot]]);
    if (!meetsThreshold(shared, size, otherSize)) continue;
    const score = applyTypoRule(cosine(shared, size, otherSize), shared, size, row, block.rows[slot]);
    if (score > 0) reportMatch(row, block.rows[slot], score);
  }
}
