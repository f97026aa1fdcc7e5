/** Runs a whole dedupe or reconcile in this process: builds the index, joins it, and collects the pairs. */

import { availableParallelism } from "node:os";
import { limits } from "../util/limits.ts";
import { type DisplayList, displayListOf, gatherEntries, responseEntriesOf } from "./format-results.ts";
import { buildIndex } from "./indexing/build-index.ts";
import { linkCopies, openIndex } from "./indexing/open-index.ts";
import type { Join } from "./join.ts";
import type { Row, RunOptions } from "./options.ts";
import { createInlinePool, createWorkerPool, type WorkerPool } from "./runtime/worker-pool.ts";
import { collect, type MatchFinding, type MatchTask } from "./task.ts";
import { textOfRow } from "./text/write-rows.ts";
import { createYielder, type Yielder } from "./yielder.ts";

const MAX_INLINE_CHARACTERS = 100_000;

type InMemoryLists = Record<string, readonly Row[]>;

export async function runMatchTask(
  task: MatchTask,
  lists: InMemoryLists,
  run: RunOptions = {},
): Promise<MatchFinding> {
  const { options } = task;
  const maybeYield = createYielder(run.signal);
  await maybeYield();
  const pool = await createPoolFor(lists, run, maybeYield);
  try {
    const index = await buildIndex(pool, lists, options, maybeYield);
    const { sides, joinUnits, scoreAgainst } = openIndex(pool, index);
    let progress = 0.2;
    run.onProgress?.(progress);
    const [a = [], b = []] = Object.values(lists);
    const join: Join = {
      copies: await linkCopies(pool.arena.words(index.firstCopy, index.rowCount).slice(), maybeYield),
      sides,
      scoreAgainst,
      originalOf: (row) => textOfRow(row < a.length ? a[row] : b[row - a.length]),
      run(onPairs) {
        // The early units are quicker, so the fraction is squared. A run covers only 85% of the remaining
        // progress, because the collector may need another run.
        const before = progress;
        const onProgress = (done: number) => {
          progress = before + (1 - before) * 0.85 * done ** 2;
          run.onProgress?.(progress);
        };
        return joinUnits(index.units, { onPairs, onProgress });
      },
    };
    const result = await collect(task, a.length, join, run.maxPairs ?? limits.matchPairs, maybeYield);
    run.onProgress?.(1);
    if (result.tiedRows) run.onTies?.(result.tiedRows);
    return result;
  } finally {
    await pool.close();
  }
}

/** Runs a task and returns its `response_data`. */
export async function computeResponseData(
  task: MatchTask,
  lists: InMemoryLists,
  run: RunOptions,
): Promise<unknown[]> {
  const finding = await runMatchTask(task, lists, run);
  const [a, b] = Object.values(lists).map(displayListOf) as [DisplayList, DisplayList?];
  return gatherEntries(responseEntriesOf(task, finding, a, b), run.signal);
}

function createPoolFor(
  lists: InMemoryLists,
  { threads, signal }: RunOptions,
  maybeYield: Yielder,
): Promise<WorkerPool> {
  let characters = 0;
  for (const rows of Object.values(lists)) {
    for (const row of rows) {
      characters += 1 + String(row).length;
      if (characters > MAX_INLINE_CHARACTERS)
        return createWorkerPool(threads ?? availableParallelism(), signal);
    }
  }
  return createInlinePool(maybeYield);
}
