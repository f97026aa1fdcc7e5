/** Narrows a substring search to a few windows of the text. ../kernel/substrings/windows.ts explains how. */

import { createMemory, instantiateKernel, PAGE_BYTES } from "../runtime/webassembly.ts";

const MB = 2 ** 20;
/**
 * Addresses in the kernel's memory. The kernel uses the first page itself. There is space for 4 million
 * UTF-16 units of text.
 */
const [MARKS, BYTE_TESTS, TEXT, WINDOWS] = [PAGE_BYTES, 2 * PAGE_BYTES, MB, 6 * MB];

type FindWindows = (...addressesAndCounts: number[]) => number;

/**
 * Returns windows of `text` as `[start, end, start, end, …]`. Every substring within `edits` of the pattern
 * lies inside one window. The array is valid only until the next call. `isWide` means that the text may
 * contain characters outside Latin-1.
 */
export type WindowFilter = (pattern: string[], edits: number, text: string, isWide: boolean) => Int32Array;

let loading: Promise<WindowFilter> | undefined;

export function loadWindowFilter(): Promise<WindowFilter> {
  loading ??= createWindowFilter();
  return loading;
}

async function createWindowFilter(): Promise<WindowFilter> {
  const memory = createMemory();
  const { findWindows } = (await instantiateKernel(memory, () => {})) as { findWindows: FindWindows };
  const bytes = Buffer.from(memory.buffer);
  const words = new Int32Array(memory.buffer);

  return (pattern, edits, text, isWide) => {
    const pieces = edits + 1;
    // A piece of one character would match almost everywhere, so the whole text is one window.
    if (edits > 0 && pattern.length < 2 * pieces) return Int32Array.of(0, text.length);
    words.set(byteTestsOf(pattern, pieces), BYTE_TESTS / 4);

    // An edit can shift a piece by a whole character, which may be two units.
    const units = pattern.join("").length;
    const slack = isWide || units > pattern.length ? 2 * edits : edits;
    // A match may lack the start of the pattern, so the first positions to test lie before the text. The
    // kernel sees only the low byte of each unit. That can let a wrong position pass, but never rejects a
    // right one.
    bytes.write(text, TEXT + slack, "latin1");
    const count = findWindows(
      TEXT,
      text.length + slack,
      BYTE_TESTS,
      pieces,
      units + 2 * slack,
      MARKS,
      WINDOWS,
    );
    const windows = words.subarray(WINDOWS / 4, WINDOWS / 4 + 2 * count);
    for (let at = 0; at < windows.length; at++) {
      windows[at] = Math.min(text.length, Math.max(0, (windows[at] as number) - 2 * slack));
    }
    return windows;
  };
}

/** Returns four byte tests for each piece, spread evenly from its first unit to its last. */
function byteTestsOf(pattern: string[], pieces: number): number[] {
  const byteTests: number[] = [];
  const cut = (piece: number) => Math.floor((piece * pattern.length) / pieces);
  for (let piece = 0, offset = 0; piece < pieces; piece++) {
    const text = pattern.slice(cut(piece), cut(piece + 1)).join("");
    for (const third of [0, 1, 2, 3]) {
      const at = Math.round((third * (text.length - 1)) / 3);
      byteTests.push(((offset + at) << 8) | (text.charCodeAt(at) & 0xff));
    }
    offset += text.length;
  }
  return byteTests;
}
