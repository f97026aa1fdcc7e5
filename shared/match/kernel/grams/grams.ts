/**
 * Turns each row's text into its set of grams, in the `grams` array of ../layout.ts.
 *
 * Invariants:
 * - After `countGrams`, a row's entries are the addresses of its distinct grams in a dictionary.
 * - After `sortGrams`, they are ranks in ascending order. Only UNSHARED can appear more than once.
 */

import {
  endOfUnit,
  grams,
  isWeighted,
  padsWords,
  rowCount,
  sizes,
  starts,
  threadScratch,
  unitSize,
  weights,
} from "../layout";
import { firstRowOf } from "../support/parts";
import { keyed, keyOf, sortByKey } from "../support/sort";
import { Span } from "../support/span";
import { numberIdOf } from "../text/matches";
import { isJoined, lengthOf, NO_SYMBOL, SPACE, textOf } from "../text/text";
import { Dictionary, dictionaryOf, findOrAdd, Gram, reserve, UNSHARED } from "./dictionary";

const KEY_MASK: u64 = u64.MAX_VALUE >> 16;
/**
 * A cache in the scratch memory holds the latest gram for the low five bits of three symbols. Those bits tell
 * the letters of an alphabet apart, and the cache is much smaller than the dictionary's buckets.
 */
const RECENT_GRAMS: u32 = 1 << 15;

export function gramsOf(row: u32): Span<u32> {
  return grams.from(starts[row] + row + 1);
}

/**
 * Stage, in parts: lists the distinct grams of each row. If the dictionary might not have space for the next
 * row, it stops and returns the number of rows that are left. The next call continues from that row.
 */
export function countGrams(part: u32): u32 {
  const table = dictionaryOf(part);
  const end = firstRowOf(part + 1);
  // The thread may have worked on another part before.
  memory.fill(threadScratch(), 0, RECENT_GRAMS * sizeof<usize>());
  for (let row = firstRowOf(part) + table.rowsDone; row < end; row++, table.rowsDone++) {
    if (!isJoined(row)) continue;
    if (!reserve(table, lengthOf(row))) return end - row;
    grams[starts[row] + row] = row;
    sizes[row] = u16(listGrams(table, row));
  }
  return 0;
}

/**
 * Returns the number of distinct grams. With `padsWords`, each word has a space on both sides. The grams are
 * then all the three-character windows of " text " whose middle character is not a space.
 */
function listGrams(table: Dictionary, row: u32): u32 {
  const characters = textOf(row);
  const length = lengthOf(row);
  const listed = gramsOf(row);
  const recent = Span.at<usize>(threadScratch());
  const padded = padsWords;
  const filler = padded ? SPACE : NO_SYMBOL;
  const end = padded ? length + 1 : max<u32>(length, 3);
  let key = (u64(SPACE) << 16) | characters[0];
  let at: u32 = 1;
  if (!padded) key = (key << 16) | (at++ < length ? u32(characters[1]) : filler);
  // Rows with different numbers cannot match, so their grams are made different, and the join seldom meets them.
  // One byte of the id keeps the dictionary small. The weighted scorer needs a gram's count over all the rows.
  const numberBits = isWeighted() ? 0 : u64(u8(numberIdOf(row))) << 48;
  let size: u32 = 0;
  for (; at < end; at++) {
    key = ((key << 16) | (at < length ? u32(characters[at]) : filler)) & KEY_MASK;
    if (padded && characters[at - 1] === SPACE) continue;
    const slot = u32((key & 31) | ((key >> 11) & (31 << 5)) | ((key >> 22) & (31 << 10)));
    let gram = changetype<Gram>(recent[slot]);
    if (recent[slot] === 0 || gram.key !== (key | numberBits)) {
      gram = findOrAdd(table, key | numberBits);
      recent[slot] = changetype<usize>(gram);
    }
    if (gram.lastRow === row) continue;
    gram.lastRow = row;
    gram.rows++;
    listed[size++] = changetype<u32>(gram);
  }
  return size;
}

/** Stage, in units of rows: replaces the addresses of each row's grams with their ranks, and sorts them. */
export function sortGrams(unit: u32): void {
  for (let row = unit * unitSize, end = endOfUnit(unit, rowCount); row < end; row++) {
    if (sizes[row] <= 160) sortFew(gramsOf(row), sizes[row]);
    else sortMany(gramsOf(row), sizes[row]);
  }
}

/**
 * Sorts without branches, which the processor would mispredict: a rank's position is the number of lower
 * ranks. Only UNSHARED can repeat, so the output is first filled with it.
 */
function sortFew(listed: Span<u32>, size: u32): void {
  const ranks = Span.at<u32>(threadScratch());
  for (let i: u32 = 0; i < size; i++) {
    ranks[i] = changetype<Gram>(listed[i]).rank;
    listed[i] = UNSHARED;
  }
  const positions = ranks.from(size + 8);
  for (let i: u32 = 0; i < size; i += 8) {
    const left = v128.load(ranks.from(i).address);
    const right = v128.load(ranks.from(i).address, 16);
    let leftPositions = i32x4.splat(0);
    let rightPositions = i32x4.splat(0);
    for (let k: u32 = 0; k < size; k++) {
      const other = v128.load32_splat(ranks.from(k).address);
      leftPositions = i32x4.sub(leftPositions, i32x4.gt_s(left, other));
      rightPositions = i32x4.sub(rightPositions, i32x4.gt_s(right, other));
    }
    v128.store(positions.from(i).address, leftPositions);
    v128.store(positions.from(i).address, rightPositions, 16);
  }
  for (let i: u32 = 0; i < size; i++) listed[positions[i]] = ranks[i];
}

function sortMany(listed: Span<u32>, size: u32): void {
  const items = Span.at<u64>(threadScratch());
  for (let i: u32 = 0; i < size; i++) items[i] = keyed(changetype<Gram>(listed[i]).rank, 0);
  sortByKey(items, size, items.from(size), Span.at<u32>(items.from(2 * size).address));
  for (let i: u32 = 0; i < size; i++) listed[i] = keyOf(items[i]);
}

/**
 * Returns the total weight of the grams that two rows share. A gram weighs 1 unless the scorer is weighted.
 */
export function sharedWeight(rowA: u32, rowB: u32): u32 {
  const a = gramsOf(rowA);
  const b = gramsOf(rowB);
  let shared: u32 = 0;
  for (let i: u32 = 0, k: u32 = 0; i < sizes[rowA] && k < sizes[rowB]; ) {
    const rankA = a[i];
    const rankB = b[k];
    if (rankA === rankB && rankA !== UNSHARED) shared += isWeighted() ? weights[rankA] : 1;
    i += u32(rankA <= rankB);
    k += u32(rankB <= rankA);
  }
  return shared;
}
