import { isObject, type Json } from "../util/json/value.ts";
import { uniqueColumnNames } from "./columns.ts";
import { jsonRecords } from "./json-records.ts";
import { emptyUnnamedColumns } from "./match-input.ts";
import { openFile } from "./open-table.ts";
import type { FileTable, ReadOptions } from "./table.ts";

/**
 * Reads a file as a list of records. JSON records are returned unchanged. Each row of a table becomes an
 * object whose values are strings, so that 007 and 1.10 stay as they were written.
 */
export async function readRecords(file: Buffer, options: ReadOptions): Promise<Json[]> {
  const isRecord = (value: Json) =>
    isObject(value) && ("content" in value || !Object.values(value).some(Array.isArray));
  const opened = await openFile(file, options, (text, jsonOptions) =>
    [...jsonRecords(text, jsonOptions, isRecord)()].flat(),
  );
  return Array.isArray(opened) ? opened : [...rowsOf(opened)];
}

function* rowsOf(table: FileTable): Iterable<Json> {
  const emptyColumns = emptyUnnamedColumns(table);
  const fields = uniqueColumnNames(table.columns).flatMap((name, index) =>
    emptyColumns.has(index) ? [] : [{ name, index }],
  );
  for (const batch of table.batches()) {
    for (let row = 0; row < (batch[0]?.length ?? 0); row++) {
      yield Object.fromEntries(fields.map(({ name, index }) => [name, batch[index]?.[row] ?? null]));
    }
  }
}
