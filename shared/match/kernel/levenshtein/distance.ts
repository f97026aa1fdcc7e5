import { threadRoom } from "../layout";
import { Span } from "../support/span";
import { commonPrefix, lengthOf, textOf } from "../text/text";

// Myers' bit-parallel edit distance (J. ACM 46:3, 1999). In the usual dynamic programming table, the longer
// text runs down the rows and the shorter text runs across the columns. A strip is 64 rows of the table.
//
// Invariants:
// - Neighbouring cells differ by at most 1, so one column of a strip fits in two 64-bit words. `rises` marks
//   the cells that are 1 more than the cell above, and `falls` marks those that are 1 less.
// - `sameAsDiagonal` marks the cells that equal their upper left neighbour.
// - `symbolMasks` is all zeros between strips.

const SYMBOL_COUNT: u32 = 1 << 16;
const MAX_LENGTH: u32 = 1 << 15;
const STRIP_ROWS: u32 = 64;
/** The bytes that `symbolMasks` and `bottomDeltas` take at the start of a thread's `room` memory. */
export const DISTANCE_BYTES: u32 = 8 * SYMBOL_COUNT + MAX_LENGTH;

/** For each symbol, a bit for each row of the strip that has this symbol. */
function symbolMasks(): Span<u64> {
  return Span.at<u64>(threadRoom());
}

/** For each column, the change (−1, 0 or 1) from the previous column along the bottom of the last strip. */
function bottomDeltas(): Span<i8> {
  return Span.at<i8>(symbolMasks().from(SYMBOL_COUNT).address);
}

/**
 * The score is computed with a single division, so that scores that are equal as fractions are also equal as
 * floats.
 */
export function scoreOf(distance: u32, length: u32): f64 {
  return f64(length - distance) / length;
}

export function editScore(a: u32, b: u32): f64 {
  if (lengthOf(a) < lengthOf(b)) return editScore(b, a);
  return scoreOf(distanceWithin(a, b, lengthOf(a)), lengthOf(a));
}

/**
 * Returns the distance if it is at most `limit`, and otherwise some larger number. `limit` must be at least
 * the difference between the lengths.
 */
export function distanceWithin(longer: u32, shorter: u32, limit: u32): u32 {
  const same = commonPrefix(textOf(longer), textOf(shorter), lengthOf(shorter));
  const longText = textOf(longer).from(same);
  const shortText = textOf(shorter).from(same);
  const height = lengthOf(longer) - same;
  const width = lengthOf(shorter) - same;
  return height <= STRIP_ROWS
    ? shortDistance(longText, height, shortText, width, limit)
    : bandedDistance(longText, height, shortText, width, limit);
}

function markStrip(longText: Span<u16>, rows: u32): Span<u64> {
  const matches = symbolMasks();
  for (let i: u32 = 0; i < rows; i++) matches[longText[i]] |= u64(1) << i;
  return matches;
}

function clearStrip(longText: Span<u16>, rows: u32): void {
  const matches = symbolMasks();
  for (let i: u32 = 0; i < rows; i++) matches[longText[i]] = 0;
}

/**
 * For a table of one strip, whose top edge rises by 1 in every column. It follows the diagonal that ends in
 * the bottom right cell. Values never fall along a diagonal, so it can stop as soon as one exceeds `limit`.
 */
function shortDistance(longText: Span<u16>, height: u32, shortText: Span<u16>, width: u32, limit: u32): u32 {
  const matches = markStrip(longText, height);
  let rises = u64.MAX_VALUE;
  let falls: u64 = 0;
  const lengthDifference = height - width;
  let distance = lengthDifference;
  for (let column: u32 = 0; column < width && distance <= limit; column++) {
    const equal = matches[shortText[column]];
    const sameAsDiagonal = (((equal & rises) + rises) ^ rises) | (equal | falls);
    const risesAcross = ((falls | ~(sameAsDiagonal | rises)) << 1) | 1;
    rises = ((rises & sameAsDiagonal) << 1) | ~(sameAsDiagonal | risesAcross);
    falls = risesAcross & sameAsDiagonal;
    distance += u32(~sameAsDiagonal >> (column + lengthDifference)) & 1;
  }
  clearStrip(longText, height);
  return distance;
}

function bandedDistance(longText: Span<u16>, height: u32, shortText: Span<u16>, width: u32, limit: u32): u32 {
  const deltas = bottomDeltas();
  for (let column: u32 = 0; column < width; column++) deltas[column] = 1;

  // A path whose cost is within the limit stays in a band around the diagonal, so each strip computes only
  // that band. Outside it, the values are assumed to rise by 1 in each cell, which never underestimates them.
  // `corner` is the value at the top left of the strip.
  const slack = (limit - (height - width)) >> 1;
  const bandLeft = height - width + slack;
  let corner: u32 = 0;
  let from: u32 = 0;
  for (let top: u32 = 0; top < height; top += STRIP_ROWS) {
    for (; from + bandLeft < top; from++) corner += deltas[from];
    const rows = min(STRIP_ROWS, height - top);
    computeStrip(longText.from(top), rows, shortText, from, min(width, top + rows + slack));
    corner += rows;
  }
  for (; from < width; from++) corner += deltas[from];
  return corner;
}

/** Turns the deltas along the top of a strip into the deltas along its bottom. */
function computeStrip(longText: Span<u16>, rows: u32, shortText: Span<u16>, from: u32, to: u32): void {
  const matches = markStrip(longText, rows);
  const deltas = bottomDeltas();
  let rises = u64.MAX_VALUE;
  let falls: u64 = 0;
  for (let column = from; column < to; column++) {
    const topRises = u64(deltas[column] > 0);
    const topFalls = u64(deltas[column] < 0);
    const equal = matches[shortText[column]] | topFalls;
    const sameAsDiagonal = (((equal & rises) + rises) ^ rises) | equal | falls;
    let risesAcross = falls | ~(sameAsDiagonal | rises);
    let fallsAcross = rises & sameAsDiagonal;
    deltas[column] = i8((risesAcross >> (rows - 1)) & 1) - i8((fallsAcross >> (rows - 1)) & 1);
    risesAcross = (risesAcross << 1) | topRises;
    fallsAcross = (fallsAcross << 1) | topFalls;
    rises = fallsAcross | ~(sameAsDiagonal | risesAcross);
    falls = risesAcross & sameAsDiagonal;
  }
  clearStrip(longText, rows);
}
