// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/** Finds the rows to compare each row with. ../../kernel/records/keys.ts and lists.ts explain the method. */

import { allocateThreadRoom, runInUnits, type WorkerPool } from "../../runtime/worker-pool.ts";

/** Each row is compared with this many others, and with any row that has chosen it. */
export const NEIGHBOUR_LIMIT = 20;
/** The kernel has the same four values. */
export const LAST_TIER = 4;
const PARTITIONS = 256;
const ROWS_PER_UNIT = 1024;
const MAX_KEYS = 128;

export function allocateNeighbours({ arena, layout }: WorkerPool): void {
  layout.neighbourLimit = NEIGHBOUR_LIMIT;
  layout.neighbours = arena.allocate(4 * NEIGHBOUR_LIMIT * layout.rowCount!);
}

/** Lists the rows that have each key. The lists are needed only until the neighbours are found. */
export async function listRowsByKey(pool: WorkerPool): Promise<void> {
  const { arena, layout } = pool;
  const rowCount = layout.rowCount!;
  layout.keyUnitCount = Math.ceil(rowCount / ROWS_PER_UNIT);
  layout.searchedRows = arena.allocate(layout.keyUnitCount * ROWS_PER_UNIT);
  layout.segmentStarts = arena.allocate(4 * (PARTITIONS + 1) * layout.keyUnitCount);
  layout.partitionStarts = arena.allocate(4 * PARTITIONS);
  layout.keyPostingsEnd = arena.allocate(4);
  const postings = arena.words(layout.keyPostingsEnd, 1);
  await arena.append(8 * MAX_KEYS * rowCount, async (start) => {
    layout.keyPostings = start;
    await runInUnits(pool, "postKeys", rowCount, ROWS_PER_UNIT);
    return start + 8 * postings[0]!;
  });

  const partitions = arena.words(layout.partitionStarts, PARTITIONS);
  // A thread sorts a partition, which takes two buffers, and later the memberships of a unit.
  allocateThreadRoom(pool, 16 * Math.max(...partitions, MAX_KEYS * Math.min(rowCount, ROWS_PER_UNIT)));
  countsToStarts(partitions);
  layout.listedRows = arena.allocate(4 * postings[0]!);
  await pool.run("listKeys", PARTITIONS);
}

/** Finds the neighbours up to a tier, for the given rows or for all. */
export async function findNeighbours(pool: WorkerPool, maxTier: number, rows?: Uint32Array): Promise<void> {
  const { arena, layout } = pool;
  const searched = new Uint8Array(arena.memory.buffer, layout.searchedRows, layout.rowCount).fill(
    rows ? 0 : 1,
  );
  for (const row of rows ?? []) searched[row] = 1;
  layout.maxTier = maxTier;
  await runInUnits(pool, "findNeighbours", layout.rowCount!, ROWS_PER_UNIT);
}

/** Replaces each count by the sum of those before it. */
function countsToStarts(counts: Uint32Array): void {
  let total = 0;
  for (let at = 0; at < counts.length; at++) {
    const count = counts[at]!;
    counts[at] = total;
    total += count;
  }
}

export interface Neighbours {
  /** Calls `visit` with each of a row's neighbours, and its tier. */
  each(row: number, visit: (other: number, tier: number) => void): void;
  has(row: number, other: number): boolean;
}

/** ../../kernel/records/neighbours.ts describes the slots. */
export function readNeighbours({ arena, layout }: WorkerPool): Neighbours {
  const slots = arena.words(layout.neighbours!, NEIGHBOUR_LIMIT * layout.rowCount!);
  return {
    each(row, visit) {
      for (let at = row * NEIGHBOUR_LIMIT, end = at + NEIGHBOUR_LIMIT; at < end && slots[at] !== 0; at++) {
        const tiers = (slots[at]! >>> 28) | (1 << LAST_TIER);
        visit((slots[at]! & 0xffffff) - 1, 31 - Math.clz32(tiers & -tiers));
      }
    },
    has(row, other) {
      for (let at = row * NEIGHBOUR_LIMIT, end = at + NEIGHBOUR_LIMIT; at < end; at++)
        if ((slots[at]! & 0xffffff) === other + 1) return true;
      return false;
    },
  };
}
