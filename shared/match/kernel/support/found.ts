/**
 * Buffers the pairs that a thread finds, and passes them to the host in batches. The file's name is also the
 * name of the WebAssembly import module that provides `deliver`.
 */

import { found, foundLimit, sides, thread } from "../layout";
import { Span } from "./span";

/** Passes `count` pairs to the host. Each pair has two row numbers at `rows` and one score at `scores`. */
declare function deliver(rows: usize, scores: usize, count: u32): void;

/** The bits of `sides`. A pair is wanted if one of its rows is on the left and the other is on the right. */
export const LEFT: u32 = 1;
export const RIGHT: u32 = 2;

export function isWanted(a: u32, b: u32): bool {
  return ((sides[a] & (sides[b] >> 1)) | (sides[b] & (sides[a] >> 1))) !== 0;
}

let count: u32 = 0;

function threadScores(): Span<f64> {
  return Span.at<f64>(found).from(2 * thread * foundLimit);
}

function threadRows(): Span<u32> {
  return Span.at<u32>(threadScores().from(foundLimit).address);
}

export function report(rowA: u32, rowB: u32, score: f64): void {
  threadRows()[2 * count] = rowA;
  threadRows()[2 * count + 1] = rowB;
  threadScores()[count] = score;
  if (++count === foundLimit) flushPairs();
}

export function flushPairs(): void {
  if (count > 0) deliver(threadRows().address, threadScores().address, count);
  count = 0;
}
