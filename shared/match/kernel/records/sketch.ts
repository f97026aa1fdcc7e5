import { fieldCount, filterWeights, overlapWeight, sketches } from "./layout";
import { cellAt } from "./record";

// A sketch sums up a row in one cache line. Comparing two sketches takes a few instructions, and in a large
// table that rules out most neighbours before their records are read. A sketch has two parts:
//
//   48 bytes   one bit for each run of three characters in the row
//   16 bytes   one byte of the hash of each of the first 16 fields, or 0 for a blank
//
// ../../records/learn/filter.ts reads the second part.

export const SKETCH_BYTES: u32 = 64;
const TRIGRAM_BYTES: u32 = 48;
const TRIGRAM_BITS: u32 = 8 * TRIGRAM_BYTES;
const SKETCHED_FIELDS: u32 = 16;

/** `flags` has a byte for each bit. They are 0 before and after. Setting a byte is quicker than setting a bit. */
export function writeSketch(row: u32, record: usize, flags: usize): void {
  const sketch = sketches + row * SKETCH_BYTES;
  v128.store(sketch, i8x16.splat(0), TRIGRAM_BYTES);
  for (let field: u32 = 0; field < fieldCount; field++) {
    const cell = cellAt(record, field);
    const text = cell.text;
    const length: u32 = cell.length;
    if (length === 0) continue;
    if (field < SKETCHED_FIELDS) store<u8>(sketch + field, u8(max(1, cell.hash >> 24)), TRIGRAM_BYTES);
    const mask = (u64(1) << (16 * min(length, 3))) - 1;
    for (let at: u32 = 0, end = max(length, 3) - 2; at < end; at++) {
      const hash = u32(((load<u64>(text.from(at).address) & mask) * 0x1e3779b97f4a7d) >> 40) & 0xffff;
      store<u8>(flags + ((hash * TRIGRAM_BITS) >> 16), 0xff);
    }
  }
  for (let at: u32 = 0; at < TRIGRAM_BYTES; at += 2) {
    store<u16>(sketch + at, u16(i8x16.bitmask(v128.load(flags + 8 * at))));
    v128.store(flags + 8 * at, i8x16.splat(0));
  }
}

function countSharedBits(a: usize, b: usize): f32 {
  return f32(
    u32(
      popcnt(load<u64>(a) & load<u64>(b)) +
        popcnt(load<u64>(a, 8) & load<u64>(b, 8)) +
        popcnt(load<u64>(a, 16) & load<u64>(b, 16)) +
        popcnt(load<u64>(a, 24) & load<u64>(b, 24)) +
        popcnt(load<u64>(a, 32) & load<u64>(b, 32)) +
        popcnt(load<u64>(a, 40) & load<u64>(b, 40)),
    ),
  );
}

/**
 * Returns about 0 for unrelated rows, and 1 if the shorter row is contained in the longer one. It also
 * returns 1 if the sketches are too empty or too full to tell.
 */
export function sketchOverlap(rowA: u32, rowB: u32): f32 {
  const a = sketches + rowA * SKETCH_BYTES;
  const b = sketches + rowB * SKETCH_BYTES;
  const bitsA = countSharedBits(a, a);
  const bitsB = countSharedBits(b, b);
  const byChance = bitsA * bitsB * (f32(1) / f32(TRIGRAM_BITS));
  const possible = select(bitsA, bitsB, bitsA < bitsB) - byChance;
  return possible < 8 ? 1 : (countSharedBits(a, b) - byChance) / possible;
}

/**
 * Estimates a pair's evidence, apart from a constant, in quarters. `filterWeights` has 16 bytes for fields that
 * are the same, and then 16 for fields that differ.
 */
export function estimateEvidence(rowA: u32, rowB: u32, overlap: f32): f32 {
  const a = v128.load(sketches + rowA * SKETCH_BYTES, TRIGRAM_BYTES);
  const b = v128.load(sketches + rowB * SKETCH_BYTES, TRIGRAM_BYTES);
  const weights = v128.andnot(
    v128.bitselect(v128.load(filterWeights), v128.load(filterWeights, SKETCHED_FIELDS), i8x16.eq(a, b)),
    i8x16.eq(i8x16.min_u(a, b), i8x16.splat(0)),
  );
  const sums = i32x4.extadd_pairwise_i16x8_s(i16x8.extadd_pairwise_i8x16_s(weights));
  const sum =
    i32x4.extract_lane(sums, 0) +
    i32x4.extract_lane(sums, 1) +
    i32x4.extract_lane(sums, 2) +
    i32x4.extract_lane(sums, 3);
  return f32(sum) + overlapWeight * overlap;
}
