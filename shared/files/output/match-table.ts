/** Lays out match results as a table, together with the original columns of the input. */

import {
  type DisplayList,
  idOrIndex,
  listMatches,
  listPairs,
  toFourDecimals,
} from "../../match/format-results.ts";
import type { RowGroups } from "../../match/join.ts";
import type { ScoredPairs } from "../../match/pairs.ts";
import type { RankedItem } from "../../match/similar/similarity-search.ts";
import { isGroups, type MatchFinding, type TaskFormat } from "../../match/task.ts";
import { type OutputTable, type SavedRows, tableOfRows, unusedName } from "./table.ts";

export interface ResultList extends Pick<DisplayList, "rowCount" | "idOf">, SavedRows {
  columns: string[];
}

export function resultTable(
  { options }: TaskFormat,
  finding: MatchFinding,
  a: ResultList,
  b = a,
): OutputTable {
  const format = options.output_format;
  if (isGroups(finding))
    return format.startsWith("deduped") ? representativeTable(a, finding) : groupTable(a, finding);
  if (format === "index_pairs") return indexPairTable(a, b, finding);
  return format === "flat_table" ? flatTable(a, b, finding) : rowPairTable(a, b, finding);
}

/** Whether the result has a row for each row of the first list, whatever is found. */
export function listsEveryRow({ options }: TaskFormat): boolean {
  return ["flat_table", "membership_map", "row_annotations"].includes(options.output_format);
}

export function rankingTable(
  list: ResultList,
  ranked: Pick<RankedItem, "index" | "distance">[],
): OutputTable {
  return tableOfRows(withAddedColumns(list, "distance"), () =>
    ranked.map(({ index, distance }) => [...list.savedCellsOf(index), distance]),
  );
}

const matchColumns = ({ columns }: ResultList) => columns.map((name) => `match_${name}`);

function groupTable(list: ResultList, { representatives, scores }: RowGroups): OutputTable {
  return {
    columns: withAddedColumns(list, "group", "score"),
    *rows({ fromInput, fromCells, join }) {
      for (let row = 0; row < list.rowCount; row++) {
        const group = idOrIndex(list, representatives[row] as number);
        yield join(fromInput(list, row), fromCells([group, toFourDecimals(scores[row] as number)]));
      }
    },
  };
}

function representativeTable(list: ResultList, { representatives }: RowGroups): OutputTable {
  return {
    columns: list.columns,
    *rows({ fromInput }) {
      for (let row = 0; row < list.rowCount; row++)
        if (representatives[row] === row) yield fromInput(list, row);
    },
  };
}

function indexPairTable(a: ResultList, b: ResultList, pairs: ScoredPairs): OutputTable {
  return tableOfRows(["index_a", "index_b", "score"], function* () {
    for (const [rowA, rowB, score] of listPairs(pairs)) yield [idOrIndex(a, rowA), idOrIndex(b, rowB), score];
  });
}

function rowPairTable(a: ResultList, b: ResultList, pairs: ScoredPairs): OutputTable {
  return {
    columns: withAddedColumns(a, ...matchColumns(b), "score"),
    *rows({ fromInput, fromCells, join }) {
      for (const [rowA, rowB, score] of listPairs(pairs))
        yield join(join(fromInput(a, rowA), fromInput(b, rowB)), fromCells([score]));
    },
  };
}

function flatTable(a: ResultList, b: ResultList, pairs: ScoredPairs): OutputTable {
  return {
    columns: withAddedColumns(a, "matched", ...matchColumns(b), "score"),
    *rows({ fromInput, fromCells, join }) {
      const matched = fromCells([true]);
      const noMatch = fromCells([false, ...b.columns.map(() => null), null]);
      for (const [rowA, rowB, score] of listMatches(pairs, a.rowCount)) {
        const match =
          rowB === undefined ? noMatch : join(join(matched, fromInput(b, rowB)), fromCells([score]));
        yield join(fromInput(a, rowA), match);
      }
    },
  };
}

function withAddedColumns({ columns }: ResultList, ...added: string[]): string[] {
  const names = [...columns];
  for (const wanted of added) names.push(unusedName(wanted, names));
  return names;
}
