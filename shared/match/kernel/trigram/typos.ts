import {
  byLength,
  isDigit,
  lengthStarts,
  roomBytes,
  rowCount,
  sizes,
  starts,
  text,
  threadRoom,
  threadScratch,
  threshold,
} from "../layout";
import { isWanted } from "../support/found";
import { endOfRun, keyed, sortByKey, valueIn } from "../support/sort";
import { keepPrefetch, Span } from "../support/span";
import { orderRows } from "../text/lengths";
import { reportMatch } from "../text/matches";
import { hashOf } from "../text/text";
import { cosineFindsTypos, trigramScore, typoPosition, typoScore } from "./typo-rule";

// The typo join finds the pairs that are one typo apart (typo-rule.ts), among the rows that have too few
// grams for the cosine join to find them. `search` explains the method.
//
// Invariants:
// - The work unit for length n takes the rows of length n and n − 1.
// - Each row is a keyed item (../support/sort.ts). Its value is the start of the row's text, shifted left by
//   one bit. The lowest bit is 1 if the row has the shorter length.

/** A group this small is cheaper to compare than to split. */
const SMALL_GROUP: u32 = 4;
const PREFETCH_COUNT: u32 = 128;

let spare = Span.at<u64>(0);

function textIn(item: u64): Span<u16> {
  return text.from(valueIn(item) >> 1);
}

/** Returns 1 if the item's row is one character shorter than the unit's length, and otherwise 0. */
function shorterByIn(item: u64): u32 {
  return valueIn(item) & 1;
}

/** Finds the item's row by binary search. If several rows start at one offset, all but the last are empty. */
function rowIn(item: u64): u32 {
  let low: u32 = 0;
  for (let high = rowCount; high - low > 1; ) {
    const middle = (low + high) >> 1;
    if (starts[middle] <= valueIn(item) >> 1) low = middle;
    else high = middle;
  }
  return low;
}

/** Stage: fills `byLength` and `lengthStarts` with the rows that the typo join needs. */
export function orderTypoRows(): void {
  orderRows((row: u32): bool => sizes[row] > 0 && !cosineFindsTypos(sizes[row]));
}

/**
 * Finds the typos whose longer row has this length. It uses the end of the thread's `room` memory, which must
 * have space for two items for each row.
 */
export function joinTypos(length: u32): void {
  if (typoScore(length) < threshold) return;
  const rows = byLength.from(lengthStarts[length - 1]);
  const count = lengthStarts[length + 1] - lengthStarts[length - 1];
  const group = Span.at<u64>(threadRoom() + roomBytes - 2 * count * sizeof<u64>());
  spare = group.from(count);
  const shortCount = lengthStarts[length] - lengthStarts[length - 1];
  for (let i: u32 = 0; i < count; i++) group[i] = keyed(0, (starts[rows[i]] << 1) | u32(i < shortCount));
  search(group, count, length, 0, length);
}

/**
 * Reports the pairs in the group whose typo is at a position in [from, to).
 *
 * The rows of such a pair are equal before `from` and after `to`, if the shorter row's positions after the
 * typo are counted from its end. When the range is halved, they are also equal in the half that does not
 * contain the typo. So a hash of that half splits the group into smaller groups, and keeps the pair together.
 * Each half is tried in turn.
 *
 * A position is in only one half, so no pair is reported twice. A hash collision only costs time.
 */
function search(group: Span<u64>, count: u32, length: u32, from: u32, to: u32): void {
  if (count <= SMALL_GROUP || to - from === 1) {
    compareAll(group, count, length, from, to);
    return;
  }
  const middle = (from + to) >> 1;
  splitBy(group, count, middle + 1, min(to + 1, length), true);
  searchRuns(group, count, length, from, middle);
  splitBy(group, count, from, middle, false);
  searchRuns(group, count, length, middle, to);
}

/**
 * Sorts the group by a hash of the characters in [start, end). A smaller group needs fewer bytes of the hash.
 */
function splitBy(group: Span<u64>, count: u32, start: u32, end: u32, fromEnd: bool): void {
  const unneededBits = count < 1 << 12 ? 16 : 8;
  for (let i: u32 = 0; i < count; i++) {
    if (i % PREFETCH_COUNT === 0) prefetchTexts(group.from(i), min(count - i, PREFETCH_COUNT), start, end);
    const characters = textIn(group[i]).from(start - (fromEnd ? shorterByIn(group[i]) : 0));
    group[i] = keyed(hashOf(characters, end - start) >> unneededBits, valueIn(group[i]));
  }
  sortByKey(group, count, spare, Span.at<u32>(threadScratch()));
}

function prefetchTexts(group: Span<u64>, count: u32, start: u32, end: u32): void {
  let sum: u32 = 0;
  for (let i: u32 = 0; i < count; i++) sum += textIn(group[i])[start] + textIn(group[i])[end];
  keepPrefetch(sum);
}

function searchRuns(group: Span<u64>, count: u32, length: u32, from: u32, to: u32): void {
  for (let start: u32 = 0, end: u32 = 0; start < count; start = end) {
    end = endOfRun(group, start, count);
    if (end - start > 1) search(group.from(start), end - start, length, from, to);
  }
}

function compareAll(group: Span<u64>, count: u32, length: u32, from: u32, to: u32): void {
  // If only one position is left and both rows have a digit there, the pair is not a typo. Skipping such
  // pairs matters for serial numbers, where every pair is like that.
  const nonDigitCount = to - from === 1 ? putDigitsLast(group, count, length, from) : count;
  for (let i: u32 = 0; i < nonDigitCount; i++) {
    for (let k = i + 1; k < count; k++) {
      const long = select(group[k], group[i], shorterByIn(group[i]));
      const short = group[i] ^ group[k] ^ long;
      if (shorterByIn(long)) continue;
      const position = typoPosition(textIn(long), textIn(short), length, shorterByIn(short));
      if (position >= from && position < to) reportTypo(rowIn(long), rowIn(short));
    }
  }
}

function reportTypo(a: u32, b: u32): void {
  if (isWanted(a, b)) reportMatch(a, b, trigramScore(a, b));
}

/** Returns how many rows have no digit at the position. */
function putDigitsLast(group: Span<u64>, count: u32, length: u32, position: u32): u32 {
  let nonDigitCount: u32 = 0;
  for (let i: u32 = 0; i < count; i++) {
    const item = group[i];
    if (position < length - shorterByIn(item) && isDigit[textIn(item)[position]]) continue;
    group[i] = group[nonDigitCount];
    group[nonDigitCount++] = item;
  }
  return nonDigitCount;
}
