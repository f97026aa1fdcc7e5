import type { Client, Input } from "../../shared/client/index.ts";
import { tableOfItems } from "../../shared/transfer/export-table.ts";
import { HIDDEN_TRIGGERS_WARNING, hasHiddenTriggers } from "../../shared/transfer/hidden-triggers.ts";
import { type Json, stringifyJson } from "../../shared/util/json/value.ts";
import { prepareOutput } from "../match/output.ts";
import { formatOfName } from "../match/output-formats.ts";
import { createStatusLine, formatCount } from "../match/status.ts";

export async function exportItems(
  client: Client,
  query: Input<"listItems">,
  { output: path, rawCells }: { output?: string; rawCells?: true },
): Promise<void> {
  const output = await prepareOutput({ output: path, rawCells }, []);
  const status = createStatusLine();
  let count = 0;
  let hasHiddenUrls = false;
  async function* items() {
    // Updating an item does not move it in either of these orders, so no item is exported twice or skipped.
    for await (const item of client.listItems({
      ...query,
      orderedBy: query.key === undefined ? "createdAt:asc" : "sortField",
    })) {
      if (++count % 1000 === 0 && path) status.show(`Exported ${formatCount(count, "item")}`);
      hasHiddenUrls ||= hasHiddenTriggers(item);
      yield item as unknown as Json;
    }
  }
  async function* lines() {
    for await (const item of items()) yield `${stringifyJson(item)}\n`;
  }
  // Scripts expect JSON Lines under a name that ends in .json too.
  if ((formatOfName(path ?? "-") ?? "jsonl").startsWith("json")) await output.write(lines());
  else await output.writeTable(await tableOfItems(items()));
  if (hasHiddenUrls) status.say(HIDDEN_TRIGGERS_WARNING);
  status.finish(`Exported ${formatCount(count, "item")}`);
}
