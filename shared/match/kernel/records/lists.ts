import { endOfUnit, firstCopy, rowCount, threadRoom, threadScratch, unitSize } from "../layout";
import { quickLog } from "../support/floats";
import { countsToStarts, endOfRun, keyed, keyOf, sortByKey, valueIn } from "../support/sort";
import { keepPrefetch, Span } from "../support/span";
import { MAX_LIST_LENGTH, writeKeys } from "./keys";
import {
  keyPostings,
  keyPostingsEnd,
  keyUnitCount,
  listedRows,
  partitionStarts,
  secondTableStart,
  segmentStarts,
} from "./layout";
import { sketchOverlap } from "./sketch";

// Lists the rows that have each key. In a large table nearly all the time goes into waiting for memory, so the
// work is arranged in pieces that fit in the cache:
//
// 1. Each unit of rows writes a posting for each key of each row. It sorts them into 256 segments, by the
//    key's top byte.
// 2. The segments with one top byte, from all the units, form a partition. Sorting a partition by key gives
//    the lists, which go to `listedRows`. The sort is stable, so a list is in row order on any number of threads.
// 3. Each posting is overwritten with a membership, which says where the key's list is. A unit's memberships
//    are therefore next to each other when neighbours.ts reads them.

export const PARTITIONS: u32 = 256;
/** In a list that is too long, a row sees only this many rows around it. The work therefore stays linear. */
const WINDOW: u32 = 12;
/** A list of at most this many rows has the tier 0. Each further tier is twice as long. */
const SHORT_LIST_LENGTH: u32 = 16;
/** The tier of the lists that are read only in part. */
const LAST_LIST_TIER: u32 = 3;
/** Rows look alike if their sketches overlap this much. */
const ALIKE_OVERLAP: f32 = 0.5;

/** A row's place in one list. It takes the place of a posting, which has the same size. */
@unmanaged
export class Membership {
  /** The part of `listedRows` that the row should read. The length is 0 if no other row has the key. */
  start!: u32;
  /** The row's position in its unit in the low 10 bits, then the list's tier in two, and then IS_STRONG. */
  rowAndTier!: u16;
  length!: u8;
  /** How much it says to share this key. A shorter list says more. */
  weight!: u8;
}

export const UNIT_ROW_BITS: u32 = 10;
/** The key is not a weak one (keys.ts), or the list's rows look alike. */
export const IS_STRONG: u32 = 4 << UNIT_ROW_BITS;

export function membershipAt(posting: u32): Membership {
  return changetype<Membership>(keyPostings.from(posting));
}

/** The starts of a unit's segments in `keyPostings`, and then the end of the last one. */
export function segmentsOf(unit: u32): Span<u32> {
  return segmentStarts.from(unit * (PARTITIONS + 1));
}

/** Stage, in units of 1,024 rows. It also counts each partition's postings, in `partitionStarts`. */
export function postKeys(unit: u32): void {
  const first = unit * unitSize;
  const rows = endOfUnit(unit, rowCount) - first;
  const cursors = Span.at<u32>(threadScratch());
  const keyEnds = cursors.from(PARTITIONS + 1);
  const keys = keyEnds.from(unitSize);
  let count: u32 = 0;
  for (let row: u32 = 0; row < rows; row++) {
    if (firstCopy[first + row] === first + row) count += writeKeys(first + row, keys.from(count), false);
    keyEnds[row] = count;
  }

  memory.fill(cursors.address, 0, 4 * (PARTITIONS + 1));
  for (let at: u32 = 0; at < count; at++) cursors[keys[at] >> 24] += 1;
  for (let partition: u32 = 0; partition < PARTITIONS; partition++)
    atomic.add<u32>(partitionStarts.from(partition).address, cursors[partition]);
  countsToStarts(cursors, PARTITIONS + 1);
  const start = atomic.add<u32>(keyPostingsEnd, count);
  const segments = segmentsOf(unit);
  for (let partition: u32 = 0; partition <= PARTITIONS; partition++)
    segments[partition] = start + cursors[partition];

  const postings = keyPostings.from(start);
  for (let row: u32 = 0, at: u32 = 0; row < rows; row++) {
    for (; at < keyEnds[row]; at++) {
      const position = cursors[keys[at] >> 24];
      cursors[keys[at] >> 24] = position + 1;
      postings[position] = keyed(keys[at] & 0xffffff, first + row);
    }
  }
}

/** Stage, one unit for each partition, after the host has turned those counts into positions. */
export function listKeys(partition: u32): void {
  // An item is a posting's key and its position.
  const items = Span.at<u64>(threadRoom());
  let sum: u32 = 0;
  for (let unit: u32 = 0; unit < keyUnitCount; unit++) sum += u32(keyPostings[segmentsOf(unit)[partition]]);
  keepPrefetch(sum);
  let count: u32 = 0;
  for (let unit: u32 = 0; unit < keyUnitCount; unit++) {
    const segments = segmentsOf(unit);
    for (let posting = segments[partition], end = segments[partition + 1]; posting < end; posting++)
      items[count++] = keyed(keyOf(keyPostings[posting]), posting);
  }
  sortByKey(items, count, items.from(count), Span.at<u32>(threadScratch()));

  let listStart = partitionStarts[partition];
  for (let start: u32 = 0; start < count; ) {
    const end = endOfRun(items, start, count);
    if (end - start === 1) membershipAt(valueIn(items[start])).length = 0;
    else {
      writeList(items.from(start), end - start, listStart);
      listStart += end - start;
    }
    start = end;
  }
}

/** In a reconcile, only the first table's rows are members, and they see only the second table's rows. */
function writeList(items: Span<u64>, count: u32, start: u32): void {
  const rows = listedRows.from(start);
  let hidden: u32 = 0;
  for (let at: u32 = 0; at < count; at++) {
    rows[at] = valueIn(keyPostings[valueIn(items[at])]);
    hidden += u32(rows[at] < secondTableStart);
  }
  const visible = count - hidden;
  const memberCount: u32 = visible === 0 ? 0 : secondTableStart > 0 ? hidden : count;
  const length = visible > MAX_LIST_LENGTH ? WINDOW : visible;
  const isWeak = (keyOf(items[0]) & 1) === 1;
  const scale: f32 = isWeak ? 4 : 10;
  const weight = 1 + u8(scale * quickLog(1 + f32(rowCount) / f32(visible + u32(visible === 0))));
  let flags = (tierOf(max(1, visible)) << UNIT_ROW_BITS) | (isWeak ? 0 : IS_STRONG);
  if (visible > SHORT_LIST_LENGTH && lookAlike(rows, count)) flags = IS_STRONG;

  for (let member: u32 = 0; member < count; member++) {
    const membership = membershipAt(valueIn(items[member]));
    membership.start = start + hidden;
    membership.rowAndTier = u16(flags | (rows[member] & ((1 << UNIT_ROW_BITS) - 1)));
    membership.length = member < memberCount ? u8(length) : 0;
    membership.weight = u8(weight);
    if (length === visible || member >= memberCount) continue;
    const centre = u32((u64(member) * visible) / memberCount);
    membership.start += min(centre - min(centre, length / 2), visible - length);
  }
}

function tierOf(length: u32): u32 {
  return min(LAST_LIST_TIER, 32 - clz((length - 1) / SHORT_LIST_LENGTH));
}

/**
 * Most long lists hold unrelated rows, such as everyone named Smith in Leeds. A list that holds one large group
 * must be read even in a table where long lists are usually useless, so a few of its pairs are tried.
 */
function lookAlike(rows: Span<u32>, count: u32): bool {
  const first = sketchOverlap(rows[0], rows[count - 1]);
  const second = sketchOverlap(rows[1], rows[count - 2]);
  if (max(first, second) < ALIKE_OVERLAP) return false;
  return min(first, second) >= ALIKE_OVERLAP || sketchOverlap(rows[2], rows[count - 3]) >= ALIKE_OVERLAP;
}
