import { parseIsoTime } from "../util/time.ts";
import { nearestName, shorten, showValue } from "../util/validate.ts";
import { columnNamesIn, isColumnNumber, normalizeName } from "./header.ts";
import {
  type Cell,
  type ColumnBatch,
  type FileTable,
  PLAIN_LIST_COLUMN,
  type ReadOptions,
  unreadableFile,
} from "./table.ts";

const MAX_NAMES_LISTED = 30;

/**
 * Returns the indices of the columns to match: the requested columns, or else the only one that has letters.
 */
export function chooseColumns(table: FileTable, options: ReadOptions): number[] {
  const { columns } = table;
  if (columns.length === 0) throw unreadableFile(options, "it is empty");
  if (isPlainList(table)) {
    noteWholeEntries(options);
    return [0];
  }
  if (options.columns?.length) return options.columns.map((name) => findColumn(name, columns, options));
  const only = onlyTextColumn(table);
  if (only !== undefined) return [only];
  const hint = options.format
    ? `. If that is not the header, set ${options.formatOptionName("headerRow")}`
    : `. If each line is one string, set ${options.formatOptionName("format")} to txt`;
  throw unreadableFile(
    options,
    `it has several columns. Set ${options.formatOptionName("columns")} to one of: ${formatNames(columns)}${hint}`,
  );
}

export const isPlainList = ({ columns }: Pick<FileTable, "columns">) => columns.join() === PLAIN_LIST_COLUMN;

/** This is not an error: `--column` applies to both files of a reconcile, and often only one is a table. */
export function noteWholeEntries(options: ReadOptions): void {
  if (columnNamesIn(options.columns).some((name) => name !== PLAIN_LIST_COLUMN))
    options.note("it has no columns, so each whole entry is matched");
}

/** Returns the table's only column, or the only one that has letters. */
export function onlyTextColumn(table: FileTable): number | undefined {
  if (table.columns.length === 1) return 0;
  const [sample = []] = table.batches();
  const hasLetters = (cell: Cell) => /\p{L}/u.test(cell ?? "") && parseIsoTime(cell) === undefined;
  const [only, another] = sample.flatMap((cells, index) => (cells.some(hasLetters) ? [index] : []));
  return another === undefined ? only : undefined;
}

/** Numbers the repeats of a name: `phone`, `phone (2)`. */
export function uniqueColumnNames(columns: string[]): string[] {
  const used = new Set<string>();
  for (const column of columns) {
    let name = column;
    for (let count = 2; used.has(name); count++) name = `${column} (${count})`;
    used.add(name);
  }
  return [...used];
}

/** Returns the text to match for each row of a batch: its cells, joined with spaces. */
export function joinColumns([first = [], ...others]: ColumnBatch): Cell[] {
  if (others.length === 0) return first;
  return first.map((cell, row) => [cell, ...others.map((cells) => cells[row])].filter(Boolean).join(" "));
}

/** Finds a column by its name, in any case, or by its number. */
export function findColumn(name: string, columns: string[], options: ReadOptions): number {
  const indicesWhere = (test: (column: string) => boolean) =>
    columns.flatMap((column, index) => (test(column) ? [index] : []));
  const exact = indicesWhere((column) => column === name);
  const found =
    exact.length > 0 ? exact : indicesWhere((column) => normalizeName(column) === normalizeName(name));
  if (found.length > 1) {
    const numbers = found.map((index) => index + 1).join(" or ");
    throw unreadableFile(
      options,
      `several columns are called "${name}". Set ${options.formatOptionName("columns")} to ${numbers}`,
    );
  }
  if (found[0] !== undefined) return found[0];
  if (isColumnNumber(name) && Number(name) <= columns.length) return Number(name) - 1;
  const choices = `Set ${options.formatOptionName("columns")} to one of: ${formatNames(columns)}`;
  throw unreadableFile(
    options,
    `it has no column "${name}"; the nearest is ${showValue(nearestName(name, columns))}. ${choices}`,
  );
}

export function formatNames(names: string[]): string {
  return (
    names.slice(0, MAX_NAMES_LISTED).map(shorten).join(", ") + (names.length > MAX_NAMES_LISTED ? ", …" : "")
  );
}
