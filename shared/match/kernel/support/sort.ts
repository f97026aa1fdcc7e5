import { Span } from "./span";

// A keyed item is a 64-bit number with a sort key in its upper half and a value in its lower half.

export function keyed(key: u32, value: u32): u64 {
  return (u64(key) << 32) | value;
}

export function keyOf(item: u64): u32 {
  return u32(item >> 32);
}

export function valueIn(item: u64): u32 {
  return u32(item);
}

/** A stable radix sort. `spare` must have space for `count` items, and `counters` for 256 numbers. */
export function sortByKey(items: Span<u64>, count: u32, spare: Span<u64>, counters: Span<u32>): void {
  if (count <= 48) {
    insertionSort(items, count);
    return;
  }
  let usedBits: u64 = 0;
  for (let i: u32 = 0; i < count; i++) usedBits |= items[i];
  let from = items;
  let to = spare;
  for (let shift: u64 = 32; shift < 64; shift += 8) {
    if (u8(usedBits >> shift) === 0) continue;
    sortByByte(from, to, count, shift, counters);
    const sorted = to;
    to = from;
    from = sorted;
  }
  if (from !== items) memory.copy(items.address, from.address, count * sizeof<u64>());
}

function insertionSort(items: Span<u64>, count: u32): void {
  for (let i: u32 = 1; i < count; i++) {
    const item = items[i];
    let at = i;
    for (; at > 0 && keyOf(items[at - 1]) > keyOf(item); at--) items[at] = items[at - 1];
    items[at] = item;
  }
}

function sortByByte(from: Span<u64>, to: Span<u64>, count: u32, shift: u64, counters: Span<u32>): void {
  memory.fill(counters.address, 0, 256 * sizeof<u32>());
  for (let i: u32 = 0; i < count; i++) counters[u8(from[i] >> shift)] += 1;
  countsToStarts(counters, 256);
  for (let i: u32 = 0; i < count; i++) {
    const item = from[i];
    const at = counters[u8(item >> shift)];
    counters[u8(item >> shift)] = at + 1;
    to[at] = item;
  }
}

/** Replaces each count by the sum of those before it. */
export function countsToStarts(counts: Span<u32>, length: u32): void {
  let total: u32 = 0;
  for (let i: u32 = 0; i < length; i++) {
    const count = counts[i];
    counts[i] = total;
    total += count;
  }
}

/** Returns the end of the run of items that have the same key as `items[start]`. The items must be sorted. */
export function endOfRun(items: Span<u64>, start: u32, end: u32): u32 {
  const key = keyOf(items[start]);
  let at = start + 1;
  while (at < end && keyOf(items[at]) === key) at++;
  return at;
}

/** Returns how many items have a key below `key`. The items must be sorted. */
export function countBelow(items: Span<u64>, count: u32, key: u32): u32 {
  let low: u32 = 0;
  for (let high = count; low < high; ) {
    const middle = (low + high) >> 1;
    if (keyOf(items[middle]) < key) low = middle + 1;
    else high = middle;
  }
  return low;
}
