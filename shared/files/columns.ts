import { parseIsoTime } from "../util/time.ts";
import { nearest, shorten, showValue } from "../util/validate.ts";
import { foldName, isColumnNumber, namesIn } from "./header.ts";
import { type Batch, type Cell, LONE_COLUMN, type Reading, type Table, unreadable } from "./table.ts";

const LISTED_COLUMNS = 30;

/** The indices of the columns to match on: those asked for, or else the only one that holds letters. */
export function chooseColumns(table: Table, reading: Reading): number[] {
  const { columns } = table;
  if (columns.length === 0) throw unreadable(reading, "it is empty");
  if (columns.join() === LONE_COLUMN) {
    // Of two files to reconcile, often only one is a table.
    if (namesIn(reading.columns).some((name) => name !== LONE_COLUMN))
      reading.note("it has no columns, so each whole entry is matched");
    return [0];
  }
  if (reading.columns?.length) return reading.columns.map((name) => indexOf(name, columns, reading));
  if (columns.length === 1) return [0];

  const [sample = []] = table.batches();
  const hasLetters = (cell: Cell) => /\p{L}/u.test(cell ?? "") && parseIsoTime(cell) === undefined;
  const [only, another] = columns.flatMap((_, index) => (sample[index]?.some(hasLetters) ? [index] : []));
  if (only !== undefined && another === undefined) return [only];
  const asLines = reading.format
    ? `. If that is not the header, set ${reading.spell("headerRow")}`
    : `. If each line is one string, set ${reading.spell("format")} to txt`;
  throw unreadable(
    reading,
    `it has several columns. Set ${reading.spell("columns")} to one of: ${listed(columns)}${asLines}`,
  );
}

/** What is matched for each row of a batch. */
export function joinColumns(batch: Batch, chosen: number[]): Cell[] {
  const [first = [], ...others] = chosen.map((index) => batch[index] ?? []);
  if (others.length === 0) return first;
  return first.map((cell, row) => [cell, ...others.map((cells) => cells[row])].filter(Boolean).join(" "));
}

function indexOf(name: string, columns: string[], reading: Reading): number {
  const where = (test: (column: string) => boolean) =>
    columns.flatMap((column, index) => (test(column) ? [index] : []));
  const exact = where((column) => column === name);
  const found = exact.length > 0 ? exact : where((column) => foldName(column) === foldName(name));
  if (found.length > 1) {
    const numbers = found.map((index) => index + 1).join(" or ");
    throw unreadable(
      reading,
      `several columns are called "${name}". Set ${reading.spell("columns")} to ${numbers}`,
    );
  }
  if (found[0] !== undefined) return found[0];
  if (isColumnNumber(name) && Number(name) <= columns.length) return Number(name) - 1;
  const choices = `Set ${reading.spell("columns")} to one of: ${listed(columns)}`;
  throw unreadable(
    reading,
    `it has no column "${name}"; the nearest is ${showValue(nearest(name, columns))}. ${choices}`,
  );
}

export function listed(names: string[]): string {
  return (
    names.slice(0, LISTED_COLUMNS).map(shorten).join(", ") + (names.length > LISTED_COLUMNS ? ", …" : "")
  );
}
