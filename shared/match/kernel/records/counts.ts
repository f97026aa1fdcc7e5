import { endOfUnit, firstCopy, rowCount, threadScratch, unitSize } from "../layout";
import { greater, lesser, quickLog } from "../support/floats";
import { keepPrefetch, Span } from "../support/span";
import {
  countStep,
  counts,
  countsSize,
  countsSpace,
  defaultCounts,
  fieldCount,
  fieldKinds,
  filledCounts,
  modelCounts,
  modelCountsSize,
  modelRowCount,
} from "./layout";
import {
  Cell,
  cellOf,
  combine,
  DATE,
  findWord,
  hasWords,
  isPersonName,
  MAX_WORDS,
  MINOR_WORD,
  Word,
} from "./record";

// Counts how many distinct rows have each word, and each value of each field. A table's entry is a key and a
// count, and a key of 0 marks an empty entry. Threads add to the table at the same time. The order of the
// entries depends on their timing, but the counts do not.

const OWN_ENTRIES: u32 = 1 << 13;
const KEYS_PER_BATCH: u32 = 256;
/** A table has at most 200 columns. */
const MAX_ROW_KEYS: u32 = 200 * (MAX_WORDS + 1);

function wordKey(hash: u32): u32 {
  return max(1, combine(0, hash));
}

function valueKey(field: u32, hash: u32): u32 {
  return max(1, combine(field + 1, hash));
}

function firstEntry(table: usize, size: u32, key: u32): usize {
  return table + 8 * usize((u64(key) * size) >> 32);
}

function nextEntry(table: usize, size: u32, entry: usize): usize {
  return entry + 8 === table + 8 * size ? table : entry + 8;
}

/** Returns 1 if the key is new. */
function addCount(key: u32, count: u32): u32 {
  let entry = firstEntry(counts, countsSize, key);
  let found: u32;
  while (true) {
    found = load<u32>(entry);
    if (found === 0) found = atomic.cmpxchg<u32>(entry, 0, key);
    if (found === 0 || found === key) break;
    entry = nextEntry(counts, countsSize, entry);
  }
  atomic.add<u32>(entry, count, 4);
  return u32(found === 0);
}

/** Returns 0 for a key that the table lacks. */
function countOf(table: usize, size: u32, key: u32): u32 {
  let entry = firstEntry(table, size, key);
  while (load<u32>(entry) !== key && load<u32>(entry) !== 0) entry = nextEntry(table, size, entry);
  return load<u32>(entry, 4);
}

/** Writes the keys of a row's values and words, and returns their number. */
function writeCountKeys(row: u32, keys: Span<u32>, isOncePerRow: bool): u32 {
  let count: u32 = 0;
  // One bit for each word so far, which rules out nearly all repeats without a search.
  let seen: u64 = 0;
  for (let field: u32 = 0; field < fieldCount; field++) {
    const cell = cellOf(row, field);
    keys[count] = valueKey(field, cell.hash);
    count += u32(cell.length > 0);
    if (!hasWords(field)) continue;
    for (let word: u32 = 0; word < u32(cell.wordCount); word++) {
      const hash = cell.hashes[word];
      const bit = u64(isOncePerRow) << (hash >> 26);
      if ((seen & bit) === 0 || !isInEarlierField(row, field, hash)) keys[count++] = wordKey(hash);
      seen |= bit;
    }
  }
  return count;
}

function isInEarlierField(row: u32, field: u32, hash: u32): bool {
  for (let earlier: u32 = 0; earlier < field; earlier++)
    if (hasWords(earlier) && findWord(cellOf(row, earlier), hash) >= 0) return true;
  return false;
}

/** Adds entries to the shared table. It first loads them all in a tight loop, so that their cache misses overlap. */
function addCounts(entries: Span<u64>, count: u32): void {
  // Taking the space first keeps threads from filling the table together.
  if (i32(atomic.sub<i32>(countsSpace, count)) < i32(count)) {
    atomic.store<i32>(countsSpace, i32.MIN_VALUE / 2);
    return;
  }
  let sum: u32 = 0;
  for (let at: u32 = 0; at < count; at++) sum += load<u32>(firstEntry(counts, countsSize, u32(entries[at])));
  keepPrefetch(sum);
  let added: u32 = 0;
  for (let at: u32 = 0; at < count; at++)
    added += addCount(u32(entries[at]), u32(entries[at] >> 32) * countStep);
  atomic.add<i32>(countsSpace, count - added);
}

/**
 * Stage, in units of rows. Threads that add to one entry slow each other down, so each first counts in a small
 * table of its own. An entry moves on to the shared table when another key needs its place.
 */
export function countRecords(unit: u32): void {
  const own = Span.at<u64>(threadScratch());
  const filled = Span.at<u32>(own.from(OWN_ENTRIES).address);
  const keys = filled.from(fieldCount);
  const displaced = Span.at<u64>(keys.from(MAX_ROW_KEYS).address);
  memory.fill(own.address, 0, 8 * OWN_ENTRIES + 4 * fieldCount);
  let displacedCount: u32 = 0;
  if (atomic.load<i32>(countsSpace) < 0) return;
  for (let row = unit * unitSize, end = endOfUnit(unit, rowCount); row < end; row++) {
    if (firstCopy[row] !== row) continue;
    for (let field: u32 = 0; field < fieldCount; field++) filled[field] += u32(cellOf(row, field).length > 0);
    for (let at: u32 = 0, count = writeCountKeys(row, keys, true); at < count; at++) {
      const key = keys[at];
      const entry = own[key % OWN_ENTRIES];
      const isSame = u32(entry) === key;
      own[key % OWN_ENTRIES] = select<u64>(entry, key, isSame) + (u64(1) << 32);
      displaced[displacedCount] = entry;
      displacedCount += u32(!isSame) & u32(entry !== 0);
    }
    if (displacedCount < KEYS_PER_BATCH) continue;
    addCounts(displaced, displacedCount);
    displacedCount = 0;
  }
  addCounts(displaced, displacedCount);
  let usedCount: u32 = 0;
  for (let at: u32 = 0; at < OWN_ENTRIES; at++) {
    own[usedCount] = own[at];
    usedCount += u32(own[at] !== 0);
  }
  addCounts(own, usedCount);
  for (let field: u32 = 0; field < fieldCount; field++)
    atomic.add<u32>(filledCounts.from(field).address, filled[field] * countStep);
}

/** Weights come from the model's counts, so that a saved model gives a pair the same score in any table. */
function modelCountOf(key: u32, count: u32, defaultCount: u32): u32 {
  if (modelCounts === counts) return count;
  const saved = countOf(modelCounts, modelCountsSize, key);
  return saved > 0 ? saved : defaultCount;
}

/** Stage, in units of rows: writes into each record how common its values and words are. */
export function rateRecords(unit: u32): void {
  const keys = Span.at<u32>(threadScratch());
  const found = keys.from(MAX_ROW_KEYS + KEYS_PER_BATCH);
  for (let row = unit * unitSize, end = endOfUnit(unit, rowCount); row < end; ) {
    let count: u32 = 0;
    let batchEnd = row;
    for (; batchEnd < end && count < KEYS_PER_BATCH; batchEnd++)
      if (firstCopy[batchEnd] === batchEnd) count += writeCountKeys(batchEnd, keys.from(count), false);
    // Nothing in the first loop depends on what it loads, so its cache misses overlap.
    for (let at: u32 = 0; at < count; at++) found[at] = load<u32>(firstEntry(counts, countsSize, keys[at]));
    for (let at: u32 = 0; at < count; at++) found[at] = countOf(counts, countsSize, keys[at]);
    for (let at: u32 = 0; row < batchEnd; row++)
      if (firstCopy[row] === row) at += rateRow(row, keys.from(at), found.from(at));
  }
}

/** Takes the keys of `writeCountKeys` with their counts, and returns how many of them are this row's. */
function rateRow(row: u32, keys: Span<u32>, found: Span<u32>): u32 {
  let at: u32 = 0;
  for (let field: u32 = 0; field < fieldCount; field++) {
    const cell = cellOf(row, field);
    if (cell.length === 0) continue;
    cell.count = found[at];
    cell.chance = chanceOf(cell, field, modelCountOf(keys[at++], cell.count, defaultCounts[field]));
    for (let index: u32 = 0; index < u32(cell.wordCount); index++) {
      if (hasWords(field)) rateWord(cell.word(index), keys[at], found[at++]);
      else cell.word(index).count = u16(min(cell.count, 0xffff));
    }
  }
  return at;
}

function rateWord(word: Word, key: u32, count: u32): void {
  word.count = u16(min(count, 0xffff));
  // The 30 extra rows keep the words of a tiny table from all looking common.
  const share = (f32(modelCountOf(key, count, defaultCounts[fieldCount])) + 0.5) / f32(modelRowCount + 30);
  const rarity = max(0, i32(quickLog(share) * -8));
  word.rarity = u8(min(rarity, word.tags === MINOR_WORD ? 6 : 255));
}

/**
 * Estimates how likely an unrelated row is to have a value. The two rows that are being compared do not
 * count. If no other row has the value, the estimate comes from its length: a long value is rarer.
 */
function chanceOf(cell: Cell, field: u32, count: u32): f32 {
  // Thirteen characters always reach the most bits, so sixteen are tested at once.
  const low = v128.load(cell.text.address);
  const high = v128.load(cell.text.address, 16);
  const inText = (1 << min<i32>(cell.length, 16)) - 1;
  const digits = popcnt(unitsInRange(low, high, 48, 10) & inText);
  const ideographs = popcnt(unitsInRange(low, high, 0x3040, 0xcfc0) & inText);
  const bits = 10 + 17 * popcnt(inText) + 10 * digits + 43 * ideographs;
  const byLength = f32(1) / f32(1 << (min(bits, fieldKinds[field] === DATE ? 140 : 220) / 10));
  // In a tiny table, three rows with one email are more likely one person than a common email.
  const others = f32(max(filledCounts[field], count) + 40);
  const unseen = lesser(0.5, others * byLength + (0.02 * others) / (others + 300));
  // An initial stands for many names, however few rows are written that way.
  const lowest: f32 =
    cell.length === 1 && cell.text[0] < 128 && isPersonName(fieldKinds[field]) ? 1.0 / 16 : 0;
  return quickLog(greater(lowest, (f32(max(count, 2) - 2) + unseen) / others));
}

/** Returns one bit for each of 16 characters, which is set if it is one of the `count` from `first` on. */
function unitsInRange(low: v128, high: v128, first: u16, count: u16): i32 {
  const start = i16x8.splat(first);
  const limit = i16x8.splat(count);
  return i8x16.bitmask(
    i8x16.narrow_i16x8_s(i16x8.lt_u(i16x8.sub(low, start), limit), i16x8.lt_u(i16x8.sub(high, start), limit)),
  );
}
