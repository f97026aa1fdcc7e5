import { bucketLimit, buckets, firstCopy, items, partCount, rowCount, threadScratch } from "../layout";
import { inSlices } from "../support/parts";
import { keyed, keyOf, valueIn } from "../support/sort";
import { keepPrefetch, Span } from "../support/span";
import { numberIdOf } from "./matches";
import { commonPrefix, lengthOf, textOf } from "./text";

let distinct: u32 = 0;

/**
 * Stage, in parts: sets `firstCopy` for every row that repeats an earlier text, unless the text is empty.
 * Returns the number of distinct texts that this part found.
 *
 * It uses a hash table with chains. The key of `items[row]` is the hash of the row's text, and its value is
 * the next row in the chain plus 1, or 0 at the end. Each part reads all the rows but owns one range of the
 * buckets, so two threads never write to the same chain.
 */
export function collapseCopies(part: u32): u32 {
  distinct = 0;
  inSlices(part, 0, rowCount, collapseSlice);
  return distinct;
}

function collapseSlice(part: u32, start: u32, end: u32): void {
  const range = bucketLimit / partCount + 1;
  const rows = Span.at<u32>(threadScratch());
  let count: u32 = 0;
  for (let row = start; row < end; row++) {
    rows[count] = row;
    count += u32(bucketOf(row) - part * range < range) & u32(lengthOf(row) > 0);
  }
  let sum: u32 = 0;
  for (let i: u32 = 0; i < count; i++) sum += keyOf(items[max(1, u32(buckets[bucketOf(rows[i])])) - 1]);
  keepPrefetch(sum);
  for (let i: u32 = 0; i < count; i++) findOrAdd(rows[i]);
}

function bucketOf(row: u32): u32 {
  return keyOf(items[row]) & (bucketLimit - 1);
}

function findOrAdd(row: u32): void {
  const hash = keyOf(items[row]);
  const head = u32(buckets[bucketOf(row)]);
  for (let link = head; link !== 0; link = valueIn(items[link - 1])) {
    if (keyOf(items[link - 1]) !== hash || !isSameText(link - 1, row)) continue;
    firstCopy[row] = link - 1;
    return;
  }
  items[row] = keyed(hash, head);
  buckets[bucketOf(row)] = row + 1;
  distinct++;
}

function isSameText(a: u32, b: u32): bool {
  const length = lengthOf(a);
  return (
    length === lengthOf(b) &&
    numberIdOf(a) === numberIdOf(b) &&
    commonPrefix(textOf(a), textOf(b), length) === length
  );
}
