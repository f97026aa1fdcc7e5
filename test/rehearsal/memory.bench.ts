/**
 * Measures each function's peak memory at its documented limits, and fails if that is over 90% of what the function
 * has. `MEMORY_QUOTA_MB=512` measures a stack with that quota. It reads /proc, so it needs Linux.
 */

import { randomBytes } from "node:crypto";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import { generateNames } from "../../bench/names.ts";
import { generatePeople } from "../../bench/people.ts";
import { recordsOf } from "../../bench/record-sets.ts";
import { closeServer, listenOnLoopback } from "../../cli/local/loopback.ts";
import { createClient } from "../../shared/client/index.ts";
import { tableOfRows } from "../../shared/files/output/table.ts";
import { xlsxPieces } from "../../shared/files/output/xlsx.ts";
import { limits as fixedLimits } from "../../shared/util/limits.ts";
import { graph, startExternalServer } from "../support/mcp.ts";
import { limits, report, scenario } from "./memory-scenario.ts";

const MB = 2 ** 20;

async function waitUntil(isDone) {
  while (!(await isDone())) await sleep(1000);
}

/** Sends a request again after each 503, which must show progress, and reports how long each try took. */
async function untilIndexed(deployed, operation, input) {
  const client = createClient({ url: deployed.url, apiKey: deployed.adminKey, retries: 0 });
  for (let indexed = 0; ; ) {
    const [startedAt, cpuBefore] = [performance.now(), deployed.cpuSecondsOf("api")];
    const outcome = await client.request(operation, input).catch((error) => error);
    const seconds = ((performance.now() - startedAt) / 1000).toFixed(1);
    const cpuSeconds = (deployed.cpuSecondsOf("api") - cpuBefore).toFixed(1);
    report(`  ${operation}: ${seconds} s, ${cpuSeconds} s of CPU. ${outcome.message ?? "Done"}`);
    if (!(outcome instanceof Error)) return outcome;
    const count = Number(/indexed (\d+) items/.exec(outcome.message)?.[1]);
    expect(count, outcome.message).toBeGreaterThan(indexed);
    indexed = count;
  }
}

async function createWorkflow(client, code) {
  const { automationId } = await client.callTool("workflow_create", { name: "large" });
  await client.callTool("workflow_update", { automationId, code });
  return automationId;
}

async function runWorkflow(client, code) {
  const automationId = await createWorkflow(client, code);
  let result = await client.callTool("workflow_run", { automationId });
  while (["PENDING", "RUNNING"].includes(result.status))
    result = await client.callTool("workflow_run_status", { automationId, runId: result.runId });
  return result.error?.message ?? result.status;
}

/** Returns a workflow of parallel nodes, which start together with `others`. */
function largeNodes(count, others = {}) {
  // The calls make each node wait, so that all of them hold nearly their 128 MB at once.
  const run =
    "async () => { const kept = new Uint8Array(120e6).fill(1); for (let call = 0; call < 100; call++) await pf.files.writeFile('a.txt', 'a'); return kept.length; }";
  const large = Array.from({ length: count }, (_, index) => [`node${index}`, { run }]);
  const nodes = { ...others, ...Object.fromEntries(large) };
  return graph(
    nodes,
    Object.keys(nodes)
      .map((id) => `start>${id}`)
      .join(" "),
  );
}

/** Returns as many of the first values as fit in a request. */
function fillRequest(values) {
  let bytes = 1000;
  return values.filter((value) => {
    bytes += Buffer.byteLength(JSON.stringify(value)) + 1;
    return bytes < fixedLimits.requestBytes;
  });
}

async function fillCollection(client, count, batchSize, contentOf) {
  const { id: collectionId } = await client.createCollection({ name: "large" });
  for (let start = 0; start < count; start += batchSize) {
    const items = Array.from({ length: Math.min(batchSize, count - start) }, (_, offset) => ({
      key: `k${start + offset}`,
      content: contentOf(start + offset),
    }));
    await client.createItems({ collectionId, items });
  }
  return collectionId;
}

async function runMatchJob(client, csv, config) {
  const uploadId = await client.upload("rows.csv", Buffer.from(csv));
  const { jobId } = await client.request("dedupe", { source: { uploadId }, config, async: true });
  expect((await client.waitForMatchJob(jobId)).results).toBeGreaterThan(0);
}

const csvLine = (cells) => cells.map((cell) => `"${(cell ?? "").replaceAll('"', '""')}"`).join(",");

scenario("search, then a workbook and a workflow", async (client, deployed) => {
  // Random text makes the largest snapshot.
  const itemBytes = 300_000;
  const count = Math.floor((0.95 * limits.searchMemoryMb * MB) / itemBytes);
  const text = (item) => `item ${item} ${randomBytes(itemBytes * 0.75).toString("base64")}`;
  const collectionId = await fillCollection(client, count, 10, text);
  const search = { collectionId, q: "item 7 ", limit: 1 };
  expect((await untilIndexed(deployed, "searchItems", search)).results).toHaveLength(1);

  // A workbook may unzip to half the limit, and each of these rows unzips to under 500 bytes.
  const { columns, rows } = generatePeople(Math.floor((0.9 * limits.requestFileMb * MB) / 2 / 500)).tables[0];
  const workbook = await buffer(xlsxPieces(tableOfRows(columns, () => rows)));
  const uploadId = await client.upload("people.xlsx", workbook);
  expect((await client.request("previewUpload", { uploadId })).columns).toEqual(columns);
  await client.request("convertUpload", { uploadId });

  // The workflow function keeps the index while it runs the nodes.
  const find = { type: "mcp-tool", toolName: "datastore_search", parameters: search };
  expect(await runWorkflow(client, graph({ find }, "start>find"))).toBe("COMPLETE");
  expect(await runWorkflow(client, largeNodes(Math.floor((0.7 * limits.nodesMemoryMb) / 118)))).toBe(
    "COMPLETE",
  );
});

scenario("sub-workflows that ask for too much", async (client) => {
  let code = largeNodes(16);
  for (let depth = 0; depth < fixedLimits.workflowDepth; depth++) {
    const parameters = { automationId: await createWorkflow(client, code) };
    code = largeNodes(15, { invoke: { type: "mcp-tool", toolName: "workflow_invoke", parameters } });
  }
  expect(await runWorkflow(client, code)).toContain("MB together");
});

scenario("a live match and a watch", async (client, deployed) => {
  const records = recordsOf(generatePeople(limits.maxLiveItems).tables[0]);
  const collectionId = await fillCollection(client, records.length, 500, (row) => records[row]);
  const match = { collectionId, record: records[7] };
  expect((await untilIndexed(deployed, "matchItems", match)).matches).not.toEqual([]);
  await client.updateCollection({ collectionId, duplicates: { threshold: 0.99 } });
  const state = async () => (await client.getCollection({ collectionId })).duplicatesStatus.state;
  await waitUntil(async () => ["current", "failed"].includes(await state()));
  expect(await state()).toBe("current");
});

scenario("matching requests of 4 MB", async (client) => {
  const names = fillRequest(generateNames(300_000));
  const inputs = [
    { data: names, config: { similarity_threshold: 0.6, output_format: "membership_map" } },
    { data: fillRequest(recordsOf(generatePeople(40_000).tables[0])) },
    // The most rows that fit, and then nearly the most pairs.
    { data: fillRequest(Array(MB).fill("a")), config: { output_format: "membership_map" } },
    { data: Array(Math.floor(Math.sqrt(2 * limits.matchPairs))).fill("a") },
  ];
  for (const input of inputs) {
    const { jobId } = await client.request("dedupe", input);
    if (jobId) await client.deleteMatchJob({ jobId });
  }
  const { results } = await client.request("similaritySearch", { searchTerm: names[7], items: names });
  expect(results[0].distance).toBe(0);
});

scenario("a job of names", (client) => {
  const length = Math.floor(limits.matchTotalCharacters / limits.matchRows);
  const names = generateNames(limits.matchRows).map((name) => csvLine([name.slice(0, length)]));
  return runMatchJob(client, `name\n${names.join("\n")}`, { similarity_threshold: 0.85, top_k: 1 });
});

scenario("a job of records", (client) => {
  const { columns, rows } = generatePeople(limits.recordRows).tables[0];
  expect(rows.length * columns.length).toBeGreaterThan(0.99 * limits.recordCells);
  const lines = [columns, ...rows].map(csvLine);
  return runMatchJob(client, lines.join("\n"), { scorer: "records" });
});

scenario("an email of 40 MB", async (client, deployed) => {
  const automationId = await createWorkflow(client, graph({}, ""));
  const { address } = await client.callTool("workflow_trigger_email", {
    action: "create",
    automationId,
    name: "t",
  });
  const attachment = (name) =>
    `--part\r\nContent-Disposition: attachment; filename=${name}\r\nContent-Type: application/pdf\r\nContent-Transfer-Encoding: base64\r\n\r\n${randomBytes(
      9.5 * MB,
    )
      .toString("base64")
      .replace(/.{76}/g, "$&\r\n")}\r\n`;
  const mail = `From: a@example.com\r\nContent-Type: multipart/mixed; boundary=part\r\n\r\n${["a", "b", "c"].map(attachment).join("")}--part--\r\n`;
  expect(await deployed.receiveMail(address, mail)).toMatchObject([{ runId: expect.any(String) }]);
});

scenario("the largest webhooks", async (client) => {
  let calls = 0;
  const receiver = createServer((request, response) =>
    request.resume().on("end", () => response.end(String(++calls))),
  );
  const url = await listenOnLoopback(receiver, 0);
  onTestFinished(() => closeServer(receiver));
  const triggersAt = (level) =>
    Array.from({ length: fixedLimits.triggerUrls }, (_, n) => ({
      event: "onEdit",
      url: `${url}/${level}/${n}`,
    }));
  const { id: collectionId } = await client.createCollection({
    name: "large",
    triggerUrls: triggersAt("all"),
  });
  // An edit's payload has the content three times, and one wide character doubles the memory of a string.
  // These edits fill a batch of the stream.
  const itemsWith = (letter) =>
    Array.from({ length: 10 }, (_, n) => ({
      key: "k",
      sortField: String(n),
      content: `東${letter.repeat(fixedLimits.itemBytes - 5000)}`,
      triggerUrls: triggersAt("one"),
    }));
  await client.createItems({ collectionId, items: itemsWith("a") });
  await client.createItems({ collectionId, items: itemsWith("b"), upsert: true });
  await waitUntil(() => calls >= 10 * 2 * fixedLimits.triggerUrls);
});

scenario("a purge of the longest keys", async (client, deployed) => {
  const { id: collectionId } = await client.createCollection({ name: "large" });
  // Each of the index's four partitions then has several full pages.
  const longKey = (n) => String(n).padStart(fixedLimits.keyBytes, "k");
  for (let start = 0; start < 5000; start += 500) {
    const keys = Array.from({ length: 500 }, (_, offset) => longKey(start + offset));
    await client.createItems({
      collectionId,
      items: keys.map((key) => ({ key, sortField: key, content: 1 })),
    });
  }
  await client.deleteCollection({ collectionId, force: true });
  await waitUntil(() => deployed.finished.has("purge"));
  expect(deployed.grants().get("purge dynamodb:BatchWriteItem")).toBe(true);
});

scenario("the largest polls", async (client, deployed) => {
  let records = [];
  const outside = await startExternalServer({ list: { run: () => records } });
  await client.createConnection({ name: "polled", url: outside.url, headers: outside.headers });
  const automationId = await createWorkflow(client, graph({}, ""));
  // The scheduler takes this many timers at once.
  const polls = 20;
  const appConfig = { connection: "polled", tool: "list" };
  for (let n = 0; n < polls; n++) {
    const trigger = { action: "create", automationId, name: `t${n}`, appService: "poll", appConfig };
    await client.callTool("workflow_trigger_application", trigger);
  }
  // The response has 2,000 records, and nearly 4 MB.
  const lines = Array.from({ length: 55 }, (_, n) => ({ sku: `東${n}`, count: n }));
  records = Array.from({ length: 2000 }, (_, id) => ({ id, lines }));
  await deployed.losingMessages(() => deployed.tickAfter(60_000));
  report(`  ${outside.calls.length - polls} polls in one minute`);
  expect(deployed.logs.join()).not.toContain("A poll failed");
  expect((await client.callTool("workflow_runs", { automationId })).items).not.toEqual([]);
});
