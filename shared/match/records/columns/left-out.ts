/** Finds the columns that say nothing about which rows are the same. */

import { DAY } from "../../../util/time.ts";
import type { RecordTable } from "../options.ts";
import { hasTimeOfDay, isBlank, readDay } from "../values.ts";
import { hintedType, namesATimestamp } from "./header-hints.ts";
import type { Pairing, TypedColumn } from "./pair-columns.ts";
import { shareOf } from "./sample.ts";

/** With fewer values than this, a column can be constant or unique by chance. */
const MIN_TELLING_VALUES = 20;
const MAX_FOOTER_ROWS = 2;
const UUID = /^[0-9a-f-]{20,}$|^[\w-]{20,}$/i;

/** Returns why a field should be left out, if it should. `columns` has its columns in each table. */
export async function reasonToLeaveOut(
  columns: TypedColumn[][],
  tables: RecordTable[],
  all: Pairing[] | undefined,
): Promise<string | undefined> {
  if (columns.some((side) => side.every(({ values }) => values.length === 0))) return "it is empty";
  if (columns.some((side) => side.length > 1)) return undefined;
  const sides = columns.flat();
  const values = sides.flatMap((column) => column.values);
  if (values.length >= MIN_TELLING_VALUES && new Set(values).size === 1 && (await isConstant(sides, tables)))
    return "it has the same value in every row";
  if (sides.every(isTimestamp)) return "it records when the row was written";

  for (const [side, column] of sides.entries()) {
    const table = tables[side];
    if (!table || !(await isRowId(column, table))) return undefined;
  }
  return all && (await joinsTheTables(columns as Pairing, tables, all))
    ? undefined
    : "it is unique to each row";
}

async function* cellsOf(
  table: RecordTable,
  { index }: TypedColumn,
): AsyncIterable<readonly (string | null)[]> {
  for await (const batch of table.batches())
    yield Array.from({ length: batch.rowCount }, (_, row) => batch.cellAt(row, index));
}

async function isConstant(sides: TypedColumn[], tables: RecordTable[]): Promise<boolean> {
  for (const [side, column] of sides.entries()) {
    const table = tables[side];
    if (!table || column.isComplete) continue;
    for await (const cells of cellsOf(table, column))
      if (cells.some((cell) => cell !== column.values[0] && !isBlank(cell))) return false;
  }
  return true;
}

function isTimestamp({ name, type, values }: TypedColumn): boolean {
  if (namesATimestamp(name) && shareOf(values, (value) => /\d{4}|\d[-/.]\d/.test(value)) > 0.9) return true;
  if (type !== "date" || values.length < MIN_TELLING_VALUES || shareOf(values, hasTimeOfDay) < 0.9)
    return false;
  const days = values.map((value) => readDay(value, false)).filter(Number.isFinite);
  return Math.max(...days) - Math.min(...days) <= DAY;
}

/** Whether the values are numbers that nearly fill a range, perhaps after a prefix such as "C-". */
function isCounter({ name, type, values }: TypedColumn, rowCount: number): boolean {
  // In a small table, years, phones and postcodes can be consecutive too.
  const hint = hintedType(name) ?? "identifier";
  if (hint !== "identifier" || (rowCount < MIN_TELLING_VALUES && (type === "date" || type === "phone")))
    return false;
  const numbers = values
    .flatMap((value) => /^[a-z]{0,8}[-_ #]?(\d{1,15})$/i.exec(value)?.slice(1) ?? [])
    .map(Number);
  // A totals row or a footer puts a word in this column.
  if (values.length - numbers.length > Math.min(MAX_FOOTER_ROWS, numbers.length / 5)) return false;
  const isFilled = values.length >= Math.min(rowCount, MIN_TELLING_VALUES) && values.length > 1;
  return isFilled && Math.max(...numbers) - Math.min(...numbers) < 2 * rowCount;
}

async function isRowId(column: TypedColumn, table: RecordTable): Promise<boolean> {
  const { type, values } = column;
  const looksLikeId =
    type === "identifier" ||
    isCounter(column, table.rowCount) ||
    (type !== "email" && shareOf(values, (value) => UUID.test(value) && /\d/.test(value)) > 0.9);
  if (!looksLikeId || new Set(values).size < values.length) return false;
  if (column.isComplete) return true;
  const seen = new Set<string>();
  for await (const cells of cellsOf(table, column)) {
    for (const cell of cells) if (cell && seen.size === seen.add(cell).size && !isBlank(cell)) return false;
  }
  return true;
}

/**
 * An id that is unique in each of two tables is either a shared key, such as an invoice number, or each
 * table's own row number. It is a shared key if rows with the same id usually agree on something else.
 */
async function joinsTheTables(ids: Pairing, tables: RecordTable[], all: Pairing[]): Promise<boolean> {
  const others = all.filter((pairing) => pairing[0][0] !== ids[0][0]);
  const wanted = new Set(ids[0][0]?.values);
  const rowsById = async (side: 0 | 1) => {
    const rows = new Map<string, string[]>();
    for await (const batch of tables[side]?.batches() ?? []) {
      for (let row = 0; row < batch.rowCount; row++) {
        const id = batch.cellAt(row, ids[side][0]?.index ?? 0);
        if (!id || !wanted.has(id.trim())) continue;
        const cells = others.map((pairing) => batch.cellAt(row, pairing[side][0]?.index ?? 0) ?? "");
        rows.set(
          id.trim(),
          cells.map((cell) => cell.trim().toLowerCase().slice(0, 6)),
        );
      }
    }
    return rows;
  };
  const [first, second] = [await rowsById(0), await rowsById(1)];
  const joined = [...second].map(([id, cells]) => [first.get(id) ?? [], cells] as const);
  if (joined.length === 0) return false;
  // Ids that were not counted out cannot coincide by chance.
  if (!ids.every(([column], side) => column && isCounter(column, tables[side]?.rowCount ?? 0))) return true;
  const agreement = (field: number, shift: number) =>
    shareOf([...joined.keys()], (at) => {
      const cell = joined[at]?.[0][field];
      return Boolean(cell) && cell === joined[(at + shift) % joined.length]?.[1][field];
    });
  return others.some((_, field) => agreement(field, 0) - agreement(field, joined.length >> 1) > 0.5);
}
