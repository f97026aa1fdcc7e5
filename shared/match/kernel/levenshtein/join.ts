import {
  byLength,
  endOfUnit,
  lengthLimit,
  lengthStarts,
  scratchBytes,
  threadRoom,
  threadScratch,
  threshold,
  unitSize,
} from "../layout";
import {
  acceptCandidates,
  CandidateBlock,
  COLUMNS_PER_STEP,
  finishBlock,
  firstSlot,
  nextPass,
  rowOfTag,
  SLOTS,
  setSlot,
  startPasses,
  stillWanted,
  tagOf,
  threadBlock,
  wantedSlotsForTag,
  withoutFirstSlot,
} from "../support/candidate-block";
import { allowMismatches, countMismatches } from "../support/mismatch-counters";
import { keepPrefetch, Span } from "../support/span";
import { reportMatch } from "../text/matches";
import { lengthOf, NO_SYMBOL, textOf } from "../text/text";
import { DISTANCE_BYTES, distanceWithin, scoreOf } from "./distance";

// The join for the Levenshtein scorer. Rows are sorted by length. Each probe is compared with the earlier
// rows that are long enough to match it, by the bit-sliced join of ../support/candidate-block.ts.
//
// Here a column stands for a bigram (two characters) at a position. A text has one bigram for each gap
// between its characters, and one at each end. So "cat" has "·c", "ca", "at" and "t·".
//
// Invariants:
// - If no edit changes a bigram of the probe, the candidate has it too, at a nearby position. A candidate
//   sets the columns for all the positions that its bigrams can move to.
// - One edit changes at most two bigrams, and they are neighbours. The counters ignore the mismatch after
//   each counted one, so they never count more than the edit distance.
// - Hash collisions can only hide mismatches, so a true match always survives.
// - The distance of each survivor is computed exactly before it is reported.

const COLUMN_COUNT: u32 = 1 << 15;
/** An extra column after the others, in which every slot is set. */
const PADDING = COLUMN_COUNT;
const HASH_BITS: u32 = 9;

function threadColumns(): Span<v128> {
  return Span.at<v128>(threadRoom() + DISTANCE_BYTES);
}

/** Returns the maximum number of edits in a match whose longer row has this length. */
function editsAllowed(length: u32): u32 {
  return u32(length * (1 - threshold));
}

/**
 * Positions are grouped into cells of `2 ** cellShift` gaps. When bigrams can move far, the cells are wider,
 * so that each bigram still sets only a few columns.
 */
function cellShiftOf(edits: u32): u32 {
  return 32 - clz(edits >> 3);
}

/**
 * A bigram has one column for each cell, and its columns are next to each other. The count is made odd, so
 * that the columns of different bigrams do not compete for the same places in the CPU cache.
 */
function cellCount(length: u32): u32 {
  return ((length >> cellShiftOf(editsAllowed(length))) + 1) | 1;
}

/** Returns a hash of the two characters on either side of the gap. */
function bigramAt(characters: Span<u16>, length: u32, gap: u32): u32 {
  const before = select(u32(characters[gap - 1]), NO_SYMBOL, gap > 0);
  const after = select(u32(characters[gap]), NO_SYMBOL, gap < length);
  return (before * 0x9e3779b1 + after * 0x85ebca6b) >> (32 - HASH_BITS);
}

/** A probe's copy is its tag and its column numbers, padded to a whole number of `countMismatches` steps. */
function probeBytes(length: u32): u32 {
  return 4 + 2 * ((length | (2 * COLUMNS_PER_STEP - 1)) + 1);
}

/** Uses the rows of a work unit as probes, in batches that have one length and fit the scratch memory. */
export function joinEdits(unit: u32): void {
  const block = threadBlock();
  threadColumns()[PADDING] = i32x4.splat(-1);
  const unitEnd = endOfUnit(unit, lengthStarts[lengthLimit]);
  for (let start = unit * unitSize, end = start; start < unitEnd; start = end) {
    const length = lengthOf(byLength[start]);
    const maxProbes = u32(threadScratch() + scratchBytes - block.rest.address) / probeBytes(length);
    end = min(min(unitEnd, lengthStarts[length + 1]), start + maxProbes);
    for (let at = start; at < end; at++)
      copyProbe(byLength[at], block.rest.address + (at - start) * probeBytes(length));
    startPasses(block);
    do {
      joinWithShorterRows(block, length, start, end);
    } while (nextPass(block));
  }
}

function copyProbe(row: u32, probe: usize): void {
  const length = lengthOf(row);
  const cellShift = cellShiftOf(editsAllowed(length));
  const cells = cellCount(length);
  store<u32>(probe, tagOf(row));
  const columns = Span.at<u16>(probe + 4);
  for (let gap: u32 = 0; columns.from(gap).address < probe + probeBytes(length); gap++) {
    const column = (bigramAt(textOf(row), length, gap) * cells + (gap >> cellShift)) % COLUMN_COUNT;
    columns[gap] = u16(gap > length ? PADDING : column);
  }
}

function joinWithShorterRows(block: CandidateBlock, length: u32, start: u32, end: u32): void {
  const table = threadColumns();
  const edits = editsAllowed(length);
  const columnsUsed = min(COLUMN_COUNT, cellCount(length) << HASH_BITS);
  allowMismatches(block, edits);
  for (let at = lengthStarts[length - edits]; at + 1 < end; ) {
    block.count = 0;
    while (at + 1 < end && block.count < SLOTS) at = offerCandidates(block, at, end - 1);
    if (block.count === 0) return;
    finishBlock(block);
    prefetchTexts(block);
    for (let slot: u32 = 0; slot < block.count; slot++) setColumns(table, slot, block.rows[slot], length);
    probeBlock(block, table, length, start, end);
    memory.fill(table.address, 0, columnsUsed * sizeof<v128>());
  }
}

/** Offers a row for each free slot, and returns the index where it stopped. */
function offerCandidates(block: CandidateBlock, at: u32, end: u32): u32 {
  let slot = block.count;
  for (; at < end && slot < SLOTS; at++, slot++) {
    block.indexes[slot] = at;
    block.rows[slot] = byLength[at];
  }
  acceptCandidates(block, slot);
  return at;
}

function prefetchTexts(block: CandidateBlock): void {
  let sum: u32 = 0;
  for (let slot: u32 = 0; slot < block.count; slot++) {
    const row = block.rows[slot];
    sum += textOf(row)[0] + textOf(row)[lengthOf(row)];
  }
  keepPrefetch(sum);
}

/**
 * The probe is longer by `lengthDifference`, so those insertions alone can move a bigram that far to the
 * right. Each further position, in either direction, costs two edits: one to move it, and one to restore the
 * length.
 */
function setColumns(table: Span<v128>, slot: u32, row: u32, probeLength: u32): void {
  const characters = textOf(row);
  const length = lengthOf(row);
  const edits = editsAllowed(probeLength);
  const cellShift = cellShiftOf(edits);
  const cells = cellCount(probeLength);
  const lengthDifference = probeLength - length;
  const slack = (edits - lengthDifference) >> 1;
  for (let gap: u32 = 0; gap <= length; gap++) {
    const first = bigramAt(characters, length, gap) * cells;
    const last = min(gap + lengthDifference + slack, probeLength) >> cellShift;
    for (let cell = (gap - min(gap, slack)) >> cellShift; cell <= last; cell++)
      setSlot(table, (first + cell) % COLUMN_COUNT, slot);
  }
}

function probeBlock(block: CandidateBlock, table: Span<v128>, length: u32, start: u32, end: u32): void {
  const bytes = probeBytes(length);
  let at = max(start, block.indexes[0] + 1);
  for (let probe = block.rest.address + (at - start) * bytes; at < end; at++, probe += bytes) {
    let survivors = wantedSlotsForTag(block, load<u32>(probe));
    if (!v128.any_true(survivors)) continue;
    const columns = Span.at<u16>(probe + 4);
    survivors = inline.always(countMismatches<u16>(block, table, columns, probe + bytes, survivors, true));
    if (v128.any_true(survivors)) reportSurvivors(block, survivors, at, rowOfTag(load<u32>(probe)));
  }
}

function reportSurvivors(block: CandidateBlock, survivors: v128, probeIndex: u32, row: u32): void {
  const edits = editsAllowed(lengthOf(row));
  for (
    survivors = stillWanted(block, row, survivors);
    v128.any_true(survivors);
    survivors = withoutFirstSlot(survivors)
  ) {
    const slot = firstSlot(survivors);
    if (block.indexes[slot] >= probeIndex) return;
    const distance = distanceWithin(row, block.rows[slot], edits);
    if (distance <= edits) reportMatch(row, block.rows[slot], scoreOf(distance, lengthOf(row)));
  }
}
