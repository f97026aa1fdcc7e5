/**
 * Estimates what each operation would cost on AWS. It records the AWS calls that the operation makes on the
 * local host, and applies DynamoDB's rules for counting read and write units.
 */

import { readdirSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { projectRoot } from "../build/settings.ts";
import { closeServer, listenOnLoopback } from "../cli/local/loopback.ts";
import { createClient } from "../shared/client/index.ts";
import { functions, table } from "../shared/topology.ts";
import { withHeaderAndFooter } from "../shared/workflows/code/module-format.ts";
import { execFileAsync, percentile, withScratchFolder } from "./harness.ts";
import { type AwsCall, withHost } from "./host.ts";
import { printHeader, printRow } from "./markdown.ts";

/**
 * Dollars per million, on demand in us-east-1. A request pays both API Gateway and Lambda. A message is three
 * SQS calls: send, receive and delete.
 */
const prices = { readUnits: 0.125, writeUnits: 0.625, messages: 3 * 0.4, requests: 1 + 0.2 };

type Row = Record<string, unknown>;

const bytesOf = (row: unknown) => Buffer.byteLength(JSON.stringify(row ?? ""));
const units = (bytes: number, unitKb: number) => Math.max(1, Math.ceil(bytes / (1024 * unitKb)));

/**
 * Returns a function that adds up the units that a list of calls uses. It remembers each row's last value,
 * because a write is also charged for each index entry that it adds or removes.
 */
function createMeter() {
  const rows = new Map<string, Row | undefined>();
  function unitsOfWrite({ pk, sk }: Row, after: Row | undefined): number {
    const id = JSON.stringify([pk, sk]);
    const before = rows.get(id);
    rows.set(id, after);
    const indexWrites = Object.values(table.indexes).flatMap(({ partitionKey, sortKey }) => {
      const [old, next] = [before, after].map(
        (row) => row?.[partitionKey] && `${row[partitionKey]} ${row[sortKey]}`,
      );
      return old === next ? [] : [old, next].filter(Boolean);
    });
    return units(Math.max(bytesOf(before), bytesOf(after)), 1) + indexWrites.length;
  }
  return (calls: AwsCall[]) => {
    const used = { readUnits: 0, writeUnits: 0, messages: 0 };
    for (const { action, input, output = {} } of calls) {
      if (action === "PutItem") used.writeUnits += unitsOfWrite(input.Item as Row, input.Item as Row);
      if (action === "DeleteItem") used.writeUnits += unitsOfWrite(input.Key as Row, undefined);
      if (action === "GetItem") used.readUnits += units(bytesOf(output.Item), 4);
      if (action === "Query") used.readUnits += units(bytesOf(output.Items), 4) / (input.IndexName ? 2 : 1);
      if (action === "SendMessageBatch") used.messages += (input.Entries as unknown[]).length;
      for (const row of Object.values(output.Responses ?? {}).flat())
        used.readUnits += units(bytesOf(row), 4);
    }
    return used;
  };
}

const loopWorkflow = withHeaderAndFooter(`
const WORKFLOW_NODES = [{ id: 'start', type: 'trigger' }, { id: 'each', type: 'loop', count: '@input.n', body: ['node'] }, { id: 'node', type: 'code-block' }];
const WORKFLOW_EDGES = [{ source: 'start', target: 'each' }];
global.node = () => 1;`);

async function printCosts(scratch: string): Promise<void> {
  await withHost({ scratch }, async ({ stack, callsDuring }) => {
    const client = createClient({ url: stack.url, apiKey: stack.adminKey });
    const receiver = createServer((_request, response) => response.end());
    const triggerUrls = [{ event: "onCreate" as const, url: await listenOnLoopback(receiver, 0) }];
    const { id: collectionId } = await client.createCollection({ name: "costs" });
    const { automationId } = await client.callTool("workflow_create", { name: "costs" });
    await client.callTool("workflow_update", { automationId, code: loopWorkflow });
    const item = { collectionId, key: "k", sortField: "1", content: "x".repeat(300) };
    const queue = { collectionId, key: "q" };
    const meter = createMeter();

    async function measure(what: string, requests: number, work: () => Promise<unknown>): Promise<void> {
      // Load the collection into the api function's cache, where it would be under real load.
      await client.getCollection({ collectionId });
      const used = { ...meter(await callsDuring(() => work().then(stack.settled))), requests };
      const dollars = Object.entries(prices).reduce(
        (sum, [name, price]) => sum + price * used[name as keyof typeof prices],
        0,
      );
      printRow([what, used.readUnits, used.writeUnits, used.messages, `$${dollars.toFixed(2)}`]);
    }
    printHeader(["Operation", "Read units", "Write units", "Messages", "Cost per million"]);
    await measure("Create an item", 1, () => client.createItem(item));
    await measure("Read it", 1, () => client.listItems({ collectionId, key: "k", sortField: "1" }));
    await measure("Update it", 1, () => client.replaceItemByKeys({ ...item, metadata: { n: 1 } }));
    await client.searchItems({ collectionId, q: "xxx" });
    await measure("A warm search with one hit", 1, () => client.searchItems({ collectionId, q: "xxx" }));
    await measure("Delete it", 1, () => client.deleteItemsByKeys({ collectionId, key: "k", sortField: "1" }));
    await measure("Create an item and deliver its webhook", 1, () =>
      client.createItem({ ...item, triggerUrls }),
    );
    const { id: watchedId } = await client.createCollection({ name: "watched", duplicates: {} });
    const addWatched = (content: string) => client.createItem({ collectionId: watchedId, key: "k", content });
    await addWatched("y".repeat(300)).then(stack.settled);
    await measure("Create an item in a watched collection, and check it alone", 1, () =>
      addWatched(item.content),
    );
    await measure("Enqueue, claim and complete a job", 3, async () => {
      await client.enqueueJob({ ...queue, content: item.content });
      for (const { itemId, leaseToken } of (await client.claimJobs({ ...queue, workerId: "w" })).jobs)
        await client.completeJob({ collectionId, itemId, leaseToken });
    });
    await measure("Start and run a workflow of 10 steps", 1, () =>
      client.callTool("workflow_run", { automationId, inputs: { n: 7 }, maxWaitMs: 0 }),
    );
    await closeServer(receiver);
  });
}

async function printBundles(): Promise<void> {
  console.log();
  printHeader(["Function", "Size", "Start-up"]);
  for (const name of Object.keys(functions)) {
    const cwd = join(projectRoot, "dist/functions", name);
    const bytes = readdirSync(cwd).reduce((sum, file) => sum + statSync(join(cwd, file)).size, 0);
    const script =
      'const started = performance.now(); import("./index.mjs").then(() => console.log(performance.now() - started))';
    const times = [];
    for (let count = 0; count < 5; count++)
      times.push(
        Number((await execFileAsync(process.execPath, ["--eval", script], { cwd, env: {} })).stdout),
      );
    printRow([name, `${(bytes / 2 ** 20).toFixed(1)} MB`, `${Math.round(percentile(times, 50))} ms`]);
  }
}

await withScratchFolder(printCosts);
await printBundles();
