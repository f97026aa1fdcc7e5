// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/** Finds the rows to compare each row with. ../../kernel/records/keys.ts and lists.ts explain the method. */

import { allocateThreadRoom, runInUnits, type WorkerPool } from "../../runtime/worker-pool.ts";

/** Each row is compared with this many others, and with any row that has chosen it. */
export const NEIGHBOUR_LIMIT = 20;
const PARTITIONS = 256;
const ROWS_PER_UNIT = 2048;

export function findNeighbours(pool: WorkerPool): Promise<void> {
  const { arena, layout } = pool;
  const rowCount = layout.rowCount!;
  layout.neighbourLimit = NEIGHBOUR_LIMIT;
  layout.neighbours = arena.allocate(4 * NEIGHBOUR_LIMIT * rowCount);

  return arena.withTemporaryAllocations(async () => {
    const units = Math.ceil(rowCount / ROWS_PER_UNIT);
    layout.postingCursors = arena.allocate(4 * PARTITIONS * units);
    layout.partitionStarts = arena.allocate(4 * (PARTITIONS + 1));
    await runInUnits(pool, "countKeys", rowCount, ROWS_PER_UNIT);

    const cursors = arena.words(layout.postingCursors, PARTITIONS * units);
    const starts = arena.words(layout.partitionStarts, PARTITIONS + 1);
    let postings = 0;
    let largestPartition = 0;
    for (let partition = 0; partition < PARTITIONS; partition++) {
      for (let at = partition; at < cursors.length; at += PARTITIONS) {
        const count = cursors[at]!;
        cursors[at] = postings;
        postings += count;
      }
      starts[partition + 1] = postings;
      largestPartition = Math.max(largestPartition, postings - starts[partition]!);
    }
    layout.items = arena.allocate(8 * postings);
    await runInUnits(pool, "postKeys", rowCount, ROWS_PER_UNIT);

    layout.membershipEnds = arena.allocate(4 * rowCount);
    allocateThreadRoom(pool, 8 * largestPartition);
    await pool.run("sortKeys", PARTITIONS);
    layout.memberships = arena.allocate(8 * countsToStarts(arena.words(layout.membershipEnds, rowCount)));
    await pool.run("writeMemberships", PARTITIONS);

    await runInUnits(pool, "findNeighbours", rowCount, ROWS_PER_UNIT);
  });
}

/** Replaces each count by the sum of those before it, and returns the total. */
export function countsToStarts(counts: Uint32Array): number {
  let total = 0;
  for (let at = 0; at < counts.length; at++) {
    const count = counts[at]!;
    counts[at] = total;
    total += count;
  }
  return total;
}

export interface Neighbours {
  /** Calls `visit` with each of a row's neighbours, and the weight of the keys that they share. */
  each(row: number, visit: (other: number, keyWeight: number) => void): void;
  /** Returns -1 if the other row is not one of the row's neighbours. */
  keyWeight(row: number, other: number): number;
}

/** ../../kernel/records/neighbours.ts describes the slots. */
export function readNeighbours({ arena, layout }: WorkerPool): Neighbours {
  const slots = arena.words(layout.neighbours!, NEIGHBOUR_LIMIT * layout.rowCount!);
  return {
    each(row, visit) {
      for (let at = row * NEIGHBOUR_LIMIT, end = at + NEIGHBOUR_LIMIT; at < end && slots[at] !== 0; at++)
        visit((slots[at]! & 0xffffff) - 1, slots[at]! >>> 24);
    },
    keyWeight(row, other) {
      for (let at = row * NEIGHBOUR_LIMIT, end = at + NEIGHBOUR_LIMIT; at < end; at++)
        if ((slots[at]! & 0xffffff) === other + 1) return slots[at]! >>> 24;
      return -1;
    },
  };
}
