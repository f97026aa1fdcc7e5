import { Span } from "../support/span";

// The fast first step of a substring search. Cut the pattern into k + 1 pieces. A substring within k edits of
// the pattern must contain at least one piece unchanged. This file finds the positions where a piece may
// occur, 16 positions at a time, by testing four bytes of the piece.
//
// Invariant: a position may pass the test by accident, but a position where a piece occurs always passes.

/** Small enough that a chunk of text and its marks stay in the L1 cache while all the pieces are tested. */
const CHUNK_BYTES: u32 = 4096;

/**
 * Writes the start and end of each window of `text` that may contain a match, in order, and returns the
 * number of windows. A window starts at a position that passed the test and is `width` long. Windows that
 * touch are merged.
 *
 * Each piece has five `byteTests`. A test is `(offset << 8) | expectedByte`. The last two have the same offset,
 * and one of them must pass. `marks` must have CHUNK_BYTES bytes.
 */
export function findWindows(
  text: Span<u8>,
  positions: u32,
  byteTests: Span<u32>,
  pieces: u32,
  width: u32,
  marks: Span<u8>,
  windows: Span<u32>,
): u32 {
  let written: u32 = 0;
  for (let first: u32 = 0; first < positions; first += CHUNK_BYTES) {
    const count = min(CHUNK_BYTES, positions - first);
    memory.fill(marks.address, 0, CHUNK_BYTES);
    for (let piece: u32 = 0; piece < pieces; piece++)
      markPiece(text.from(first), count, byteTests.from(5 * piece), marks);

    for (let at: u32 = 0; at < count; at += 16) {
      for (let bits = i8x16.bitmask(v128.load(marks.address + at)); bits !== 0; bits &= bits - 1) {
        const position = first + at + ctz(bits);
        if (written === 0 || position > windows[written - 1]) {
          windows[written] = position;
          written += 2;
        }
        windows[written - 1] = position + width;
      }
    }
  }
  return written >> 1;
}

function markPiece(text: Span<u8>, count: u32, byteTests: Span<u32>, marks: Span<u8>): void {
  const a = text.from(byteTests[0] >> 8).address;
  const b = text.from(byteTests[1] >> 8).address;
  const c = text.from(byteTests[2] >> 8).address;
  const d = text.from(byteTests[3] >> 8).address;
  const wantA = i8x16.splat(i8(byteTests[0]));
  const wantB = i8x16.splat(i8(byteTests[1]));
  const wantC = i8x16.splat(i8(byteTests[2]));
  const wantD = i8x16.splat(i8(byteTests[3]));
  const orWantD = i8x16.splat(i8(byteTests[4]));
  for (let at: u32 = 0; at < count; at += 16) {
    const last = v128.load(d + at);
    const front = v128.and(i8x16.eq(v128.load(a + at), wantA), i8x16.eq(v128.load(b + at), wantB));
    const back = v128.and(
      i8x16.eq(v128.load(c + at), wantC),
      v128.or(i8x16.eq(last, wantD), i8x16.eq(last, orWantD)),
    );
    v128.store(marks.address + at, v128.or(v128.load(marks.address + at), v128.and(front, back)));
  }
}

/**
 * Keeps only the windows that have a substring within `edits` of the pattern, and returns their number. Two swapped
 * letters count as one edit. This is `Pattern` of ../../similar/edit-distance.ts, for one-byte characters and a
 * pattern of up to 64. `masks` has the pattern's positions for each byte. A window starts `shift` bytes earlier
 * in `text` than `windows` says.
 */
export function keepMatchingWindows(
  text: Span<u8>,
  textLength: i32,
  shift: i32,
  masks: Span<u64>,
  patternLength: i32,
  edits: i32,
  windows: Span<u32>,
  count: u32,
): u32 {
  const top = u64(patternLength - 1);
  let kept: u32 = 0;
  for (let window: u32 = 0; window < count; window++) {
    const start = windows[2 * window];
    const end = windows[2 * window + 1];
    const to = min(textLength, i32(end) - shift);
    let plus: u64 = ~u64(0);
    let minus: u64 = 0;
    let diagonal: u64 = 0;
    let equalBefore: u64 = 0;
    let distance = patternLength;
    for (let at = max(0, i32(start) - shift); at < to && distance > edits; at++) {
      const equal = masks[text[at]];
      const swapped = ((~diagonal & equal) << 1) & equalBefore;
      diagonal = (((equal & plus) + plus) ^ plus) | equal | minus | swapped;
      const rises = minus | ~(diagonal | plus);
      const falls = diagonal & plus;
      distance += i32((rises >> top) & 1) - i32((falls >> top) & 1);
      plus = (falls << 1) | ~(diagonal | (rises << 1));
      minus = diagonal & (rises << 1);
      equalBefore = equal;
    }
    if (distance > edits) continue;
    windows[2 * kept] = start;
    windows[2 * kept + 1] = end;
    kept++;
  }
  return kept;
}
