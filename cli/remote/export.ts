import type { Client, Input } from "../../shared/client/index.ts";
import { invalid } from "../../shared/util/errors.ts";
import { stringifyJson } from "../../shared/util/json/value.ts";
import { prepareOutput } from "../match/output.ts";
import { createStatusLine, formatCount } from "../match/status.ts";

export async function exportItems(
  client: Client,
  query: Input<"listItems">,
  path: string | undefined,
): Promise<void> {
  if (path && /\.(csv|tsv|xlsx?|gz)$/i.test(path))
    throw invalid(
      `an export is JSON Lines, so the extension of ${path} would be wrong. End the name with .jsonl`,
    );
  const output = await prepareOutput({ output: path }, []);
  const status = createStatusLine();
  let count = 0;
  async function* lines() {
    // Updating an item does not move it in either of these orders, so no item is exported twice or skipped.
    for await (const item of client.listItems({
      ...query,
      orderedBy: query.key === undefined ? "createdAt:asc" : "sortField",
    })) {
      if (++count % 1000 === 0 && path) status.show(`Exported ${formatCount(count, "item")}`);
      yield `${stringifyJson(item)}\n`;
    }
  }
  await output.write(lines());
  status.finish(`Exported ${formatCount(count, "item")}`);
}
