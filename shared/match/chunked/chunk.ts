/**
 * A large join is split into chunks that run separately. A chunk is a range of positions in a shuffled order
 * of the join's work units.
 *
 * One unit can cost a thousand times more than another, and neighbouring units have similar costs. After the
 * shuffle, any range is a fair sample of all the units. So the time that one range took predicts the time for
 * the rest, and ranges of equal length are about equal work.
 */

import type { PairFilter } from "./pair-filter.ts";
import type { LoadedIndex } from "./saved-index.ts";

export interface UnitRange {
  from: number;
  to: number;
}

/** What a chunk needs from a loaded index, whether it holds strings or records. */
export type JoinableIndex = Pick<LoadedIndex, "units" | "threads" | "joinUnits">;

export interface ChunkBudget {
  milliseconds: number;
  pairs: number;
  onProgress?(reached: number): void;
}

/**
 * The units run in batches, and the budget is checked between them. Each check makes the threads wait for
 * each other.
 */
const BATCHES_PER_BUDGET = 10;

/** Joins a range until it ends or the budget is spent. Returns the position that it reached. */
export async function joinRange(
  index: JoinableIndex,
  { from, to }: UnitRange,
  filter: PairFilter,
  budget: ChunkBudget,
): Promise<number> {
  const step = goldenStep(index.units);
  const started = performance.now();
  let reached = from;
  for (let size = index.threads; reached < to; ) {
    const units = Uint32Array.from(
      { length: Math.min(size, to - reached) },
      (_, n) => ((reached + n) * step) % index.units,
    );
    await index.joinUnits(units, { onPairs: filter.add });
    reached += units.length;
    budget.onProgress?.(reached);

    const spent = performance.now() - started;
    if (spent > budget.milliseconds || filter.count > budget.pairs) break;
    const unitsPerBatch = ((reached - from) * budget.milliseconds) / BATCHES_PER_BUDGET / spent;
    size = Math.max(index.threads, Math.min(4 * size, Math.floor(unitsPerBatch)));
  }
  return reached;
}

/**
 * Returns the step of the shuffle. A step of `units` divided by the golden ratio spreads the positions most
 * evenly. It must have no common factor with `units`, so that each unit is visited exactly once.
 */
function goldenStep(units: number): number {
  const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));
  let step = Math.round(units * 0.618034);
  while (gcd(step, units) > 1) step++;
  return step;
}

export function splitRange({ from, to }: UnitRange, parts: number): UnitRange[] {
  const count = Math.min(parts, to - from);
  const edge = (part: number) => from + Math.floor(((to - from) * part) / count);
  return Array.from({ length: count }, (_, part) => ({ from: edge(part), to: edge(part + 1) }));
}
