import { threadScratch } from "../layout";
import { Span } from "../support/span";
import { fieldCount, pairCount, pairRows, sampleRowCount, sampleRows, secondTableStart } from "./layout";
import { Cell, cellOf, combine, hasWords } from "./record";

const TABLE_SIZE: u32 = 1 << 16;

/**
 * Stage, one unit for each field: finds pairs of rows that agree on the field, in whole or in one word,
 * whatever their other fields hold. They show which other fields tend to agree along with it.
 *
 * The field's share of `pairRows` is filled from the start. The slots that are left over keep their zeros.
 */
export function sampleAgreeingPairs(field: u32): void {
  const quota = pairCount / fieldCount;
  const target = pairRows.from(2 * field * quota);
  // For each key, the key and the latest row that had it.
  const latest = Span.at<u32>(threadScratch());
  memory.fill(latest.address, 0, 8 * TABLE_SIZE);
  let count: u32 = 0;
  for (let at: u32 = 0; at < sampleRowCount && count < quota; at++) {
    const row = sampleRows[at];
    const cell = cellOf(row, field);
    const kinds: u32 = cell.length === 0 ? 0 : hasWords(field) && cell.wordCount > 1 ? 2 : 1;
    for (let kind: u32 = 0; kind < kinds && count < quota; kind++) {
      const key = combine(kind, kind === 0 ? cell.hash : rarestSharedWord(cell)) | 1;
      const slot = 2 * (key >> 16);
      const other = latest[slot + 1];
      const isAcrossTables = row < secondTableStart !== other < secondTableStart;
      if (latest[slot] === key && (secondTableStart === 0 || isAcrossTables)) {
        target[2 * count] = row;
        target[2 * count++ + 1] = other;
      }
      latest[slot] = key;
      latest[slot + 1] = row;
    }
  }
}

function rarestSharedWord(cell: Cell): u32 {
  let hash = cell.hashes[0];
  let lowest = u32.MAX_VALUE;
  for (let index: u32 = 0; index < u32(cell.wordCount); index++) {
    const count: u32 = cell.word(index).count;
    if (count < 2 || count >= lowest) continue;
    lowest = count;
    hash = cell.hashes[index];
  }
  return hash;
}
