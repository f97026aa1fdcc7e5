import { isObject, type Json } from "../util/json/value.ts";
import { jsonRecords } from "./json-records.ts";
import { openFile } from "./open-table.ts";
import { phantomColumns } from "./sheet.ts";
import type { Reading, Table } from "./table.ts";

/** JSON records as they are. A table's rows become objects of text, so that 007 and 1.10 stay as written. */
export async function readRecords(file: Buffer, reading: Reading): Promise<Json[]> {
  const isRecord = (value: Json) =>
    isObject(value) && ("content" in value || !Object.values(value).some(Array.isArray));
  const read = await openFile(file, reading, (text, inner) =>
    [...jsonRecords(text, inner, isRecord)()].flat(),
  );
  return Array.isArray(read) ? read : [...rowsOf(read)];
}

function* rowsOf(table: Table): Iterable<Json> {
  const phantoms = phantomColumns(table);
  const taken = new Set<string>();
  const fields = table.columns.flatMap((column, index) => {
    let name = column;
    for (let count = 2; taken.has(name); count++) name = `${column} (${count})`;
    taken.add(name);
    return phantoms.has(index) ? [] : [{ name, index }];
  });
  for (const batch of table.batches()) {
    for (let row = 0; row < (batch[0]?.length ?? 0); row++) {
      yield Object.fromEntries(fields.map(({ name, index }) => [name, batch[index]?.[row] ?? null]));
    }
  }
}
