/** Prints a command's result as a table for people, or as JSON for scripts. */

import { isObject, stringifyJson } from "../../shared/util/json/value.ts";
import { printable } from "../match/status.ts";

const MIN_COLUMN_WIDTH = 12;
const GAP = "  ";

export interface CommandResult {
  value: unknown;
  /** If `value` is a list, the fields to show as columns. A nested field is named with dots. */
  columns?: string[];
  /** If the terminal is too narrow, the last column goes on a line of its own, which leaves room for the others. */
  wrapsLastColumn?: boolean;
}

export function print({ value, columns, wrapsLastColumn }: CommandResult, asJson: boolean): void {
  if (asJson) console.log(stringifyJson(value, 2));
  else if (typeof value === "string")
    process.stdout.write(process.stdout.isTTY ? value.split("\n").map(printable).join("\n") : value);
  else if (!Array.isArray(value) || !columns) {
    const fields = Object.entries(value ?? {}).filter(([, field]) => field !== undefined);
    printRows(
      fields.map(([name, field]) => [name, formatCell(field)]),
      (rows) => align(rows, widthsOf(rows)),
    );
  } else if (value.length === 0) console.error("Nothing to list.");
  else {
    const headings = columns.map((path) => path.replace(/.*\./, "").toUpperCase());
    const body = value.map((entry) => columns.map((path) => formatCell(valueAt(entry, path))));
    printRows([headings, ...body], wrapsLastColumn ? wrapToTerminal : fitToTerminal);
  }
}

const valueAt = (entry: unknown, path: string) =>
  path.split(".").reduce((value, name) => (isObject(value) ? value[name] : undefined), entry);

const formatCell = (value: unknown) =>
  typeof value === "string" ? value : stringifyJson(value ?? "").replace(/^""$/, "");

/** When the output is not a terminal, cells are printed in full and separated by tabs, for tools such as `cut`. */
function printRows(rawRows: string[][], terminalLinesOf: (rows: string[][]) => string[]): void {
  const rows = rawRows.map((row) => row.map(printable));
  if (process.stdout.isTTY) for (const line of terminalLinesOf(rows)) console.log(line);
  else console.log(rows.map((row) => row.join("\t")).join("\n"));
}

const widthsOf = (rows: string[][]) =>
  (rows[0] ?? []).map((_, column) => rows.reduce((max, row) => Math.max(max, row[column]?.length ?? 0), 0));

/** By how many characters columns of these widths are too wide for the terminal. */
const excessOf = (widths: number[]) =>
  widths.reduce((sum, width) => sum + width + GAP.length, -GAP.length) - process.stdout.columns;

/** Shortens the widest columns, but never a column of ids or tokens, which the user may have to copy. */
function fitToTerminal(rows: string[][]): string[] {
  const widths = widthsOf(rows);
  for (let excess = excessOf(widths); excess > 0; excess = excessOf(widths)) {
    const shrinkableWidths = widths.map((width, column) =>
      /(ID|TOKEN)$/.test(rows[0]?.[column] ?? "") ? 0 : width,
    );
    const width = Math.max(...shrinkableWidths);
    if (width <= MIN_COLUMN_WIDTH) break;
    widths[shrinkableWidths.indexOf(width)] =
      width - Math.ceil(Math.min(excess, width - MIN_COLUMN_WIDTH) / 2);
  }
  return align(rows, widths);
}

function wrapToTerminal(rows: string[][]): string[] {
  if (excessOf(widthsOf(rows)) <= 0) return fitToTerminal(rows);
  const lines = fitToTerminal(rows.map((row) => row.slice(0, -1)));
  return lines.flatMap((line, index) => [line, GAP + rows[index]?.at(-1)]);
}

function align(rows: string[][], widths: number[]): string[] {
  const padded = (cell: string, width = 0) =>
    cell.length > width ? `${cell.slice(0, width - 1).toWellFormed()}…` : cell.padEnd(width);
  return rows.map((row) =>
    row
      .map((cell, column) => padded(cell, widths[column]))
      .join(GAP)
      .trimEnd(),
  );
}
