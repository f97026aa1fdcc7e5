import {
  bucketLimit,
  buckets,
  dictionaries,
  dictionariesEnd,
  partCount,
  spare,
  threadScratch,
} from "../layout";
import { keyed, keyOf, sortByKey, valueIn } from "../support/sort";
import { Span } from "../support/span";
import { HASH_MULTIPLIER } from "../text/text";

// Counts the rows that contain each gram, and ranks the grams from the rarest to the most common. Each part
// of the rows counts in its own dictionary. `rankGrams` then merges them all into the first.
//
// Invariants:
// - Until the merge, only one thread uses a dictionary, so there are no locks.
// - A `Gram` never moves, so its address can be used as its id.
// - Equal grams get the same rank in every dictionary. Ranks 0 and 1 are reserved.

/**
 * The rank of every gram that occurs in only one row. Such a gram adds to the row's size but matches nothing.
 */
export const UNSHARED: u32 = 0;
/** The rank of an imaginary gram that the join treats as present in every row. */
export const PADDING: u32 = 1;

/** The dictionaries' slabs of memory are interleaved, so that they can all grow in one region. */
const GRAMS_PER_SLAB: u32 = 256;

@unmanaged
export class Gram {
  /** Three symbols, and above them the `numberBits` of grams.ts. */
  key: u64;
  /**
   * The next gram in the bucket, or 0. After this gram is merged into an equal one, `rows` is 0 and this
   * points to that gram.
   */
  next: usize;
  /** The last row that contained the gram, so that no row is counted twice. */
  lastRow: u32;
  /** The number of rows that contain the gram. */
  rows: u32;
  rank: u32;
}

/** The header of a hash table with chains. It is alone in its part's first slab. */
@unmanaged
export class Dictionary {
  rowsDone: u32;
  count: u32;
  bucketMask: u32;
  buckets: Span<usize>;
}

export function dictionaryOf(part: u32): Dictionary {
  const table = changetype<Dictionary>(dictionaries + part * GRAMS_PER_SLAB * offsetof<Gram>());
  table.buckets = buckets.from(part * bucketLimit);
  return table;
}

export function gramAt(table: Dictionary, index: u32): Gram {
  const slab = (index / GRAMS_PER_SLAB + 1) * partCount;
  return changetype<Gram>(
    changetype<usize>(table) + (slab * GRAMS_PER_SLAB + (index % GRAMS_PER_SLAB)) * offsetof<Gram>(),
  );
}

/** Prepares for up to `count` new grams. Returns false if the host must first allocate more memory. */
export function reserve(table: Dictionary, count: u32): bool {
  if (table.count * 2 > table.bucketMask && table.bucketMask + 1 < bucketLimit) doubleBuckets(table);
  return changetype<usize>(gramAt(table, table.count + count)) < dictionariesEnd;
}

export function findOrAdd(table: Dictionary, key: u64): Gram {
  const link = linkTo(table, key);
  if (link[0] === 0) {
    const gram = gramAt(table, table.count++);
    gram.key = key;
    gram.lastRow = u32.MAX_VALUE;
    link[0] = changetype<usize>(gram);
  }
  return changetype<Gram>(link[0]);
}

/**
 * Returns the link that points to the key's gram, or else the empty link at the end of its chain. Common
 * grams tend to be added early, so they are at the front of their chains.
 */
function linkTo(table: Dictionary, key: u64): Span<usize> {
  let link = table.buckets.from(keyOf((key ^ (key >> 31)) * HASH_MULTIPLIER) & table.bucketMask);
  while (link[0] !== 0 && changetype<Gram>(link[0]).key !== key) {
    link = Span.at<usize>(link[0] + offsetof<Gram>("next"));
  }
  return link;
}

function doubleBuckets(table: Dictionary): void {
  memory.fill(table.buckets.address, 0, (table.bucketMask + 1) * sizeof<usize>());
  table.bucketMask = table.bucketMask * 2 + 1;
  for (let i: u32 = 0; i < table.count; i++) mergeInto(table, gramAt(table, i));
}

function mergeInto(table: Dictionary, gram: Gram): void {
  const link = linkTo(table, gram.key);
  gram.next = link[0];
  if (link[0] === 0) {
    link[0] = changetype<usize>(gram);
  } else {
    changetype<Gram>(link[0]).rows += gram.rows;
    gram.rows = 0;
  }
}

/** Stage: returns the number of ranks. `spare` must have space for two items for each gram. */
export function rankGrams(): u32 {
  const merged = dictionaryOf(0);
  let maxGrams: u32 = 0;
  for (let part: u32 = 0; part < partCount; part++) maxGrams = max(maxGrams, dictionaryOf(part).count);
  while (merged.bucketMask < min(maxGrams, bucketLimit - 1)) doubleBuckets(merged);
  for (let part: u32 = 1; part < partCount; part++) {
    const table = dictionaryOf(part);
    for (let i: u32 = 0; i < table.count; i++) mergeInto(merged, gramAt(table, i));
  }

  let shared: u32 = 0;
  for (let part: u32 = 0; part < partCount; part++) {
    const table = dictionaryOf(part);
    for (let i: u32 = 0; i < table.count; i++) {
      const gram = gramAt(table, i);
      if (gram.rows > 1) spare[shared++] = keyed(gram.rows, changetype<u32>(gram));
    }
  }
  sortByKey(spare, shared, spare.from(shared), Span.at<u32>(threadScratch()));
  for (let i: u32 = 0; i < shared; i++) changetype<Gram>(valueIn(spare[i])).rank = PADDING + 1 + i;

  for (let part: u32 = 1; part < partCount; part++) {
    const table = dictionaryOf(part);
    for (let i: u32 = 0; i < table.count; i++) {
      const gram = gramAt(table, i);
      if (gram.rows === 0) gram.rank = changetype<Gram>(gram.next).rank;
    }
  }
  return PADDING + 1 + shared;
}
