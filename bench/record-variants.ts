/** Changed copies of a labelled set. */

import { createRandom } from "./random.ts";
import type { DedupeSet, RecordSet, Table } from "./record-sets.ts";

const inOrder = <Element>(list: Element[], order: number[]) => order.map((at) => list[at] as Element);
const withRows = (table: Table, order: number[]) => ({ ...table, rows: inOrder(table.rows, order) });

function withTables(set: RecordSet, change: (table: Table) => Table): RecordSet {
  return set.kind === "dedupe"
    ? { ...set, tables: [change(set.tables[0])] }
    : { ...set, tables: [change(set.tables[0]), change(set.tables[1])] };
}

function selectRows(set: DedupeSet, order: number[]): DedupeSet {
  return { ...set, tables: [withRows(set.tables[0], order)], clusters: inOrder(set.clusters, order) };
}

/** Keeps the first row of each true group, which leaves a table with no duplicates. */
export function withoutDuplicates(set: DedupeSet): DedupeSet {
  const groups = Map.groupBy(set.clusters.keys(), (row) => set.clusters[row]);
  return selectRows(
    set,
    [...groups.values()].map(([first]) => first as number),
  );
}

function shuffleRows(set: RecordSet): RecordSet {
  const { shuffled } = createRandom(1);
  const orderA = shuffled(set.tables[0].rows.keys());
  if (set.kind === "dedupe") return selectRows(set, orderA);
  const orderB = shuffled(set.tables[1].rows.keys());
  const positionsIn = (order: number[]) => new Map(order.map((row, position) => [row, position]));
  const [positionsA, positionsB] = [positionsIn(orderA), positionsIn(orderB)];
  return {
    ...set,
    tables: [withRows(set.tables[0], orderA), withRows(set.tables[1], orderB)],
    matches: set.matches.map(([a, b]) => [positionsA.get(a) as number, positionsB.get(b) as number]),
  };
}

/** Each table gets its own order. */
function shuffleColumns(set: RecordSet): RecordSet {
  const { shuffled } = createRandom(1);
  return withTables(set, ({ columns, rows }) => {
    const order = shuffled(columns.keys());
    return { columns: inOrder(columns, order), rows: rows.map((row) => inOrder(row, order)) };
  });
}

/** Changes that leave the true matches as they are, and so should leave the result nearly as it is. */
export const harmlessChanges: Record<string, (set: RecordSet) => RecordSet> = {
  "Rows shuffled": shuffleRows,
  "Columns shuffled": shuffleColumns,
  "Headers renamed": (set) =>
    withTables(set, ({ columns, rows }) => ({ columns: columns.map((_, at) => `c${at + 1}`), rows })),
  "Row id added": (set) =>
    withTables(set, ({ columns, rows }) => ({
      columns: ["row_id", ...columns],
      rows: rows.map((row, at) => [String(at + 1), ...row]),
    })),
};
