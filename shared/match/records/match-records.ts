import type { RunOptions } from "../options.ts";
import type { ScoredPairs } from "../pairs.ts";
import type { StageListeners, WorkUnits } from "../runtime/worker-pool.ts";
import type { RecordTable, RecordTask } from "./options.ts";
import type { RecordResult } from "./result.ts";

/** Plain JSON. It can be some hundreds of KB. */
export interface RecordIndex {
  units: number;
  rowCount: number;
}

export interface OpenRecordIndex {
  units: number;
  threads: number;
  /** Reports the related pairs of the given units. No pair belongs to two units. */
  joinUnits(units: WorkUnits, listeners: StageListeners): Promise<void>;
  /** Takes the pairs of all the units, in any order, and decides which rows match. */
  conclude(pairs: ScoredPairs[]): Promise<RecordResult>;
}

export function matchRecords(
  task: RecordTask,
  tables: RecordTable[],
  run?: RunOptions,
): Promise<RecordResult> {
  throw new Error(`Not built yet ${[task, tables, run]}`);
}

export function withBuiltRecordIndex<Result>(
  task: RecordTask,
  tables: RecordTable[],
  run: RunOptions,
  save: (index: RecordIndex, bytes: Uint8Array) => Promise<Result>,
): Promise<Result> {
  throw new Error(`Not built yet ${[task, tables, run, save]}`);
}

export function withLoadedRecordIndex<Result>(
  task: RecordTask,
  saved: { index: RecordIndex; bytes: number; readInto(target: Uint8Array): Promise<void> },
  run: RunOptions,
  use: (loaded: OpenRecordIndex) => Promise<Result>,
): Promise<Result> {
  throw new Error(`Not built yet ${[task, saved, run, use]}`);
}
