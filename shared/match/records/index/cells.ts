// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/** Reads the records that the kernel wrote. ../../kernel/records/record.ts describes their layout. */

import type { WorkerPool } from "../../runtime/worker-pool.ts";

export const CELL_BYTES = 24;
const BYTES_PER_WORD = 16;

export interface CellView {
  /** How many distinct rows have this value. */
  count: number;
  /** The probability that an unrelated row has this value. */
  chance: number;
  /** The cleaned text, which is empty for a blank. */
  text(): string;
  isBlank: boolean;
}

export function createCellReader({ arena, layout }: WorkerPool): (row: number, field: number) => CellView {
  const { buffer } = arena.memory;
  const memory = new DataView(buffer);
  const records = arena.words(layout.records!, layout.rowCount!);
  return (row, field) => {
    const cell = records[row]! + field * CELL_BYTES;
    const length = memory.getUint16(cell + 20, true);
    const textAt =
      cell + memory.getUint32(cell + 16, true) + BYTES_PER_WORD * memory.getUint16(cell + 22, true);
    return {
      count: memory.getUint32(cell + 4, true),
      chance: Math.exp(memory.getFloat32(cell + 8, true)),
      text: () => String.fromCharCode(...new Uint16Array(buffer, textAt, length)),
      isBlank: length === 0,
    };
  };
}
