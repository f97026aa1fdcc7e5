// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/**
 * An index of records that takes one change at a time. It uses the kernel and the model of a batch, and keeps
 * the counts of words and values up to date, so a pair scores as it would in a dedupe of the whole table. It has
 * a fixed capacity, and the rows of removed records are not used again. live-matcher.ts builds a new one in time.
 */

import type { ColumnPlan } from "../records/columns/plan.ts";
import { explainPairs } from "../records/decide/explain.ts";
import { formGroups } from "../records/decide/groups.ts";
import { createCombiner, type MustMatch } from "../records/decide/must-match.ts";
import { lowestScoreFor, scorePairs } from "../records/decide/score-links.ts";
import { allocateRecords, usesAffixes } from "../records/index/build-index.ts";
import { createCellReader } from "../records/index/cells.ts";
import { writeModel } from "../records/index/compared-pairs.ts";
import { allocateCounts, MAX_PENDING_ENTRIES } from "../records/index/frequencies.ts";
import { createRowLoader, type RowLoader } from "../records/index/load-rows.ts";
import { requiredValueOf } from "../records/index/required-values.ts";
import type { RecordModel } from "../records/model.ts";
import type { RecordTable } from "../records/options.ts";
import { type Evidence, evidenceAt } from "../records/result.ts";
import { createInlinePool, runInUnits, type WorkerPool } from "../runtime/worker-pool.ts";
import { createYielder } from "../yielder.ts";
import { KeyLists } from "./key-lists.ts";

const ROWS_PER_UNIT = 1024;
/** The kernel writes each row's keys into a slot of this many numbers, after their count. */
const KEY_SLOT_SIZE = 320;
/** The counts may need this many new entries for one record. */
const MAX_RECORD_ENTRIES = MAX_PENDING_ENTRIES;

/** A row of the index, and the probability that it is the same thing as the row that was looked up. */
export interface ScoredRow {
  row: number;
  score: number;
}

export class LiveIndex {
  readonly #pool: WorkerPool;
  readonly #plan: ColumnPlan;
  readonly #model: RecordModel;
  readonly #capacity: number;
  readonly #load: RowLoader;
  readonly #lists: KeyLists;
  /** For each row, how many records it stands for. Records with the same values share one row. */
  readonly #copies: Uint32Array;
  readonly #rowOfValues = new Map<number | string, number>();
  /** For each row, its values in the fields that must match. It stays empty if there are no such fields. */
  readonly #required: string[][] = [];
  readonly #combineRequired: MustMatch["combine"];
  #rowCount = 0;

  private constructor(pool: WorkerPool, plan: ColumnPlan, model: RecordModel, capacity: number) {
    this.#pool = pool;
    this.#plan = plan;
    this.#model = model;
    this.#capacity = capacity;
    this.#combineRequired = createCombiner(plan);
    this.#lists = new KeyLists(capacity);
    this.#copies = new Uint32Array(capacity);
    allocateRecords(pool, plan.fields, capacity, 0);
    writeModel(pool, model);
    pool.layout.rowKeys = pool.arena.allocate(4 * KEY_SLOT_SIZE * ROWS_PER_UNIT);
    this.#load = createRowLoader(pool, plan.fields, createYielder(undefined));
  }

  /** Also returns the row of each of the table's records. */
  static async build(table: RecordTable, plan: ColumnPlan, model: RecordModel) {
    const pool = await createInlinePool(createYielder(undefined));
    const index = new LiveIndex(pool, plan, model, Math.ceil(1.25 * table.rowCount) + 256);
    return { index, rows: await index.#fill(table) };
  }

  async #fill(table: RecordTable): Promise<Uint32Array> {
    const pool = this.#pool;
    const { arena, layout } = pool;
    const entries = await this.#load([table], 0);
    const rowCount = table.rowCount;
    this.#rowCount = rowCount;
    await this.#readRequiredValues(table, 0);
    const rows = new Uint32Array(rowCount).map((_, row) => this.#register(row));
    // The kernel skips a row that is not its own first copy.
    arena.words(layout.firstCopy!, this.#capacity).forEach((_, row, first) => {
      first[row] = rows[row] ?? row;
    });
    layout.modelRowCount = Math.max(1, this.#rowOfValues.size);
    layout.usesAffixes = Number(usesAffixes(entries, rowCount));
    layout.rowCount = rowCount;
    allocateCounts(pool, 1.25 * entries + 4 * MAX_RECORD_ENTRIES);
    await runInUnits(pool, "countRecords", rowCount, ROWS_PER_UNIT);
    await runInUnits(pool, "rateRecords", rowCount, ROWS_PER_UNIT);
    layout.rowCount = this.#capacity;
    const distinct = Uint32Array.from(this.#rowOfValues.values());
    for (let start = 0; start < distinct.length; ) {
      // Rows that are this close together have different slots for their keys.
      const batch = distinct
        .subarray(start, start + ROWS_PER_UNIT)
        .filter((row) => row < distinct[start]! + ROWS_PER_UNIT);
      await this.#runOnRows("writeRowKeys", batch);
      for (const row of batch) this.#lists.add(row, this.#keysOf(row));
      start += batch.length;
    }
    return rows;
  }

  get bytes(): number {
    return this.#pool.arena.top + this.#lists.bytes + 64 * this.#rowOfValues.size;
  }

  /** Whether one more record can be added or looked up. */
  get hasSpace(): boolean {
    const { arena, layout } = this.#pool;
    return (
      this.#rowCount < this.#capacity && arena.words(layout.countsSpace!, 1)[0]! >= 2 * MAX_RECORD_ENTRIES
    );
  }

  /** Adds the table's only record, and returns its row. */
  async add(table: RecordTable): Promise<number> {
    const parsed = await this.#parse(table);
    this.#rowCount++;
    const row = this.#register(parsed);
    if (row !== parsed) return row;
    await this.#count(row, 1);
    this.#lists.add(row, await this.#findKeys(row));
    return row;
  }

  async remove(row: number): Promise<void> {
    if (--this.#copies[row]! > 0) return;
    this.#rowOfValues.delete(this.#valuesOf(row));
    await this.#count(row, -1);
  }

  /** Gives the table's only record a row while `use` runs. Other rows do not find it. */
  withTemporaryRow<Result>(table: RecordTable, use: (row: number) => Promise<Result>): Promise<Result> {
    return this.#pool.arena.withTemporaryAllocations(async () => {
      const row = await this.#parse(table);
      const same = this.#rowOfValues.get(this.#valuesOf(row));
      if (same !== undefined) return use(same);
      await this.#count(row, 1);
      try {
        return await use(row);
      } finally {
        await this.#count(row, -1);
      }
    });
  }

  /** Whether the row has no value in any field that is compared. */
  isBlank(row: number): boolean {
    const cellAt = createCellReader(this.#pool);
    return this.#plan.fields.every((_, field) => cellAt(row, field).isBlank);
  }

  /** Compares a row with the `count` likeliest rows, which may include itself, and with `also`. The best comes first. */
  async search(row: number, count: number, also?: number): Promise<ScoredRow[]> {
    const isWanted = (other: number) => this.#copies[other]! > 0 && this.#mayMatch(row, other);
    const others = this.#lists
      .rank(await this.#findKeys(row), this.#rowOfValues.size, isWanted)
      .slice(0, count);
    if (also !== undefined && isWanted(also) && !others.includes(also)) others.push(also);
    // The counts have changed since those rows were last rated.
    await this.#runOnRows("rateRecords", Uint32Array.from(others));
    const scores = (
      await scorePairs(this.#pool, this.#model, lowerRowFirst(others.map((other) => [row, other])))
    ).scores;
    return others
      .map((other, at) => ({ row: other, score: scores[at]! }))
      .sort((a, b) => b.score - a.score || a.row - b.row);
  }

  /** Groups a row and the others as a dedupe would, and returns the rows of its group. */
  async groupOf(row: number, others: number[], threshold: number): Promise<Set<number>> {
    const rows = [...new Set([row, ...others])];
    const score = async (pairs: Uint32Array) => {
      const scored = await scorePairs(
        this.#pool,
        this.#model,
        pairs.map((at) => rows[at]!),
      );
      return { ...scored, rows: pairs };
    };
    const pairs = rows.flatMap((a, x) =>
      rows.flatMap((b, y) => (a < b && this.#mayMatch(a, b) ? [x, y] : [])),
    );
    const groups = await formGroups({
      links: await score(Uint32Array.from(pairs)),
      rowCount: rows.length,
      threshold: lowestScoreFor(threshold),
      decisions: { different: [], chains: new Map() },
      mustMatch: { valuesOf: (at) => this.#required[rows[at]!] ?? [], combine: this.#combineRequired },
      scorePairs: score,
    });
    return new Set(rows.filter((_, at) => groups[at] === 0));
  }

  async explain(pairs: [number, number][]): Promise<Evidence[][]> {
    const table = await explainPairs(this.#pool, this.#plan, lowerRowFirst(pairs));
    return pairs.map((_, pair) => evidenceAt(table, pair));
  }

  #mayMatch(a: number, b: number): boolean {
    return !this.#required[a] || this.#combineRequired(this.#required[a], this.#required[b]!) !== undefined;
  }

  async #parse(table: RecordTable): Promise<number> {
    const row = this.#rowCount;
    await this.#load([table], row);
    await this.#readRequiredValues(table, row);
    return row;
  }

  async #readRequiredValues(table: RecordTable, firstRow: number): Promise<void> {
    const { fields, mustMatch } = this.#plan;
    if (mustMatch.length === 0) return;
    const cellAt = createCellReader(this.#pool);
    let row = firstRow;
    for await (const batch of table.batches()) {
      for (let at = 0; at < batch.rowCount; at++, row++) {
        this.#required[row] = mustMatch.map((field) =>
          fields[field]!.type === "phone"
            ? cellAt(row, field).text()
            : requiredValueOf(table, batch, at, fields[field]!, 0),
        );
      }
    }
  }

  /** Rows with the same result are copies. */
  #valuesOf(row: number): number | string {
    const [low, high] = this.#pool.arena.words(this.#pool.layout.rowHashes! + 8 * row, 2);
    const hash = (high! >>> 11) * 2 ** 32 + low!;
    return this.#required[row] ? JSON.stringify([hash, this.#required[row]]) : hash;
  }

  /** Returns the row that stands for a newly parsed one. */
  #register(parsed: number): number {
    const values = this.#valuesOf(parsed);
    const row = this.#rowOfValues.get(values) ?? parsed;
    this.#rowOfValues.set(values, row);
    this.#copies[row]!++;
    return row;
  }

  async #count(row: number, step: 1 | -1): Promise<void> {
    const { layout } = this.#pool;
    layout.countStep = step;
    layout.modelRowCount = Math.max(1, this.#rowOfValues.size);
    await this.#runOnRows("countRecords", Uint32Array.of(row));
  }

  async #findKeys(row: number): Promise<Uint32Array> {
    await this.#runOnRows("rateRecords", Uint32Array.of(row));
    await this.#runOnRows("writeRowKeys", Uint32Array.of(row));
    return this.#keysOf(row);
  }

  #keysOf(row: number): Uint32Array {
    const { arena, layout } = this.#pool;
    const slot = arena.words(layout.rowKeys! + 4 * KEY_SLOT_SIZE * (row % ROWS_PER_UNIT), KEY_SLOT_SIZE);
    return slot.subarray(1, 1 + slot[0]!);
  }

  #runOnRows(stage: "countRecords" | "rateRecords" | "writeRowKeys", rows: Uint32Array): Promise<number> {
    this.#pool.layout.unitSize = 1;
    return this.#pool.run(stage, rows);
  }
}

/** A pair's score depends slightly on its order, and this is the order of a batch. */
function lowerRowFirst(pairs: [number, number][]): Uint32Array {
  return Uint32Array.from(pairs.flatMap(([a, b]) => (a < b ? [a, b] : [b, a])));
}
