import { fieldCount, sketches } from "./layout";
import { cellAt } from "./record";

// A sketch is 256 bits, with one bit set for each run of three characters in a row. Comparing two sketches
// takes a few vector instructions. In a large table, that rules out most neighbours before their records
// are read.

export const SKETCH_BYTES: u32 = 32;

export function writeSketch(row: u32, record: usize): void {
  const sketch = sketches + row * SKETCH_BYTES;
  for (let field: u32 = 0; field < fieldCount; field++) {
    const cell = cellAt(record, field);
    const text = cell.text;
    let recent: u32 = 0;
    for (let at: u32 = 0; at < u32(cell.length); at++) {
      recent = ((recent << 8) ^ text[at]) & 0xffffff;
      if (at < 2 && at + 1 < u32(cell.length)) continue;
      const bit = (recent * 0x9e3779b1) >> 24;
      store<u8>(sketch + (bit >> 3), load<u8>(sketch + (bit >> 3)) | u8(u32(1) << (bit & 7)));
    }
  }
}

function countBits(low: v128, high: v128): f32 {
  const sums = i32x4.extadd_pairwise_i16x8_u(
    i16x8.extadd_pairwise_i8x16_u(i8x16.add(i8x16.popcnt(low), i8x16.popcnt(high))),
  );
  return f32(
    i32x4.extract_lane(sums, 0) +
      i32x4.extract_lane(sums, 1) +
      i32x4.extract_lane(sums, 2) +
      i32x4.extract_lane(sums, 3),
  );
}

/**
 * Returns about 0 for unrelated rows, and 1 if the shorter row is contained in the longer one. It also
 * returns 1 if the sketches are too empty or too full to tell.
 */
export function sketchOverlap(rowA: u32, rowB: u32): f32 {
  const a = sketches + rowA * SKETCH_BYTES;
  const b = sketches + rowB * SKETCH_BYTES;
  const bitsA = countBits(v128.load(a), v128.load(a, 16));
  const bitsB = countBits(v128.load(b), v128.load(b, 16));
  const shared = countBits(
    v128.and(v128.load(a), v128.load(b)),
    v128.and(v128.load(a, 16), v128.load(b, 16)),
  );
  const byChance = (bitsA * bitsB) / 256;
  const possible = min(bitsA, bitsB) - byChance;
  return possible < 8 ? 1 : (shared - byChance) / possible;
}
