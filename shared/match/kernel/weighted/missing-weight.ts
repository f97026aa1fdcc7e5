import { scratchBytes, weights } from "../layout";
import { CandidateBlock } from "../support/candidate-block";
import { majority, planeOf } from "../support/mismatch-counters";
import { Span } from "../support/span";

// The filter of the weighted join. For all the slots of a block at once, it subtracts the weight of each of
// the probe's grams that the candidate lacks from an allowance, and keeps the slots that have some left.
//
// A slot's counter is one byte, so a block's counters are eight vectors. Counter `n` of vector `k` belongs
// to bit `k` of byte `n` in a column. The probe's grams are taken four at a time. A slot's four bits in their
// columns make a number from 0 to 15, and the probe has a table of the missing weight for each number. One
// `swizzle` instruction looks up 16 slots in that table.
//
// Example: the four grams weigh 40, 30, 20 and 10. A candidate that has the first and the third has the
// number 0101 in binary, and entry 5 of the table is 30 + 10.
//
// Invariant: weights are scaled to fit a byte and then rounded down, so a true match always survives.

/** In a row with more grams, the weights are too small for a byte. It gets wider, bit-sliced counters. */
export const MAX_SIZE_FOR_TABLES: u32 = 256;
const SCALE_BITS: u64 = 20;
/** A table's four weights are added with this many extra bits, so that only their sum loses precision. */
const FRACTION_BITS: i32 = 4;

/** The probes fill half of the scratch memory. Each table is this far after its four ranks, in the other half. */
export function tableOffset(): u32 {
  return scratchBytes / 2;
}

/** Returns the fixed-point factor that makes any allowance up to this one fit a counter. */
export function scaleFor(maxAllowance: u32): u32 {
  return (254 << u32(SCALE_BITS)) / (maxAllowance + 1);
}

export function fitsCounter(allowance: u32, scale: u32): bool {
  return (u64(allowance) * scale) >> SCALE_BITS < 255;
}

/** Writes the tables for a probe's grams from `first` on. The PADDING after its last gram weighs nothing. */
export function writeTables(ranks: Span<u32>, first: u32, size: u32, scale: u32): void {
  for (let i = first; i < size; i += 4) {
    const a = v128.and(scaledWeight(ranks[i], scale), i16x8(-1, 0, -1, 0, -1, 0, -1, 0));
    const b = v128.and(scaledWeight(ranks[i + 1], scale), i16x8(-1, -1, 0, 0, -1, -1, 0, 0));
    const c = v128.and(scaledWeight(ranks[i + 2], scale), i16x8(-1, -1, -1, -1, 0, 0, 0, 0));
    const withLast = i16x8.add(i16x8.add(a, b), c);
    const withoutLast = i16x8.add(withLast, scaledWeight(ranks[i + 3], scale));
    v128.store(
      ranks.from(i).address + tableOffset(),
      i8x16.narrow_i16x8_u(i16x8.shr_u(withoutLast, FRACTION_BITS), i16x8.shr_u(withLast, FRACTION_BITS)),
    );
  }
}

function scaledWeight(rank: u32, scale: u32): v128 {
  const scaled = (u64(weights[rank]) * scale) >> (SCALE_BITS - FRACTION_BITS);
  return i16x8.splat(i16(min<u64>(scaled, 255 << FRACTION_BITS)));
}

/** Returns the slots whose missing weight may be within `allowance`. It needs the probe's tables. */
export function filterByTables(
  block: CandidateBlock,
  columns: Span<v128>,
  ranks: Span<u32>,
  end: usize,
  allowance: u32,
  scale: u32,
  slots: v128,
): v128 {
  const start = i8x16.splat(i8(((u64(allowance) * scale) >> SCALE_BITS) + 1));
  let left0 = startCounters(start, slots, 0);
  let left1 = startCounters(start, slots, 1);
  let left2 = startCounters(start, slots, 2);
  let left3 = startCounters(start, slots, 3);
  let left4 = startCounters(start, slots, 4);
  let left5 = startCounters(start, slots, 5);
  let left6 = startCounters(start, slots, 6);
  let left7 = startCounters(start, slots, 7);
  const offset = tableOffset();
  const evenBits = i8x16.splat(0x55);
  const evenPairs = i8x16.splat(0x33);
  const lowHalf = i8x16.splat(0x0f);
  for (; ranks.address < end; ranks = ranks.from(4)) {
    const a = columns[ranks[0]];
    const b = columns[ranks[1]];
    const c = columns[ranks[2]];
    const d = columns[ranks[3]];
    // Two rounds of exchanges transpose the bits, so that each half of a byte holds one slot's number.
    const movedAB = bitsToExchange(a, b, 1, evenBits);
    const movedCD = bitsToExchange(c, d, 1, evenBits);
    const evenAB = v128.xor(a, i16x8.shl(movedAB, 1));
    const evenCD = v128.xor(c, i16x8.shl(movedCD, 1));
    const oddAB = v128.xor(b, movedAB);
    const oddCD = v128.xor(d, movedCD);
    const table = v128.load(ranks.address + offset);

    const movedEven = bitsToExchange(evenAB, evenCD, 2, evenPairs);
    const numbers04 = v128.xor(evenAB, i16x8.shl(movedEven, 2));
    left0 = subtract(left0, table, v128.and(numbers04, lowHalf));
    left4 = subtract(left4, table, v128.and(i16x8.shr_u(numbers04, 4), lowHalf));
    const numbers26 = v128.xor(evenCD, movedEven);
    left2 = subtract(left2, table, v128.and(numbers26, lowHalf));
    left6 = subtract(left6, table, v128.and(i16x8.shr_u(numbers26, 4), lowHalf));

    const movedOdd = bitsToExchange(oddAB, oddCD, 2, evenPairs);
    const numbers15 = v128.xor(oddAB, i16x8.shl(movedOdd, 2));
    left1 = subtract(left1, table, v128.and(numbers15, lowHalf));
    left5 = subtract(left5, table, v128.and(i16x8.shr_u(numbers15, 4), lowHalf));
    const numbers37 = v128.xor(oddCD, movedOdd);
    left3 = subtract(left3, table, v128.and(numbers37, lowHalf));
    left7 = subtract(left7, table, v128.and(i16x8.shr_u(numbers37, 4), lowHalf));

    const any = v128.or(or4(left0, left1, left2, left3), or4(left4, left5, left6, left7));
    if (!v128.any_true(any)) return any;
  }
  const counters = block.planes;
  counters[0] = left0;
  counters[1] = left1;
  counters[2] = left2;
  counters[3] = left3;
  counters[4] = left4;
  counters[5] = left5;
  counters[6] = left6;
  counters[7] = left7;
  return v128.or(
    or4(slotsLeft(left0, 0), slotsLeft(left1, 1), slotsLeft(left2, 2), slotsLeft(left3, 3)),
    or4(slotsLeft(left4, 4), slotsLeft(left5, 5), slotsLeft(left6, 6), slotsLeft(left7, 7)),
  );
}

/** After `filterByTables`, returns an upper bound on how much of its allowance a surviving slot has left. */
export function allowanceLeft(block: CandidateBlock, slot: u32, scale: u32): u32 {
  const counter: u32 = Span.at<u8>(block.planes.from(slot & 7).address)[slot >> 3];
  return (counter << u32(SCALE_BITS)) / scale;
}

/** A slot that is not in `slots` starts at 0, which means that it is out. */
function startCounters(start: v128, slots: v128, bit: i32): v128 {
  return v128.and(start, i8x16.lt_s(i16x8.shl(slots, 7 - bit), i32x4.splat(0)));
}

function slotsLeft(counters: v128, bit: i32): v128 {
  return i16x8.shl(i8x16.min_u(counters, i8x16.splat(1)), bit);
}

/** Returns where the bits of `low` under `mask` differ from the bits of `high` that are `distance` above them. */
function bitsToExchange(high: v128, low: v128, distance: i32, mask: v128): v128 {
  return v128.and(v128.xor(i16x8.shr_u(high, distance), low), mask);
}

function subtract(counters: v128, table: v128, numbers: v128): v128 {
  return i8x16.sub_sat_u(counters, i8x16.swizzle(table, numbers));
}

function or4(a: v128, b: v128, c: v128, d: v128): v128 {
  return v128.or(v128.or(a, b), v128.or(c, d));
}

/**
 * The same filter for a long row, with the bit-sliced counters of ../support/candidate-block.ts. They keep only
 * the high bits of the allowance. A row with more grams collects more rounding error, so it gets more bits.
 */
export function filterByPlanes(
  block: CandidateBlock,
  columns: Span<v128>,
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
    const mismatches = v128.not(columns[ranks[i]]);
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
