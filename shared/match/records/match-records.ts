// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/**
 * Matches whole records. The work has three parts, which a job runs in different processes:
 *
 * 1. Build the index (index/): choose the fields, find each row's neighbours, and learn the model.
 * 2. Compare each row with its neighbours, in independent units. This gives the links.
 * 3. Conclude (decide/): give each link a probability, and form the groups or matches.
 */

import { ShoalError } from "../../util/errors.ts";
import { formatNumber } from "../../util/format-number.ts";
import { limits } from "../../util/limits.ts";
import type { RunOptions } from "../options.ts";
import type { ScoredPairs } from "../pairs.ts";
import { withPool } from "../runtime/with-pool.ts";
import type { StageListeners, WorkerPool, WorkUnits } from "../runtime/worker-pool.ts";
import { createYielder } from "../yielder.ts";
import { conclude } from "./decide/conclude.ts";
import { buildRecordIndex, type RecordIndex, ROWS_PER_LINK_UNIT } from "./index/build-index.ts";
import { weighInBatches } from "./index/compared-pairs.ts";
import { readNeighbours } from "./index/neighbours.ts";
import { createFilter } from "./learn/filter.ts";
import type { RecordTable, RecordTask, WrittenRows } from "./options.ts";
import type { RecordResult } from "./result.ts";

export type { RecordIndex };

/** Below this many cells, starting the worker threads takes longer than the work. */
const MAX_INLINE_CELLS = 5000;
/** Pairs with lower log odds are dropped. In a reconcile, a pair with no rival can still rise from low odds. */
const MIN_ODDS = { dedupe: -5, reconcile: -8 };

export interface OpenRecordIndex {
  units: number;
  threads: number;
  /** Reports the related pairs of the given units. No pair belongs to two units. */
  joinUnits(units: WorkUnits, listeners: StageListeners): Promise<void>;
  /** Takes the pairs of all the units, in any order, and decides which rows match. */
  conclude(pairs: ScoredPairs[], tables?: WrittenRows[]): Promise<RecordResult>;
  /** For each two rows, 1 if `joinUnits` compares them. The benchmark reports this for the true pairs. */
  wasCompared(pairs: Uint32Array): Promise<Uint8Array>;
}

export async function matchRecords(
  task: RecordTask,
  tables: RecordTable[],
  run: RunOptions = {},
): Promise<RecordResult> {
  const isSmall = checkTableSizes(tables) <= MAX_INLINE_CELLS;
  return withPool({ ...run, inline: isSmall }, async (pool) => {
    const index = await buildRecordIndex(pool, task, tables, createYielder(run.signal));
    const { joinUnits, conclude } = openIndex(pool, task, index, run);
    const found: ScoredPairs[] = [];
    run.onProgress?.(0.6);
    await joinUnits(index.units, {
      onPairs: (pairs) => found.push(pairs),
      onProgress: (done) => run.onProgress?.(0.6 + 0.3 * done),
    });
    const result = await conclude(
      found,
      tables.flatMap(({ written }) => written ?? []),
    );
    if (result.finding.tiedRows) run.onTies?.(result.finding.tiedRows);
    run.onProgress?.(1);
    return result;
  });
}

/** Builds an index and passes its bytes to `save`. The bytes are valid only until `save` finishes. */
export async function withBuiltRecordIndex<Result>(
  task: RecordTask,
  tables: RecordTable[],
  run: RunOptions,
  save: (index: RecordIndex, bytes: Uint8Array) => Promise<Result>,
): Promise<Result> {
  checkTableSizes(tables);
  return withPool(run, async (pool) => {
    const { arena } = pool;
    const start = arena.allocate(0);
    const index = await buildRecordIndex(pool, task, tables, createYielder(run.signal));
    return save(index, new Uint8Array(arena.memory.buffer, start, arena.top - start));
  });
}

/** The index contains addresses. It is a new pool's first allocation, so it gets the address that it had. */
export function withLoadedRecordIndex<Result>(
  task: RecordTask,
  saved: { index: RecordIndex; bytes: number; readInto(target: Uint8Array): Promise<void> },
  run: RunOptions,
  use: (loaded: OpenRecordIndex) => Promise<Result>,
): Promise<Result> {
  return withPool(run, async (pool) => {
    const start = pool.arena.allocate(saved.bytes);
    await saved.readInto(new Uint8Array(pool.arena.memory.buffer, start, saved.bytes));
    return use(openIndex(pool, task, saved.index, run));
  });
}

function openIndex(pool: WorkerPool, task: RecordTask, index: RecordIndex, run: RunOptions): OpenRecordIndex {
  const { layout, arena, threads } = pool;
  Object.assign(layout, index.layout, { minOdds: MIN_ODDS[task.kind] });
  return {
    units: index.units,
    threads,
    async joinUnits(units, listeners) {
      layout.unitSize = ROWS_PER_LINK_UNIT;
      await pool.run("linkRecords", units, listeners);
    },
    conclude: (pairs, tables = []) =>
      conclude(
        pool,
        task,
        index,
        pairs,
        tables,
        run.maxPairs ?? limits.matchPairs,
        createYielder(run.signal),
      ),
    async wasCompared(pairs) {
      const first = arena.words(layout.firstCopy!, index.rowCount);
      const { has } = readNeighbours(pool);
      const passesFilter = createFilter(pool);
      const result = new Uint8Array(pairs.length / 2);
      await weighInBatches(
        pool,
        pairs.map((row) => first[row]!),
        (batch, start) => {
          for (let pair = 0; pair < batch.count; pair++) {
            const [a, b] = [batch.rows[2 * pair]!, batch.rows[2 * pair + 1]!];
            result[start + pair] = Number(a === b || ((has(a, b) || has(b, a)) && passesFilter(batch, pair)));
          }
        },
      );
      return result;
    },
  };
}

/** Returns the number of cells. */
export function checkTableSizes(
  tables: RecordTable[],
  { recordRows, recordCells }: { recordRows: number; recordCells: number } = limits,
): number {
  const check = (count: number, limit: number, what: string, advice: string) => {
    if (count <= limit) return;
    const [shownCount, shownLimit] = [count, limit].map(formatNumber);
    throw new ShoalError(
      "too_large",
      `Record matching takes at most ${shownLimit} ${what}, and this has ${shownCount}. ${advice}`,
    );
  };
  const sum = (count: (table: RecordTable) => number) =>
    tables.reduce((total, table) => total + count(table), 0);
  const cells = sum(({ rowCount, columns }) => rowCount * columns.length);
  for (const { columns } of tables) check(columns.length, limits.recordColumns, "columns", "Leave some out");
  check(
    sum(({ rowCount }) => rowCount),
    recordRows,
    "rows",
    "Split the rows, for example by country",
  );
  check(cells, recordCells, "cells", "Leave out some columns");
  return cells;
}
