import { CandidateBlock, COLUMNS_PER_STEP, hasSlot } from "./candidate-block";
import { Span } from "./span";

// The counters of the bit-sliced join, which candidate-block.ts explains with an example. A mismatch is a
// gram of the probe that a candidate lacks.
//
// Invariants:
// - A surviving slot's counter is the number of further mismatches that its candidate is allowed.
// - A slot is out when a subtraction borrows from beyond the top plane. Its counter then has no meaning.
// - There are always at least four planes.
//
// The work on a probe stops when every slot is out, which usually happens in the first step.

/** Returns a plane in which every slot has the given bit of `value`. */
export function planeOf(value: u32, bit: u32): v128 {
  return i32x4.splat(-i32((value >> bit) & 1));
}

/** Returns the bits that are set in at least two of the vectors. This is the carry of a full adder. */
export function majority(a: v128, b: v128, c: v128): v128 {
  return v128.or(v128.and(b, c), v128.and(v128.xor(b, c), a));
}

/** Sets the value that every counter starts from. */
export function allowMismatches(block: CandidateBlock, allowance: u32): void {
  block.planeCount = 32 - clz(allowance | 8);
  for (let bit: u32 = 0; bit < block.planeCount; bit++) block.initialPlanes[bit] = planeOf(allowance, bit);
}

/** Returns the counter of a surviving slot. */
export function mismatchesLeft(block: CandidateBlock, slot: u32): u32 {
  let left: u32 = 0;
  for (let bit: u32 = 0; bit < block.planeCount; bit++) left |= hasSlot(block.planes, bit, slot) << bit;
  return left;
}

/**
 * Counts the mismatches in `columns`, up to the address `end`, and returns the slots that survive. The first
 * four planes stay in registers.
 *
 * `ignoresNext` must be a constant. If it is true, a mismatch directly after a counted mismatch is ignored.
 * Two neighbouring columns then have at most one counted mismatch, so they are merged into one column.
 */
export function countMismatches<T>(
  block: CandidateBlock,
  table: Span<v128>,
  columns: Span<T>,
  end: usize,
  survivors: v128,
  ignoresNext: bool,
): v128 {
  const planes = block.planes;
  const planeCount = block.planeCount;
  let ones = block.initialPlanes[0];
  let twos = block.initialPlanes[1];
  let fours = block.initialPlanes[2];
  let eights = block.initialPlanes[3];
  for (let bit: u32 = 4; bit < planeCount; bit++) planes[bit] = block.initialPlanes[bit];
  let ignored = i32x4.splat(0);

  for (
    ;
    columns.address < end;
    columns = columns.from(ignoresNext ? 2 * COLUMNS_PER_STEP : COLUMNS_PER_STEP)
  ) {
    let a = table[u32(columns[0])];
    let b = table[u32(columns[ignoresNext ? 2 : 1])];
    let c = table[u32(columns[ignoresNext ? 4 : 2])];
    let d = table[u32(columns[ignoresNext ? 6 : 3])];
    if (ignoresNext) {
      // The second column's mismatch counts only if no mismatch was counted for the first.
      a = v128.or(a, ignored);
      ignored = v128.andnot(a, table[u32(columns[1])]);
      a = v128.xor(a, ignored);
      b = v128.or(b, ignored);
      ignored = v128.andnot(b, table[u32(columns[3])]);
      b = v128.xor(b, ignored);
      c = v128.or(c, ignored);
      ignored = v128.andnot(c, table[u32(columns[5])]);
      c = v128.xor(c, ignored);
      d = v128.or(d, ignored);
      ignored = v128.andnot(d, table[u32(columns[7])]);
      d = v128.xor(d, ignored);
    }
    // Add the four columns (1 for each gram that is present) and subtract 4. This subtracts the mismatches.
    const carryAB = majority(ones, a, b);
    ones = v128.xor(v128.xor(a, b), ones);
    const carryCD = majority(ones, c, d);
    ones = v128.xor(v128.xor(c, d), ones);
    let borrow = v128.not(majority(twos, carryAB, carryCD));
    twos = v128.xor(v128.xor(carryAB, carryCD), twos);
    fours = v128.xor(fours, borrow);
    borrow = v128.and(borrow, fours);
    eights = v128.xor(eights, borrow);
    borrow = v128.and(borrow, eights);
    for (let bit: u32 = 4; bit < planeCount; bit++) {
      planes[bit] = v128.xor(planes[bit], borrow);
      borrow = v128.and(borrow, planes[bit]);
    }
    survivors = v128.andnot(survivors, borrow);
    if (!v128.any_true(survivors)) return survivors;
  }
  planes[0] = ones;
  planes[1] = twos;
  planes[2] = fours;
  planes[3] = eights;
  return survivors;
}
