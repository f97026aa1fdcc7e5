import { endOfUnit, firstCopy, rowCount, unitSize } from "../layout";
import { keepPrefetch } from "../support/span";
import {
  counts,
  countsSize,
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
  isDigitUnit,
  isPersonName,
  MINOR_WORD,
} from "./record";

// Counts how many distinct rows have each word, and each value of each field. A table's entry is a key and a
// count, and a key of 0 marks an empty entry. Threads add to the table at the same time. The order of the
// entries depends on their timing, but the counts do not.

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

function increment(key: u32): void {
  let entry = firstEntry(counts, countsSize, key);
  while (true) {
    let found = load<u32>(entry);
    if (found === 0) found = atomic.cmpxchg<u32>(entry, 0, key);
    if (found === 0 || found === key) break;
    entry = nextEntry(counts, countsSize, entry);
  }
  atomic.add<u32>(entry, 1, 4);
}

/** Returns 0 for a key that the table lacks. */
function countOf(table: usize, size: u32, key: u32): u32 {
  let entry = firstEntry(table, size, key);
  while (load<u32>(entry) !== key && load<u32>(entry) !== 0) entry = nextEntry(table, size, entry);
  return load<u32>(entry, 4);
}

/** Loads a row's entries in a tight loop, so that their cache misses overlap. */
function prefetchEntries(row: u32): void {
  let sum: u32 = 0;
  for (let field: u32 = 0; field < fieldCount; field++) {
    const cell = cellOf(row, field);
    sum += load<u32>(firstEntry(counts, countsSize, valueKey(field, cell.hash)));
    for (let word: u32 = 0; hasWords(field) && word < u32(cell.wordCount); word++)
      sum += load<u32>(firstEntry(counts, countsSize, wordKey(cell.hashes[word])));
  }
  keepPrefetch(sum);
}

function isInEarlierField(row: u32, field: u32, hash: u32): bool {
  for (let earlier: u32 = 0; earlier < field; earlier++)
    if (hasWords(earlier) && findWord(cellOf(row, earlier), hash) >= 0) return true;
  return false;
}

/** Stage, in units of rows. */
export function countRecords(unit: u32): void {
  const start = unit * unitSize;
  const end = endOfUnit(unit, rowCount);
  for (let row = start; row < end; row++) {
    if (firstCopy[row] !== row) continue;
    prefetchEntries(row);
    for (let field: u32 = 0; field < fieldCount; field++) {
      const cell = cellOf(row, field);
      if (cell.length > 0) increment(valueKey(field, cell.hash));
      for (let word: u32 = 0; hasWords(field) && word < u32(cell.wordCount); word++)
        if (!isInEarlierField(row, field, cell.hashes[word])) increment(wordKey(cell.hashes[word]));
    }
  }
  for (let field: u32 = 0; field < fieldCount; field++) {
    let filled: u32 = 0;
    for (let row = start; row < end; row++)
      filled += u32(firstCopy[row] === row && cellOf(row, field).length > 0);
    atomic.add<u32>(filledCounts.from(field).address, filled);
  }
}

/** Weights come from the model's counts, so that a saved model gives a pair the same score in any table. */
function modelCountOf(key: u32, count: u32, defaultCount: u32): u32 {
  if (modelCounts === counts) return count;
  const saved = countOf(modelCounts, modelCountsSize, key);
  return saved > 0 ? saved : defaultCount;
}

/** Stage, in units of rows: writes into each record how common its values and words are. */
export function rateRecords(unit: u32): void {
  for (let row = unit * unitSize, end = endOfUnit(unit, rowCount); row < end; row++) {
    if (firstCopy[row] !== row) continue;
    prefetchEntries(row);
    for (let field: u32 = 0; field < fieldCount; field++) {
      const cell = cellOf(row, field);
      if (cell.length === 0) continue;
      const key = valueKey(field, cell.hash);
      cell.count = countOf(counts, countsSize, key);
      cell.chance = chanceOf(cell, field, modelCountOf(key, cell.count, defaultCounts[field]));
      for (let index: u32 = 0; index < u32(cell.wordCount); index++) rateWord(cell, field, index);
    }
  }
}

function rateWord(cell: Cell, field: u32, index: u32): void {
  const word = cell.word(index);
  const key = wordKey(cell.hashes[index]);
  const count = hasWords(field) ? countOf(counts, countsSize, key) : cell.count;
  word.count = u16(min(count, 0xffff));
  if (!hasWords(field)) return;
  // The 30 extra rows keep the words of a tiny table from all looking common.
  const share = (f32(modelCountOf(key, count, defaultCounts[fieldCount])) + 0.5) / f32(modelRowCount + 30);
  const rarity = max<f32>(0, -Mathf.log(share));
  word.rarity = u8(8 * (word.tags === MINOR_WORD ? min<f32>(rarity, 0.75) : rarity));
}

/**
 * Estimates how likely an unrelated row is to have a value. The two rows that are being compared do not
 * count. If no other row has the value, the estimate comes from its length: a long value is rarer.
 */
function chanceOf(cell: Cell, field: u32, count: u32): f32 {
  let bits: i32 = 10;
  for (let at: u32 = 0; at < u32(cell.length) && bits < 220; at++) {
    const unit = cell.text[at];
    bits += isDigitUnit(unit) ? 27 : unit >= 0x3040 ? 60 : 17;
  }
  const byLength = f32(1) / f32(1 << (min(bits, fieldKinds[field] === DATE ? 140 : 220) / 10));
  // In a tiny table, three rows with one email are more likely one person than a common email.
  const others = f32(max(filledCounts[field], count) + 40);
  const unseen = min<f32>(0.5, others * byLength + (0.02 * others) / (others + 300));
  // An initial stands for many names, however few rows are written that way.
  const lowest: f32 =
    cell.length === 1 && cell.text[0] < 128 && isPersonName(fieldKinds[field]) ? 1.0 / 16 : 0;
  return Mathf.log(max(lowest, (f32(max(count, 2) - 2) + unseen) / others));
}
