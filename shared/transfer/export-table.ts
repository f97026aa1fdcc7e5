import { fieldsOfRecord } from "../files/json-cells.ts";
import { type OutputTable, tableOfRows } from "../files/output/table.ts";
import type { Json } from "../util/json/value.ts";

/** Gives each field a column, such as `content.name`. The columns are known only when every item has been read. */
export async function tableOfItems(unread: AsyncIterable<Json> | Json[]): Promise<OutputTable> {
  const items: Json[] = [];
  for await (const item of unread) items.push(item);
  const rankOf = (name: string) =>
    ["metadata", "content", "sortField", "key"].indexOf(name.split(".")[0] as string);
  const columns = [...new Set(["key", "sortField", ...columnsOf(items)])].sort(
    (a, b) => rankOf(b) - rankOf(a),
  );
  return tableOfRecords(items, columns);
}

export function tableOfRecords(records: Json[], columns = columnsOf(records)): OutputTable {
  return tableOfRows(columns, function* () {
    for (const record of records) {
      const fields = fieldsOfRecord(record);
      yield columns.map((name) => fields.get(name));
    }
  });
}

/** Returns the name of every field that some record has, in the order in which they first appear. */
export function columnsOf(records: Json[]): string[] {
  const names = new Set<string>();
  for (const record of records) for (const name of fieldsOfRecord(record).keys()) names.add(name);
  return [...names];
}
