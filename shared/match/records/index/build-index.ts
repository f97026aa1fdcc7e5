// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/** Builds the index of a task: its records, each row's neighbours, and the model that weighs a pair. */

import type { KernelLayout } from "../../runtime/kernel.ts";
import type { WorkerPool } from "../../runtime/worker-pool.ts";
import type { Yielder } from "../../yielder.ts";
import { type ColumnPlan, planColumns } from "../columns/plan.ts";
import { checkDecisions } from "../decide/decisions.ts";
import {
  allowAllNeighbours,
  learnFilter,
  learnMaxTier,
  MIN_ROWS_TO_FILTER,
  SKETCH_BYTES,
} from "../learn/filter.ts";
import { learnModel } from "../learn/learn-model.ts";
import { drawCandidateRows, drawCandidates } from "../learn/samples.ts";
import type { FieldPlan, RecordModel } from "../model.ts";
import type { RecordTable, RecordTask } from "../options.ts";
import { allocateModel, writeModel } from "./compared-pairs.ts";
import { collapseCopies } from "./copies.ts";
import { rateRecords } from "./frequencies.ts";
import { writeLexicon } from "./lexicon.ts";
import { createRowLoader } from "./load-rows.ts";
import { allocateNeighbours, findNeighbours, LAST_TIER, listRowsByKey } from "./neighbours.ts";
import { numberRequiredValues } from "./required-values.ts";

export const ROWS_PER_LINK_UNIT = 1024;
/** Rows with at most this many cells and words, on average, are also listed under parts of their words. */
const MAX_ENTRIES_FOR_AFFIXES = 11;

/** Plain JSON. With the bytes that `buildRecordIndex` left in the arena, it is all that matching needs. */
export interface RecordIndex {
  units: number;
  /** The rows of both tables, numbered in one sequence. */
  rowCount: number;
  firstTableRows: number;
  layout: KernelLayout;
  plan: ColumnPlan;
  /** The address of the values that must match (required-values.ts). */
  requiredValues: number;
  model: RecordModel;
}

export async function buildRecordIndex(
  pool: WorkerPool,
  task: RecordTask,
  tables: RecordTable[],
  maybeYield: Yielder,
): Promise<RecordIndex> {
  const { arena, layout } = pool;
  const rowCount = tables.reduce((count, table) => count + table.rowCount, 0);
  const firstTableRows = tables[0]!.rowCount;
  const decisions = checkDecisions(task, firstTableRows, rowCount);
  const plan = await planColumns(task, tables);
  const saved = task.options.model;

  // With an empty first table, this makes every row a member of the first, so that no pair crosses them.
  allocateRecords(pool, plan.fields, rowCount, task.kind === "dedupe" ? 0 : firstTableRows || rowCount);
  const entries = await createRowLoader(pool, plan.fields, maybeYield)(tables, 0);
  const requiredValues = await numberRequiredValues(pool, tables, plan);
  const distinctRows = collapseCopies(pool, new Set([...decisions.same, ...decisions.different].flat()));

  layout.modelRowCount = saved?.rowCount ?? Math.max(1, distinctRows.length);
  const frequencies = await rateRecords(pool, entries, saved);
  layout.usesAffixes = Number(usesAffixes(entries, rowCount));
  allocateNeighbours(pool);
  allowAllNeighbours(pool);

  const model = await arena.withTemporaryAllocations(async () => {
    await listRowsByKey(pool);
    // In a large table, a sample of the rows first shows how much of the search is needed.
    const isLarge = distinctRows.length >= MIN_ROWS_TO_FILTER;
    const sampledRows = drawCandidateRows(pool, distinctRows);
    await findNeighbours(pool, LAST_TIER, isLarge ? sampledRows : undefined);
    if (saved) writeModel(pool, saved);
    if (saved && !isLarge) return saved;
    const candidates = await drawCandidates(pool, distinctRows, sampledRows, decisions, !isLarge);
    const input = { fields: plan.fields, distinctRows, frequencies, decisions, candidates };
    const model = saved ?? (await learnModel(pool, input, maybeYield));
    writeModel(pool, model);
    if (isLarge) {
      await candidates.pairs.weigh();
      const search = findNeighbours(pool, learnMaxTier(pool, candidates, model));
      learnFilter(pool, candidates.pairs, model);
      await search;
    }
    return model;
  });
  const units = Math.ceil(rowCount / ROWS_PER_LINK_UNIT);
  return { units, rowCount, firstTableRows, layout: { ...layout }, plan, requiredValues, model };
}

export function allocateRecords(
  pool: WorkerPool,
  fields: FieldPlan[],
  rowCount: number,
  secondTableStart: number,
): void {
  const { arena, layout } = pool;
  layout.rowCount = rowCount;
  layout.secondTableStart = secondTableStart;
  layout.records = arena.allocate(4 * rowCount);
  layout.rowHashes = arena.allocate(8 * rowCount);
  layout.sketches = arena.allocate(SKETCH_BYTES * rowCount);
  layout.firstCopy = arena.allocate(4 * rowCount);
  allocateModel(pool, fields);
  writeLexicon(pool);
}

export function usesAffixes(entries: number, rowCount: number): boolean {
  return entries <= MAX_ENTRIES_FOR_AFFIXES * rowCount || rowCount <= 20_000;
}
