import { isObject, type Json } from "../util/json/value.ts";
import { uniqueColumnNames } from "./columns.ts";
import { recordOfSavedCells } from "./json-cells.ts";
import { jsonRecords } from "./json-records.ts";
import { emptyUnnamedColumns } from "./match-input.ts";
import { openFile } from "./open-table.ts";
import { type FileTable, type ReadOptions, textOrNull, trimCell } from "./table.ts";

/**
 * Reads a file as a list of records. JSON and Parquet keep their types. Each row of any other table becomes an
 * object whose values are strings, so that 007 and 1.10 stay as they were written.
 */
export async function readRecords(file: Buffer, options: ReadOptions): Promise<Json[]> {
  const isRecord = (value: Json) =>
    isObject(value) && ("content" in value || !Object.values(value).some(Array.isArray));
  const opened = await openFile(file, options, (text, jsonOptions) =>
    [...jsonRecords(text, jsonOptions, isRecord)()].flat(),
  );
  return Array.isArray(opened) ? opened : [...recordsOf(opened)];
}

export function* recordsOf(table: FileTable): Iterable<Json> {
  const emptyColumns = emptyUnnamedColumns(table);
  const isKept = (_: unknown, index: number) => !emptyColumns.has(index);
  const columns = uniqueColumnNames(table.columns).filter(isKept);
  for (const block of table.blocks()) {
    for (let row = 0; row < block.rowCount; row++) {
      const cells = block.savedCellsOf(row).filter(isKept);
      yield recordOfSavedCells(
        columns,
        table.isTyped ? cells : cells.map((cell) => trimCell(textOrNull(cell) ?? "")),
      );
    }
  }
}
