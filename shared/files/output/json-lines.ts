import { stringifyJson } from "../../util/json/value.ts";
import { uniqueColumnNames } from "../columns.ts";
import { recordOfSavedCells } from "../json-cells.ts";
import { asCells, type OutputTable } from "./table.ts";

/** Yields one object for each row. */
export function* jsonLines(table: OutputTable): Iterable<string> {
  const columns = uniqueColumnNames(table.columns);
  for (const cells of table.rows(asCells)) yield `${stringifyJson(recordOfSavedCells(columns, cells))}\n`;
}
