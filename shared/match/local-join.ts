/** Runs a whole dedupe or reconcile in this process: builds the index, joins it, and collects the pairs. */

import { limits } from "../util/limits.ts";
import { type DisplayList, displayListOf, gatherEntries, responseEntriesOf } from "./format-results.ts";
import { buildIndex } from "./indexing/build-index.ts";
import { linkCopies, openIndex } from "./indexing/open-index.ts";
import type { Join } from "./join.ts";
import type { Row, RunOptions } from "./options.ts";
import { withPool } from "./runtime/with-pool.ts";
import type { WorkerPool } from "./runtime/worker-pool.ts";
import { collect, type MatchFinding, type MatchTask } from "./task.ts";
import type { BatchedRows } from "./text/row-batch.ts";
import { textOfRow } from "./text/write-rows.ts";
import { createYielder } from "./yielder.ts";

const MAX_INLINE_CHARACTERS = 100_000;

type InMemoryLists = Record<string, readonly Row[] | BatchedRows>;

export async function runMatchTask(
  task: MatchTask,
  lists: InMemoryLists,
  run: RunOptions = {},
): Promise<MatchFinding> {
  return withPool({ ...run, inline: isSmall(lists) }, (pool) => runMatchTaskIn(pool, task, lists, run));
}

/** A pool can run only one task. A caller can open it early, so that its threads start while the rows are read. */
export async function runMatchTaskIn(
  pool: WorkerPool,
  task: MatchTask,
  lists: InMemoryLists,
  run: RunOptions,
): Promise<MatchFinding> {
  const { options } = task;
  const maybeYield = createYielder(run.signal);
  const index = await buildIndex(pool, lists, options, maybeYield);
  const { sides, joinUnits, scoreAgainst } = openIndex(pool, index);
  let progress = 0.2;
  run.onProgress?.(progress);
  const [a = [], b = []] = Object.values(lists);
  const join: Join = {
    copies: await linkCopies(pool.arena.words(index.firstCopy, index.rowCount).slice(), maybeYield),
    sides,
    scoreAgainst,
    originalOf: (row) => textOfRow(row < a.length ? a.at(row) : b.at(row - a.length)),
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

function isSmall(lists: InMemoryLists): boolean {
  let characters = 0;
  for (const rows of Object.values(lists)) {
    for (let row = 0; row < rows.length; row++) {
      characters += 1 + String(rows.at(row)).length;
      if (characters > MAX_INLINE_CHARACTERS) return false;
    }
  }
  return true;
}
