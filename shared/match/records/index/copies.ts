// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
import type { WorkerPool } from "../../runtime/worker-pool.ts";

/**
 * Fills `firstCopy`: for each row, the lowest row of its table with the same values. Only those first copies
 * are compared, so any number of identical rows cost no more than one. A row that a decision names stands
 * alone, because the decision is about that row only. Returns the first copies.
 */
export function collapseCopies({ arena, layout }: WorkerPool, decidedRows: Set<number>): Uint32Array {
  const rowCount = layout.rowCount!;
  const secondTableStart = layout.secondTableStart!;
  const hashes = arena.words(layout.rowHashes!, 2 * rowCount);
  const first = arena.words(layout.firstCopy!, rowCount);
  const bits = 32 - Math.clz32(2 * rowCount + 1);
  /** Each slot holds a row plus 1. */
  const slots = new Uint32Array(2 ** bits);
  const distinct = new Uint32Array(rowCount);
  let count = 0;
  for (let row = 0; row < rowCount; row++) {
    if (row === secondTableStart) slots.fill(0);
    first[row] = row;
    if (decidedRows.size === 0 || !decidedRows.has(row)) {
      const low = hashes[2 * row]!;
      const high = hashes[2 * row + 1]!;
      let slot = Math.imul(low ^ high, 0x9e3779b1) >>> (32 - bits);
      for (; slots[slot] !== 0; slot = (slot + 1) & (slots.length - 1)) {
        const other = slots[slot]! - 1;
        if (hashes[2 * other] === low && hashes[2 * other + 1] === high) break;
      }
      slots[slot] ||= row + 1;
      first[row] = slots[slot]! - 1;
    }
    if (first[row] === row) distinct[count++] = row;
  }
  return distinct.subarray(0, count);
}
