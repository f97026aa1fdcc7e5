/** Narrows a substring search to a few windows of the text. ../kernel/substrings/windows.ts explains how. */

import { createMemory, instantiateKernel, PAGE_BYTES } from "../runtime/webassembly.ts";

const MB = 2 ** 20;
/**
 * Addresses in the kernel's memory. The kernel uses the first page itself. There is space for 4 million
 * UTF-16 units of text.
 */
const [MARKS, MASKS, BYTE_TESTS, TEXT, WINDOWS] = [PAGE_BYTES, 1.5 * PAGE_BYTES, 2 * PAGE_BYTES, MB, 6 * MB];
const MAX_KERNEL_PATTERN_LENGTH = 64;

type KernelFunction = (...addressesAndCounts: number[]) => number;

/**
 * Returns windows of `text` as `[start, end, start, end, …]`. Every substring within `edits` of the pattern
 * lies inside one window. The array is valid only until the next call. `isWide` means that the text may
 * contain characters outside Latin-1.
 */
export type FindWindows = (edits: number, text: string, isWide: boolean) => Int32Array;

/** Prepares the filter for a pattern. With `swaps`, two swapped letters count as one edit. */
export type WindowFilter = (pattern: string[], swaps: boolean) => FindWindows;

let loading: Promise<WindowFilter> | undefined;

export function loadWindowFilter(): Promise<WindowFilter> {
  loading ??= createWindowFilter();
  return loading;
}

async function createWindowFilter(): Promise<WindowFilter> {
  const memory = createMemory();
  const kernel = (await instantiateKernel(memory, () => {})) as Record<
    "findWindows" | "keepMatchingWindows",
    KernelFunction
  >;
  const bytes = Buffer.from(memory.buffer);
  const words = new Int32Array(memory.buffer);
  /** A text is often searched for several patterns in a row. */
  let writtenText = "";

  return (pattern, swaps) => {
    const units = pattern.join("").length;
    const masks = masksOf(pattern);
    const byteTestsByEdits: number[][] = [];

    return (edits, text, isWide) => {
      const pieces = edits + 1;
      // A piece of one character would match almost everywhere, so the whole text is one window.
      if (edits > 0 && pattern.length < 2 * pieces) return Int32Array.of(0, text.length);
      byteTestsByEdits[edits] ??= byteTestsOf(pattern, pieces, swaps);
      const byteTests = byteTestsByEdits[edits];
      words.set(byteTests, BYTE_TESTS / 4);

      // An edit can shift a piece by a whole character, which may be two units.
      const slack = isWide || units > pattern.length ? 2 * edits : edits;
      // A match may lack the start of the pattern, so the first positions to test lie before the text. The
      // kernel sees only the low byte of each unit. That can let a wrong position pass, but never rejects a
      // right one.
      if (text !== writtenText) bytes.write(text, TEXT, "latin1");
      writtenText = text;
      let count = kernel.findWindows(
        TEXT - slack,
        text.length + slack,
        BYTE_TESTS,
        pieces,
        units + 2 * slack,
        MARKS,
        WINDOWS,
      );
      if (count > 0 && edits > 0 && !isWide && pattern.length <= MAX_KERNEL_PATTERN_LENGTH) {
        words.set(masks, MASKS / 4);
        count = kernel.keepMatchingWindows(
          TEXT,
          text.length,
          2 * slack,
          MASKS,
          pattern.length,
          edits,
          WINDOWS,
          count,
        );
      }
      const windows = words.subarray(WINDOWS / 4, WINDOWS / 4 + 2 * count);
      for (let at = 0; at < windows.length; at++) {
        windows[at] = Math.min(text.length, Math.max(0, (windows[at] as number) - 2 * slack));
      }
      return windows;
    };
  };
}

/** For each byte, 64 bits that say where the pattern has that character. */
function masksOf(pattern: string[]): Int32Array {
  const masks = new Int32Array(2 * 256);
  for (const [position, character] of pattern.slice(0, MAX_KERNEL_PATTERN_LENGTH).entries()) {
    const at = 2 * character.charCodeAt(0) + (position >> 5);
    if (at < masks.length) masks[at] = (masks[at] as number) | (1 << position);
  }
  return masks;
}

/**
 * Returns five byte tests for each piece: three spread over its start, and two for its last unit. One swap can change
 * two pieces, so with `swaps` a piece may also end in the next piece's first character.
 */
function byteTestsOf(pattern: string[], pieces: number, swaps: boolean): number[] {
  const byteTests: number[] = [];
  const cut = (piece: number) => Math.floor((piece * pattern.length) / pieces);
  for (let piece = 0, offset = 0; piece < pieces; piece++) {
    const characters = pattern.slice(cut(piece), cut(piece + 1));
    const text = characters.join("");
    const lastCharacter = characters.at(-1) ?? "";
    const testOf = (at: number, code: number) => ((offset + at) << 8) | (code & 0xff);
    const last = text.length - lastCharacter.length;
    for (const half of [0, 1, 2]) {
      const at = Math.round((half * Math.max(0, last - 1)) / 2);
      byteTests.push(testOf(at, text.charCodeAt(at)));
    }
    for (const character of [lastCharacter, (swaps && pattern[cut(piece + 1)]) || lastCharacter])
      byteTests.push(testOf(last, character.charCodeAt(0)));
    offset += text.length;
  }
  return byteTests;
}
