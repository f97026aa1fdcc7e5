/** Formats the results of record matching as CSV, together with the original columns of the input. */

import { evidenceOfEntries, groupsToMerge, type RecordFinding } from "../match/record-io/format-records.ts";
import { mergeCells, type RankedGroup } from "../match/record-io/merge.ts";
import type { RecordList } from "../match/record-io/record-list.ts";
import type { RecordTask } from "../match/records/options.ts";
import type { Evidence } from "../match/records/result.ts";
import { csvCells, csvLine } from "./csv-output.ts";
import { type CsvList, resultCsvLines, unusedName } from "./match-csv.ts";

/** Columns that come before a table's own, such as a collection's item ids. */
export type LeadingColumns = Pick<CsvList, "columns" | "lineOf">;

export type CsvRecords = RecordList & { leading?: LeadingColumns };

export function recordCsvLines(
  task: RecordTask,
  found: RecordFinding,
  a: CsvRecords,
  b = a,
): Iterable<string> {
  const groups = groupsToMerge(task, found, a);
  if (groups) return mergedLines(a, groups);
  const lines = resultCsvLines(task, found.finding, csvListOf(a), csvListOf(b));
  if (!task.options.explain) return lines;
  return withEvidence(lines, unusedName("evidence", a.columns), evidenceOfEntries(task, found, a.rowCount));
}

function csvListOf(list: CsvRecords): CsvList {
  const { rowCount, idOf, columns, leading } = list;
  const lineOf = (row: number) => list.unchangedLineOf?.(row) ?? csvCells(list.cellsOf(row));
  if (!leading) return { rowCount, idOf, columns, lineOf };
  return {
    rowCount,
    idOf,
    columns: [...leading.columns.map((name) => unusedName(name, columns)), ...columns],
    lineOf: (row) => `${leading.lineOf(row)},${lineOf(row)}`,
  };
}

function* mergedLines(list: CsvRecords, groups: Iterable<RankedGroup>): Iterable<string> {
  const { columns, lineOf } = csvListOf(list);
  yield csvLine(columns);
  for (const { ranked } of groups) {
    const kept = ranked[0] as number;
    if (ranked.length === 1) yield `${lineOf(kept)}\n`;
    else yield (list.leading ? `${list.leading.lineOf(kept)},` : "") + csvLine(mergeCells(list, ranked));
  }
}

/** Adds a last column. After the header, `lines` has one line for each element of `evidence`. */
function* withEvidence(
  lines: Iterable<string>,
  columnName: string,
  evidence: Iterator<Evidence[] | null, undefined>,
): Iterable<string> {
  let isHeader = true;
  for (const line of lines) {
    const cell = isHeader ? columnName : describeEvidence(evidence.next().value ?? []);
    yield `${line.slice(0, -1)},${csvLine([cell])}`;
    isHeader = false;
  }
}

/** For example, "name: close +6.2; phone: different -1.5". A blank is no evidence, so it is left out. */
function describeEvidence(evidence: Evidence[]): string {
  return evidence
    .filter(({ comparison }) => comparison !== "blank")
    .map(({ column, comparison, weight }) => `${column}: ${comparison} ${weight > 0 ? "+" : ""}${weight}`)
    .join("; ");
}
