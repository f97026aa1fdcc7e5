import { endOfUnit, firstCopy, items, rowCount, threadRoom, threadScratch, unitSize } from "../layout";
import { endOfRun, keyed, keyOf, sortByKey, valueIn } from "../support/sort";
import { Span } from "../support/span";
import { MAX_LIST_LENGTH, writeKeys } from "./keys";
import { membershipEnds, memberships, partitionStarts, postingCursors, secondTableStart } from "./layout";

// Lists the rows that have each key. A posting is a key and a row, in `items`. The postings are split into
// 256 partitions by their key's top byte, so that threads can sort one partition each, inside the cache.
// The sort is stable, so every list is in row order on any number of threads.
//
// Each row then gets a membership for each of its keys that another row shares. The memberships of a row end
// at `membershipEnds[row]`, and begin where those of the row before it end.

const PARTITIONS: u32 = 256;
/** In a list that is too long, a row sees only this many rows around it. The work therefore stays linear. */
const WINDOW: u32 = 12;

export const MEMBERSHIP_BYTES: u32 = 8;

@unmanaged
export class Membership {
  /** The postings that the row should read. */
  start!: u32;
  length!: u16;
  /** How much it says to share this key. A shorter list says more. */
  weight!: u16;
}

/** Stage, in units of rows: counts the unit's postings in each partition, in `postingCursors`. */
export function countKeys(unit: u32): void {
  scatterKeys(unit, false);
}

/** Stage, in the same units, after the host has turned those counts into positions. */
export function postKeys(unit: u32): void {
  scatterKeys(unit, true);
}

function scatterKeys(unit: u32, writes: bool): void {
  const keys = Span.at<u32>(threadScratch());
  const cursors = postingCursors.from(unit * PARTITIONS);
  for (let row = unit * unitSize, end = endOfUnit(unit, rowCount); row < end; row++) {
    if (firstCopy[row] !== row) continue;
    for (let at: u32 = 0, count = writeKeys(row, keys); at < count; at++) {
      const position = cursors[keys[at] >> 24];
      cursors[keys[at] >> 24] = position + 1;
      if (writes) items[position] = keyed(keys[at] & 0xffffff, row);
    }
  }
}

/** Stage, one unit for each partition: sorts it, and counts each row's memberships in `membershipEnds`. */
export function sortKeys(partition: u32): void {
  const start = partitionStarts[partition];
  const count = partitionStarts[partition + 1] - start;
  sortByKey(items.from(start), count, Span.at<u64>(threadRoom()), Span.at<u32>(threadScratch()));
  visitLists(partition, false);
}

/** Stage, in the same units, after the host has turned those counts into each row's start. */
export function writeMemberships(partition: u32): void {
  visitLists(partition, true);
}

function visitLists(partition: u32, writes: bool): void {
  const partitionEnd = partitionStarts[partition + 1];
  let start = partitionStarts[partition];
  while (start < partitionEnd) {
    const end = endOfRun(items, start, partitionEnd);
    if (end - start > 1) visitList(start, end, writes);
    start = end;
  }
}

/** In a reconcile, only the first table's rows are members, and they see only the second table's rows. */
function visitList(start: u32, end: u32, writes: bool): void {
  let visibleStart = start;
  while (visibleStart < end && valueIn(items[visibleStart]) < secondTableStart) visibleStart++;
  const memberCount = (secondTableStart > 0 ? visibleStart : end) - start;
  const visible = end - visibleStart;
  if (visible === 0) return;
  const length = visible > MAX_LIST_LENGTH ? WINDOW : visible;
  const scale: f32 = (keyOf(items[start]) & 1) === 1 ? 16 : 40;
  const weight = writes ? 1 + u16(scale * Mathf.log(1 + f32(rowCount) / f32(visible))) : 0;

  for (let member: u32 = 0; member < memberCount; member++) {
    const slot = atomic.add<u32>(membershipEnds.from(valueIn(items[start + member])).address, 1);
    if (!writes) continue;
    const centre = u32((u64(member) * visible) / memberCount);
    const membership = changetype<Membership>(memberships + slot * MEMBERSHIP_BYTES);
    membership.start = visibleStart + min(centre - min(centre, length / 2), visible - length);
    membership.length = u16(length);
    membership.weight = u16(weight);
  }
}
