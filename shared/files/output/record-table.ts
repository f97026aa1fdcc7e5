/** Lays out the results of record matching as a table, together with the original columns of the input. */

import {
  evidenceOfEntries,
  groupsToMerge,
  type RecordFinding,
} from "../../match/record-io/format-records.ts";
import { donorRows, type RankedGroup } from "../../match/record-io/merge.ts";
import type { RecordList } from "../../match/record-io/record-list.ts";
import type { RecordTask } from "../../match/records/options.ts";
import type { Json } from "../../util/json/value.ts";
import { fieldsOfRecord } from "../json-cells.ts";
import { describeEvidence } from "./evidence-text.ts";
import { type ResultList, resultTable } from "./match-table.ts";
import { type OutputTable, unusedName } from "./table.ts";

/** `leading` has columns that come before the table's own, such as a collection's item ids. */
export type ResultRecords = RecordList & { leading?: Pick<ResultList, "columns" | "savedCellsOf"> };

export function recordTable(task: RecordTask, found: RecordFinding, a: ResultRecords, b = a): OutputTable {
  const groups = groupsToMerge(task, found, a);
  if (groups) return mergedTable(a, groups);
  const table = resultTable(task, found.finding, resultListOf(a), resultListOf(b));
  if (!task.options.explain) return table;
  return {
    columns: [...table.columns, unusedName("evidence", table.columns)],
    *rows(build) {
      const evidence = evidenceOfEntries(task, found, a.rowCount);
      for (const row of table.rows(build))
        yield build.join(row, build.fromCells([describeEvidence(evidence.next().value ?? [])]));
    },
  };
}

function resultListOf(list: ResultRecords): ResultList {
  const { rowCount, idOf, columns, leading, copyRow } = list;
  function savedCellsOf(row: number) {
    const saved = list.savedCellsOf?.(row);
    if (saved) return saved;
    const fields = fieldsOfRecord(list.displayOf(row) as Json);
    return columns.map((name) => fields.get(name));
  }
  if (!leading) return { rowCount, idOf, columns, savedCellsOf, copyRow };
  return {
    rowCount,
    idOf,
    columns: [...leading.columns.map((name) => unusedName(name, columns)), ...columns],
    savedCellsOf: (row) => [...leading.savedCellsOf(row), ...savedCellsOf(row)],
  };
}

function mergedTable(records: ResultRecords, groups: Iterable<RankedGroup>): OutputTable {
  const list = resultListOf(records);
  const leadingCount = list.columns.length - records.columns.length;
  function mergeCells(ranked: number[]) {
    const donors = [...Array(leadingCount).fill(ranked[0]), ...donorRows(records, ranked)];
    const cellsByRow = new Map([...new Set(donors)].map((row) => [row, list.savedCellsOf(row)]));
    return donors.map((row, column) => cellsByRow.get(row)?.[column]);
  }
  return {
    columns: list.columns,
    *rows({ fromInput, fromCells }) {
      for (const { ranked } of groups)
        yield ranked.length === 1 ? fromInput(list, ranked[0] as number) : fromCells(mergeCells(ranked));
    },
  };
}
