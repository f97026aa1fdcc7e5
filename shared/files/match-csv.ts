/** Formats match results as CSV, together with the original columns of the input. */

import {
  type DisplayList,
  idOrIndex,
  listMatches,
  listPairs,
  toFourDecimals,
} from "../match/format-results.ts";
import type { RowGroups } from "../match/join.ts";
import type { ScoredPairs } from "../match/pairs.ts";
import type { RankedItem } from "../match/similar/similarity-search.ts";
import { isGroups, type MatchFinding, type TaskFormat } from "../match/task.ts";
import { csvCells, csvLine } from "./csv-output.ts";

export interface CsvList extends Pick<DisplayList, "rowCount" | "idOf"> {
  columns: string[];
  /** Returns the row's original cells as CSV, with no line end. */
  lineOf(row: number): string;
}

export function resultCsvLines(
  { options }: TaskFormat,
  finding: MatchFinding,
  a: CsvList,
  b = a,
): Iterable<string> {
  const format = options.output_format;
  if (isGroups(finding))
    return format.startsWith("deduped") ? representativeLines(a, finding) : groupLines(a, finding);
  if (format === "index_pairs") return indexPairLines(a, b, finding);
  return format === "flat_table" ? flatTableLines(a, b, finding) : rowPairLines(a, b, finding);
}

export function* rankingCsvLines(list: CsvList, ranked: RankedItem[]): Iterable<string> {
  yield headerLine(list, "distance");
  for (const { index, distance } of ranked) yield `${list.lineOf(index)},${distance}\n`;
}

const matchColumns = ({ columns }: CsvList) => columns.map((name) => `match_${name}`);

function* groupLines(list: CsvList, { representatives, scores }: RowGroups): Iterable<string> {
  yield headerLine(list, "group", "score");
  for (let row = 0; row < list.rowCount; row++) {
    yield `${list.lineOf(row)},${idOrIndex(list, representatives[row] as number)},${toFourDecimals(scores[row] as number)}\n`;
  }
}

function* representativeLines(list: CsvList, { representatives }: RowGroups): Iterable<string> {
  yield headerLine(list);
  for (let row = 0; row < list.rowCount; row++) {
    if (representatives[row] === row) yield `${list.lineOf(row)}\n`;
  }
}

function* indexPairLines(a: CsvList, b: CsvList, pairs: ScoredPairs): Iterable<string> {
  yield csvLine(["index_a", "index_b", "score"]);
  for (const [rowA, rowB, score] of listPairs(pairs))
    yield `${idOrIndex(a, rowA)},${idOrIndex(b, rowB)},${score}\n`;
}

function* rowPairLines(a: CsvList, b: CsvList, pairs: ScoredPairs): Iterable<string> {
  yield headerLine(a, ...matchColumns(b), "score");
  for (const [rowA, rowB, score] of listPairs(pairs)) yield `${a.lineOf(rowA)},${b.lineOf(rowB)},${score}\n`;
}

function* flatTableLines(a: CsvList, b: CsvList, pairs: ScoredPairs): Iterable<string> {
  yield headerLine(a, "matched", ...matchColumns(b), "score");
  const noMatch = csvCells([false, ...b.columns.map(() => null), null]);
  for (const [rowA, rowB, score] of listMatches(pairs, a.rowCount)) {
    yield `${a.lineOf(rowA)},${rowB === undefined ? noMatch : `true,${b.lineOf(rowB)},${score}`}\n`;
  }
}

function headerLine({ columns }: CsvList, ...added: string[]): string {
  const names = [...columns];
  for (const wanted of added) names.push(unusedName(wanted, names));
  return csvLine(names);
}

/**
 * If the input already has a column with the name of an added one, the added one gets a suffix, as in
 * `score_2`.
 */
export function unusedName(wanted: string, names: string[]): string {
  const isTaken = (name: string) => names.some((taken) => taken.toLowerCase() === name.toLowerCase());
  let name = wanted;
  for (let count = 2; isTaken(name); count++) name = `${wanted}_${count}`;
  return name;
}
