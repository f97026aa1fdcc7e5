/**
 * Some stages need a private table for each thread. They divide the rows into `partCount` parts, and each
 * part is one work unit.
 */

import { partCount, rowCount } from "../layout";

const ROWS_PER_SLICE: u32 = 1024;

export function firstRowOf(part: u32): u32 {
  return u32((u64(rowCount) * part) / partCount);
}

/**
 * Calls `work` for one slice of the range after another. V8 switches to a function's optimised code only
 * between calls, so one long loop would run unoptimised to its end.
 */
export function inSlices(
  part: u32,
  start: u32,
  end: u32,
  work: (part: u32, start: u32, end: u32) => void,
): void {
  for (; start < end; start += ROWS_PER_SLICE) work(part, start, min(end, start + ROWS_PER_SLICE));
}
