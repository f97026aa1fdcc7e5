/** Answers go out as tables for people, or as JSON for scripts. */

import { isObject, stringifyJson } from "../../shared/util/json/value.ts";
import { printable } from "../match/status.ts";

const NARROWEST = 12;
const GAP = "  ";

export interface Shown {
  value: unknown;
  /** For a list: the fields to tabulate, with dots for nested ones. */
  columns?: string[];
}

export function print({ value, columns }: Shown, asJson: boolean): void {
  if (asJson) console.log(stringifyJson(value, 2));
  else if (typeof value === "string")
    process.stdout.write(process.stdout.isTTY ? value.split("\n").map(printable).join("\n") : value);
  else if (!Array.isArray(value) || !columns)
    printRows(
      Object.entries(value ?? {}).flatMap(([name, field]) =>
        field === undefined ? [] : [[name, cellOf(field)]],
      ),
      false,
    );
  else if (value.length === 0) console.error("Nothing to list.");
  else
    printRows(
      [
        columns.map((path) => path.replace(/.*\./, "").toUpperCase()),
        ...value.map((entry) => columns.map((path) => cellOf(at(entry, path)))),
      ],
      true,
    );
}

const at = (entry: unknown, path: string) =>
  path.split(".").reduce((value, name) => (isObject(value) ? value[name] : undefined), entry);

const cellOf = (value: unknown) =>
  typeof value === "string" ? value : stringifyJson(value ?? "").replace(/^""$/, "");

/** Off a terminal, cells are whole and apart by tabs, for `cut`. On one, ids and tokens are never cut. */
function printRows(given: string[][], fitsTerminal: boolean): void {
  const rows = given.map((row) => row.map(printable));
  if (!process.stdout.isTTY) {
    console.log(rows.map((row) => row.join("\t")).join("\n"));
    return;
  }
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0),
  );
  let excess = fitsTerminal
    ? widths.reduce((sum, width) => sum + width + GAP.length, -GAP.length) - process.stdout.columns
    : 0;
  while (excess > 0) {
    const cuttable = widths.map((width, column) => (/(ID|TOKEN)$/.test(rows[0]?.[column] ?? "") ? 0 : width));
    const width = Math.max(...cuttable);
    const widest = cuttable.indexOf(width);
    if (width <= NARROWEST) break;
    const cut = Math.ceil(Math.min(excess, width - NARROWEST) / 2);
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
