import { sides, threadScratch } from "../layout";
import { LEFT, RIGHT } from "./found";
import { Span } from "./span";

// The bit-sliced join
//
// The cosine, weighted and Levenshtein joins all compare one row, the probe, with a block of up to 128
// candidate rows at once. Each candidate has a slot, which is one bit position in a 128-bit vector. Each gram
// (a sequence of three characters, or two for Levenshtein) has a column, which is a vector with a 1 in the
// slot of every candidate that contains the gram.
//
// Every slot also has a counter: how many more of the probe's grams the candidate may lack. The counters are
// bit-sliced. One vector (a "plane") holds the lowest bit of all 128 counters, the next plane holds the
// second bit, and so on. A few AND and XOR operations therefore subtract from all the counters at once. A
// candidate is out when its counter goes below zero (mismatch-counters.ts).
//
// Example: the probe is "marias", and slots 0 to 2 hold "maria", "marie" and "carie". The probe has 4 grams
// and each candidate has 3. A cosine of 0.55 needs 2 shared grams, so the counters start at 4 − 2 = 2.
//
//   probe's gram   column   counters   twos plane   ones plane
//   (start)                 2 2 2      1 1 1        0 0 0
//   ias            0 0 0    1 1 1      0 0 0        1 1 1
//   ria            1 0 0    1 0 0      0 0 0        1 0 0
//   mar            1 1 0    1 0 out    0 0 -        1 0 -
//   ari            1 1 1    1 0 out    0 0 -        1 0 -
//
// A survivor (a candidate that is not out) shares the 2 required grams plus the number on its counter. So
// "maria" shares 3 and scores 0.866, and "marie" shares 2 and scores 0.577. (The real code subtracts four
// columns in one step.)
//
// A pair is wanted only if one of its rows is on the left side and the other is on the right (found.ts).
// Blocks are therefore filled in two passes: first with candidates on the left side, then with those that are
// only on the right. A probe that is on one side only can then skip whole blocks. The first block takes both
// kinds, because it is often the only block.
//
// Invariants:
// - Slots are filled in the join's sort order, so `indexes` is ascending.
// - A probe is paired only with candidates that come before it in that order, so no pair is found twice.
// - Each candidate is in at most one block of the two passes.

export const SLOTS: u32 = 128;
/**
 * `countMismatches` reads this many columns at a time. A probe is therefore padded with a gram that every
 * candidate has.
 */
export const COLUMNS_PER_STEP: u32 = 4;
const MAX_PLANES: u32 = 32;
const HEADER_BYTES: u32 = 64;
/** A tag holds a row number in this many low bits, and the row's sides in the two bits above. */
const ROW_BITS: u32 = 30;

/** The header at the start of a thread's scratch memory. The block's arrays follow it. */
@unmanaged
export class CandidateBlock {
  count: u32;
  /** The side whose candidates this pass takes. */
  side: u32;
  /** Not 0 if a candidate that is only on the right has been skipped. */
  needsSecondPass: u32;
  /** The index after the last candidate of the first block, or 0 until that block is finished. */
  firstBlockEnd: u32;
  planeCount: u32;

  /** For each value of a probe's sides (0 to 3), the slots whose candidates make a wanted pair with it. */
  @inline
  get wanted(): Span<v128> {
    return Span.at<v128>(changetype<usize>(this) + HEADER_BYTES);
  }

  /** The bit-sliced counters. Plane n holds bit n of all 128 counters. */
  @inline
  get planes(): Span<v128> {
    return this.wanted.from(4);
  }

  @inline
  get initialPlanes(): Span<v128> {
    return this.planes.from(MAX_PLANES);
  }

  @inline
  get rows(): Span<u32> {
    return Span.at<u32>(this.initialPlanes.from(MAX_PLANES).address);
  }

  /** For each slot, the candidate's index in the join's sort order (in `postings` or `byLength`). */
  @inline
  get indexes(): Span<u32> {
    return this.rows.from(SLOTS);
  }

  /** For each slot, the candidate's total weight. Only the weighted join fills it. */
  @inline
  get totals(): Span<u32> {
    return this.indexes.from(SLOTS);
  }

  @inline
  get sides(): Span<u8> {
    return Span.at<u8>(this.totals.from(SLOTS).address);
  }

  /** The rest of the scratch memory, where the probes are copied. */
  @inline
  get rest(): Span<u32> {
    return Span.at<u32>(this.sides.from(SLOTS).address);
  }
}

export function threadBlock(): CandidateBlock {
  return changetype<CandidateBlock>(threadScratch());
}

export function startPasses(block: CandidateBlock): void {
  block.side = LEFT;
  block.needsSecondPass = 0;
  block.firstBlockEnd = 0;
}

/** Returns whether another pass is needed. */
export function nextPass(block: CandidateBlock): bool {
  const isNeeded = block.side === LEFT && block.needsSecondPass !== 0;
  block.side = RIGHT;
  return isNeeded;
}

/**
 * The caller has written an index and a row to each slot from `block.count` up to `offered`. This keeps the
 * candidates that belong in the current pass. It tests only the lowest set bit of a row's sides, so that a
 * row on both sides is taken once.
 */
export function acceptCandidates(block: CandidateBlock, offered: u32): void {
  let count = block.count;
  const firstBlockEnd = block.firstBlockEnd;
  let skipped: u32 = 0;
  for (let slot = count; slot < offered; slot++) {
    const candidateSides: u32 = sides[block.rows[slot]];
    block.rows[count] = block.rows[slot];
    block.indexes[count] = block.indexes[slot];
    block.sides[count] = u8(candidateSides);
    if (firstBlockEnd === 0) count += u32(candidateSides !== 0);
    else
      count +=
        u32((candidateSides & -candidateSides) === block.side) & u32(block.indexes[slot] >= firstBlockEnd);
    skipped |= u32(candidateSides === RIGHT);
  }
  block.count = count;
  if (firstBlockEnd !== 0) block.needsSecondPass |= skipped;
}

/**
 * Computes `wanted` after the slots are filled. Each shift moves one side's bit to the top of its byte, where
 * `bitmask` reads it.
 */
export function finishBlock(block: CandidateBlock): void {
  if (block.firstBlockEnd === 0) block.firstBlockEnd = block.indexes[block.count - 1] + 1;
  memory.fill(block.sides.from(block.count).address, 0, SLOTS - block.count);
  for (let group: u32 = 0; group < SLOTS / 16; group++) {
    const candidateSides = v128.load(block.sides.from(16 * group).address);
    Span.at<u16>(block.wanted.from(RIGHT).address)[group] = u16(i8x16.bitmask(i16x8.shl(candidateSides, 7)));
    Span.at<u16>(block.wanted.from(LEFT).address)[group] = u16(i8x16.bitmask(i16x8.shl(candidateSides, 6)));
  }
  block.wanted[0] = i32x4.splat(0);
  block.wanted[LEFT | RIGHT] = v128.or(block.wanted[LEFT], block.wanted[RIGHT]);
}

export function setSlot(table: Span<v128>, column: u32, slot: u32): void {
  Span.at<u32>(table.address).from(slot >> 5)[4 * column] |= 1 << (slot & 31);
}

export function hasSlot(table: Span<v128>, column: u32, slot: u32): u32 {
  return (Span.at<u32>(table.address).from(slot >> 5)[4 * column] >> (slot & 31)) & 1;
}

export function firstSlot(slotMask: v128): u32 {
  const low = i64x2.extract_lane(slotMask, 0);
  return u32(select(ctz(low), 64 + ctz(i64x2.extract_lane(slotMask, 1)), low !== 0));
}

export function withoutFirstSlot(slotMask: v128): v128 {
  return v128.and(slotMask, i64x2.add(slotMask, i64x2(-1, -i64(i64x2.extract_lane(slotMask, 0) === 0))));
}

/**
 * A probe's copy starts with a tag: its row number, and its sides at the time of copying. This saves looking
 * up the sides for every block.
 */
export function tagOf(row: u32): u32 {
  return row | (u32(sides[row]) << ROW_BITS);
}

export function rowOfTag(tag: u32): u32 {
  return tag & ((1 << ROW_BITS) - 1);
}

export function wantedSlotsForTag(block: CandidateBlock, tag: u32): v128 {
  return block.wanted[tag >> ROW_BITS];
}

/** Keeps the slots that make a wanted pair with the row. It reads the row's current sides, not its tag. */
export function stillWanted(block: CandidateBlock, row: u32, slotMask: v128): v128 {
  return v128.and(slotMask, block.wanted[sides[row]]);
}
