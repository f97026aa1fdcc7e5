/**
 * A dedupe leaves out an id that is unique to each row, such as a customer number, because no pair shares one. In a
 * set that is free of duplicates, that is true of every id, and yet the next record may repeat one. So these ids are
 * kept beside the index. Sharing one counts for a match, and having different ones counts for nothing.
 */

import type { Json } from "../../util/json/value.ts";
import { eachCell } from "../record-io/flatten.ts";
import type { FieldOptions, RecordTable } from "../records/options.ts";
import type { Evidence, FieldReport } from "../records/result.ts";
import { isSurelyBlank } from "../records/values.ts";

/** Since the model was learned, some records may have repeated a value. */
const MIN_DISTINCT_SHARE = 0.7;
/** A value that more records have is a default, and not an id. */
const MAX_HOLDERS = 5;
/** The odds that two records are the same, if they share an id and nothing else can be compared. */
const SHARED_ID_ODDS = 20;
/** A plain number up to this many times the size of the set may be a row number, which two files share by chance. */
const ROW_NUMBER_RANGE = 100;
const BYTES_PER_VALUE = 150;

export class UniqueIds {
  /** For each column and value, the records that have had it. Edits and deletions are not applied. */
  readonly #holders = new Map<string, Map<string, string[]>>();
  readonly #recordCount: number;

  private constructor(recordCount: number) {
    this.#recordCount = Math.max(1, recordCount);
  }

  /** `ids` names the table's rows. */
  static async build(
    table: RecordTable,
    ids: string[],
    fields: FieldReport[],
    settings: Record<string, FieldOptions>,
  ): Promise<UniqueIds> {
    const unique = new UniqueIds(ids.length);
    for (const { column, used, type } of fields) {
      const position = table.columns.indexOf(column);
      if (used || type === "date" || settings[column]?.ignore || position < 0) continue;
      const holders = new Map<string, string[]>();
      let [row, filled] = [0, 0];
      for await (const batch of table.batches()) {
        for (let at = 0; at < batch.rowCount; at++, row++) {
          const value = unique.#valueOf(batch.cellAt(at, position));
          if (value === undefined) continue;
          addHolder(holders, value, ids[row] as string);
          filled++;
        }
      }
      if (filled > 0 && holders.size >= MIN_DISTINCT_SHARE * filled) unique.#holders.set(column, holders);
    }
    return unique;
  }

  get columns(): string[] {
    return [...this.#holders.keys()];
  }

  get bytes(): number {
    return [...this.#holders.values()].reduce((sum, { size }) => sum + BYTES_PER_VALUE * size, 0);
  }

  /** Returns the record's ids, by column. */
  valuesOf(record: Json): Map<string, string> {
    const values = new Map<string, string>();
    if (this.#holders.size === 0) return values;
    eachCell(record, (column, cell) => {
      const value = this.#holders.has(column) ? this.#valueOf(cell) : undefined;
      if (value !== undefined) values.set(column, value);
    });
    return values;
  }

  add(id: string, record: Json): void {
    for (const [column, value] of this.valuesOf(record))
      addHolder(this.#holders.get(column) as Map<string, string[]>, value, id);
  }

  /** Returns the records that share an id with this one, each with the columns in which it does. */
  sharedWith(record: Json, recordOf: (id: string) => Json | undefined): Map<string, string[]> {
    const shared = new Map<string, string[]>();
    for (const [column, value] of this.valuesOf(record)) {
      const holders = this.#holders.get(column)?.get(value) ?? [];
      if (holders.length > MAX_HOLDERS) continue;
      for (const id of holders)
        if (this.valuesOf(recordOf(id) ?? null).get(column) === value)
          shared.set(id, [...(shared.get(id) ?? []), column]);
    }
    return shared;
  }

  /** Adds shared ids to what the model says of a pair. Several ids count as one, since one often follows from another. */
  weigh(score: number, evidence: Evidence[], columns: string[]): { score: number; evidence: Evidence[] } {
    const factor = SHARED_ID_ODDS * this.#recordCount;
    const isUncompared = evidence.every(({ comparison }) => comparison === "blank");
    const odds = isUncompared ? SHARED_ID_ODDS : (factor * score) / (1 - score);
    const weight = Number((Math.log2(factor) / columns.length).toFixed(2));
    return {
      score: 1 - 1 / (1 + odds),
      evidence: [...columns.map((column): Evidence => ({ column, comparison: "same", weight })), ...evidence],
    };
  }

  #valueOf(cell: string | null | undefined): string | undefined {
    if (!cell || isSurelyBlank(cell)) return undefined;
    const value = cell.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
    const isRowNumber = /^\d*$/.test(value) && Number(value) <= ROW_NUMBER_RANGE * this.#recordCount;
    return isRowNumber ? undefined : value;
  }
}

function addHolder(holders: Map<string, string[]>, value: string, id: string): void {
  const ids = holders.get(value);
  if (!ids) holders.set(value, [id]);
  else if (ids.length <= MAX_HOLDERS && !ids.includes(id)) ids.push(id);
}
