/** Feeds labelled tables into a watched collection one row at a time, and compares the findings with a dedupe. */

import { program } from "commander";
import { createClient } from "../shared/client/index.ts";
import { withScratchFolder } from "./harness.ts";
import { type BenchHost, withHost } from "./host.ts";
import { printHeader, printRow } from "./markdown.ts";
import { type DedupeSet, groupAccuracy, readRecordSet, recordsOf } from "./record-sets.ts";

/** Returns each row's group: the rows that a chain of pairs connects share one. */
function groupsOf(rowCount: number, pairs: number[][]): number[] {
  const parents = Array.from({ length: rowCount }, (_, row) => row);
  function rootOf(row: number): number {
    if (parents[row] !== row) parents[row] = rootOf(parents[row] as number);
    return parents[row] as number;
  }
  for (const [a = 0, b = 0] of pairs) parents[rootOf(a)] = rootOf(b);
  return parents.map((_, row) => rootOf(row));
}

type Flags = { wait: boolean; sorted?: true };

async function measure({ stack }: BenchHost, set: DedupeSet, { wait, sorted }: Flags) {
  const client = createClient({ url: stack.url, apiKey: stack.adminKey });
  const records = recordsOf(set.tables[0]);
  const rows = [...records.keys()];
  const texts = records.map((record) => Object.values(record).join("\t"));
  if (sorted) rows.sort((a, b) => (texts[a] as string).localeCompare(texts[b] as string, "en"));
  const { id: collectionId } = await client.createCollection({ name: "bench", duplicates: {} });
  const rowOfItem = new Map<string, number>();
  for (const row of rows) {
    rowOfItem.set((await client.createItem({ collectionId, key: "k", content: records[row] })).itemId, row);
    if (wait) await stack.settled();
  }
  await stack.settled();
  const pairs: number[][] = [];
  for await (const { itemIds } of client.listDuplicates({ collectionId, format: "light", limit: 1000 }))
    pairs.push(itemIds.map((itemId) => rowOfItem.get(itemId) as number));
  const live = groupAccuracy(set, groupsOf(records.length, pairs));
  const batch = groupAccuracy(set, await client.dedupe(records, { output_format: "membership_map" }));
  return [
    records.length,
    pairs.length,
    ...[live.precision, live.recall, live.f1, batch.f1].map((share) => share.toFixed(3)),
  ];
}

program
  .name("npm run bench:live --")
  .argument("<folder>", "a folder of labelled tables")
  .argument("[sets...]", "the names of the tables", ["febrl3", "chicago"])
  .option("--no-wait", "write the next row without waiting for the check of the last, which is quicker")
  .option("--sorted", "write the rows in alphabetical order")
  .action(async (folder: string, names: string[], flags: Flags) => {
    printHeader(["Table", "Rows", "Findings", "Precision", "Recall", "F1", "F1 of a dedupe"]);
    await withScratchFolder(async (scratch) => {
      for (const name of names) {
        const set = readRecordSet(folder, name);
        if (set.kind !== "dedupe") throw new Error(`${name} has two tables, and this needs one`);
        const cells = await withHost({ scratch }, (host) => measure(host, set, flags));
        printRow([name, ...cells]);
      }
    });
  });

await program.parseAsync();
