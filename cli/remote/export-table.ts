import { fieldsOfRecord } from "../../shared/files/json-cells.ts";
import { type OutputTable, tableOfRows } from "../../shared/files/output/table.ts";
import type { Json } from "../../shared/util/json/value.ts";

/** Gives each field a column, such as `content.name`. The columns are known only when every item has been read. */
export async function tableOfItems(unread: AsyncIterable<Json>): Promise<OutputTable> {
  const items: Json[] = [];
  const names = new Set(["key", "sortField"]);
  for await (const item of unread) {
    items.push(item);
    for (const name of fieldsOfRecord(item).keys()) names.add(name);
  }
  const rankOf = (name: string) =>
    ["metadata", "content", "sortField", "key"].indexOf(name.split(".")[0] as string);
  const columns = [...names].sort((a, b) => rankOf(b) - rankOf(a));
  return tableOfRows(columns, function* () {
    for (const item of items) {
      const fields = fieldsOfRecord(item);
      yield columns.map((name) => fields.get(name));
    }
  });
}
