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
 * Each piece has four `byteTests`. A test is `(offset << 8) | expectedByte`. `marks` must have CHUNK_BYTES
 * bytes.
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
      markPiece(text.from(first), count, byteTests.from(4 * piece), marks);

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
  for (let at: u32 = 0; at < count; at += 16) {
    const front = v128.and(i8x16.eq(v128.load(a + at), wantA), i8x16.eq(v128.load(b + at), wantB));
    const back = v128.and(i8x16.eq(v128.load(c + at), wantC), i8x16.eq(v128.load(d + at), wantD));
    v128.store(marks.address + at, v128.or(v128.load(marks.address + at), v128.and(front, back)));
  }
}
