import { Span } from "../support/span";

// Vector loads here may read a little past the end of a text. Those lanes never affect a result.

export const MANY_EDITS: u32 = 99;

export function commonPrefix(a: Span<u16>, b: Span<u16>, limit: u32): u32 {
  for (let at: u32 = 0; at < limit; at += 8) {
    const differing = i16x8.bitmask(i16x8.ne(v128.load(a.from(at).address), v128.load(b.from(at).address)));
    if (differing !== 0) return min(at + ctz(differing), limit);
  }
  return limit;
}

export function isSameText(a: Span<u16>, b: Span<u16>, length: u32): bool {
  return commonPrefix(a, b, length) === length;
}

/** Tests eight positions at a time for the part's first and last character, and then checks the hits. */
export function containsText(text: Span<u16>, length: u32, part: Span<u16>, partLength: u32): bool {
  const first = i16x8.splat(part[0]);
  const last = i16x8.splat(part[partLength - 1]);
  for (let at: u32 = 0; at + partLength <= length; at += 8) {
    const starts = i16x8.eq(v128.load(text.from(at).address), first);
    const ends = i16x8.eq(v128.load(text.from(at + partLength - 1).address), last);
    for (let hits = i16x8.bitmask(v128.and(starts, ends)); hits !== 0; hits &= hits - 1) {
      const start = at + ctz(hits);
      if (start + partLength <= length && isSameText(text.from(start), part, partLength)) return true;
    }
  }
  return false;
}

/** Returns one bit for each of 16 characters, which is set if that character equals the wanted one. */
function positionsOf(text: Span<u16>, wanted: v128): u32 {
  const low = i16x8.eq(v128.load(text.address), wanted);
  const high = i16x8.eq(v128.load(text.address, 16), wanted);
  return i8x16.bitmask(i8x16.narrow_i16x8_s(low, high));
}

/**
 * Counts the insertions, deletions, replacements and swaps of neighbours that turn one text into the other.
 * Returns MANY_EDITS if there are more than `limit`, or if they are spread over more than 32 characters.
 *
 * This is Hyyrö's bit-parallel method. It usually needs a table of where each character stands in the first
 * text. For texts this short, a vector comparison is quicker than filling that table.
 */
export function countEdits(a: Span<u16>, lengthA: u32, b: Span<u16>, lengthB: u32, limit: u32): u32 {
  if (u32(abs(i32(lengthA - lengthB))) > limit) return MANY_EDITS;
  const prefix = commonPrefix(a, b, min(lengthA, lengthB));
  while (min(lengthA, lengthB) > prefix && a[lengthA - 1] === b[lengthB - 1]) {
    lengthA--;
    lengthB--;
  }
  if (min(lengthA, lengthB) === prefix) return max(lengthA, lengthB) - prefix;
  const pattern = a.from(prefix);
  let edits = lengthA - prefix;
  if (edits > 32) return MANY_EDITS;

  const lastBit: u32 = 1 << (edits - 1);
  let up: u32 = ~0;
  let down: u32 = 0;
  let diagonal: u32 = 0;
  let previous: u32 = 0;
  for (let at = prefix; at < lengthB; at++) {
    const wanted = i16x8.splat(b[at]);
    let equal = positionsOf(pattern, wanted);
    if (lastBit > 0xffff) equal |= positionsOf(pattern.from(16), wanted) << 16;
    const swaps = ((~diagonal & equal) << 1) & previous;
    diagonal = (((equal & up) + up) ^ up) | equal | down | swaps;
    const right = down | ~(diagonal | up);
    const left = diagonal & up;
    edits += u32((right & lastBit) !== 0) - u32((left & lastBit) !== 0);
    if (edits > limit + (lengthB - 1 - at)) return MANY_EDITS;
    up = (left << 1) | ~(diagonal | (right << 1) | 1);
    down = ((right << 1) | 1) & diagonal;
    previous = equal;
  }
  return edits;
}
