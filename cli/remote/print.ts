/** Prints a command's result as a table for people, or as JSON for scripts. */

import { isObject, stringifyJson } from "../../shared/util/json/value.ts";
import { printable } from "../match/status.ts";

const MIN_COLUMN_WIDTH = 12;
const GAP = "  ";

export interface CommandResult {
  value: unknown;
  /** If `value` is a list, the fields to show as columns. A nested field is named with dots. */
  columns?: string[];
}

export function print({ value, columns }: CommandResult, asJson: boolean): void {
  if (asJson) console.log(stringifyJson(value, 2));
  else if (typeof value === "string")
    process.stdout.write(process.stdout.isTTY ? value.split("\n").map(printable).join("\n") : value);
  else if (!Array.isArray(value) || !columns)
    printRows(
      Object.entries(value ?? {}).flatMap(([name, field]) =>
        field === undefined ? [] : [[name, formatCell(field)]],
      ),
      false,
    );
  else if (value.length === 0) console.error("Nothing to list.");
  else
    printRows(
      [
        columns.map((path) => path.replace(/.*\./, "").toUpperCase()),
        ...value.map((entry) => columns.map((path) => formatCell(valueAt(entry, path)))),
      ],
      true,
    );
}

const valueAt = (entry: unknown, path: string) =>
  path.split(".").reduce((value, name) => (isObject(value) ? value[name] : undefined), entry);

const formatCell = (value: unknown) =>
  typeof value === "string" ? value : stringifyJson(value ?? "").replace(/^""$/, "");

/**
 * When the output is not a terminal, cells are printed in full and separated by tabs, for tools such as
 * `cut`. On a terminal, `fitToTerminal` shortens the widest columns, but never a column of ids or tokens.
 */
function printRows(rawRows: string[][], fitToTerminal: boolean): void {
  const rows = rawRows.map((row) => row.map(printable));
  if (!process.stdout.isTTY) {
    console.log(rows.map((row) => row.join("\t")).join("\n"));
    return;
  }
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((max, row) => Math.max(max, row[column]?.length ?? 0), 0),
  );
  let excess = fitToTerminal
    ? widths.reduce((sum, width) => sum + width + GAP.length, -GAP.length) - process.stdout.columns
    : 0;
  while (excess > 0) {
    const shrinkableWidths = widths.map((width, column) =>
      /(ID|TOKEN)$/.test(rows[0]?.[column] ?? "") ? 0 : width,
    );
    const width = Math.max(...shrinkableWidths);
    const widest = shrinkableWidths.indexOf(width);
    if (width <= MIN_COLUMN_WIDTH) break;
    const cut = Math.ceil(Math.min(excess, width - MIN_COLUMN_WIDTH) / 2);
    widths[widest] = width - cut;
    excess -= cut;
  }
  const padded = (cell: string, width = 0) =>
    cell.length > width ? `${cell.slice(0, width - 1).toWellFormed()}…` : cell.padEnd(width);
  for (const row of rows)
    console.log(
      row
        .map((cell, column) => padded(cell, widths[column]))
        .join(GAP)
        .trimEnd(),
    );
}
