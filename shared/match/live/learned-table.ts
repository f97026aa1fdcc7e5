/** Reads records as a table, and finds its fields and its model. */

import { parseJson } from "../../util/json/parse.ts";
import type { Json } from "../../util/json/value.ts";
import { limits } from "../../util/limits.ts";
import { recordThreshold } from "../options.ts";
import { eachCell } from "../record-io/flatten.ts";
import { type ColumnPlan, planColumns } from "../records/columns/plan.ts";
import { matchRecords } from "../records/match-records.ts";
import type { RecordModel } from "../records/model.ts";
import type { FieldOptions, RecordTable, RecordTask } from "../records/options.ts";
import type { FieldReport } from "../records/result.ts";

type FieldSettings = Record<string, FieldOptions>;

export interface Learned {
  model: RecordModel;
  fields: FieldReport[];
}

/** Takes the records as JSON text. It learns a model, unless the known one still fits their columns. */
export async function learnTable(texts: string[], settings: FieldSettings, known: Learned | undefined) {
  const { table, filledColumns } = tableOfTexts(texts, settings);
  const present = Object.entries(settings).filter(([name]) => table.columns.includes(name));
  const taskWith = (model?: RecordModel): RecordTask => ({
    kind: "dedupe",
    options: {
      scorer: "records",
      similarity_threshold: recordThreshold,
      top_k: 1,
      fields: Object.fromEntries(present),
      decisions: {},
      explain: false,
      output_format: "index_pairs",
      keep: "first",
      model,
    },
  });

  const used = known?.model.fields.flatMap(({ columns }) => columns.flat()) ?? [];
  const fits =
    used.every((name) => table.columns.includes(name)) &&
    present.every(([name, { must_match }]) => !must_match || used.includes(name));
  // A collection whose only filled columns are ignored has nothing to compare, which is not an error.
  const compared = table.columns.some((name) => !settings[name]?.ignore)
    ? table
    : { ...table, rowCount: 0, batches: () => [] };
  const { model, fields } = known && fits ? known : await matchRecords(taskWith(), [compared]);
  return { table, filledColumns, model, fields, plan: await planColumns(taskWith(model), [table]) };
}

/**
 * Nobody chose these records for matching, so none may cause an error. If there are too many columns, the table
 * has those that have a setting, and then those that the most records fill.
 */
function tableOfTexts(texts: string[], settings: FieldSettings) {
  const records = texts.map((text) => parseJson(text));
  const filled = new Map<string, number>();
  for (const record of records)
    eachCell(record, (column, cell) => cell && filled.set(column, (filled.get(column) ?? 0) + 1));
  const rank = (column: string) =>
    Object.hasOwn(settings, column) ? records.length + 1 : (filled.get(column) ?? 0);
  const maxColumns = Math.min(
    limits.recordColumns,
    Math.floor(limits.recordCells / Math.max(1, records.length)),
  );
  const kept = new Set([...filled.keys()].sort((a, b) => rank(b) - rank(a)).slice(0, maxColumns));
  const columns = [...filled.keys()].filter((column) => kept.has(column));
  return { table: tableOf("the items", records, columns), filledColumns: new Set(filled.keys()) };
}

/** A table of one record, with the columns that a plan uses. */
export function tableOfRecord(record: Json, { fields }: ColumnPlan): RecordTable {
  return tableOf(
    "record",
    [record],
    fields.flatMap(({ columns: [names = []] }) => names),
  );
}

function tableOf(name: string, records: Json[], columns: string[]): RecordTable {
  const rowCount = records.length;
  const cells = columns.map(() => new Array<string | null>(rowCount).fill(null));
  const cellsByName = new Map(columns.map((column, at) => [column, cells[at]]));
  for (const [row, record] of records.entries()) {
    eachCell(record, (column, cell) => {
      const target = cellsByName.get(column);
      if (target && cell) target[row] = cell;
    });
  }
  const batch = { rowCount, cellAt: (row: number, column: number) => cells[column]?.[row] ?? null };
  return { name, columns, rowCount, batches: () => [batch] };
}
