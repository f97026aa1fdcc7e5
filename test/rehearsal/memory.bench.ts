/**
 * Measures each function's peak memory at its documented limits, and fails if that is more than the function has.
 * `MEMORY_QUOTA_MB=512` measures a stack with that quota. It reads /proc, so it needs Linux.
 */

import { randomBytes } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, expect, test, vi } from "vitest";
import { generateNames } from "../../bench/names.ts";
import { generatePeople } from "../../bench/people.ts";
import { createClient } from "../../shared/client/index.ts";
import { tableOfRows } from "../../shared/files/output/table.ts";
import { xlsxPieces } from "../../shared/files/output/xlsx.ts";
import { memoryLimits } from "../../shared/memory.ts";
import { synthesize } from "../cdk/synthesize.ts";
import { graph } from "../support/mcp.ts";
import { deploy } from "./deploy.ts";

vi.setConfig({ testTimeout: 1_800_000 });

const MB = 2 ** 20;
const memoryQuotaMb = process.env.MEMORY_QUOTA_MB;
const limits = memoryLimits(Number(memoryQuotaMb ?? Infinity));
const stack = synthesize({ memoryQuotaMb, mailDomain: "in.example.com" }, { withAssets: true });
afterAll(stack.remove);
// The emulators share the functions' cores, so a function may take longer here than its timeout allows.
const template = structuredClone(stack.template.toJSON());
for (const { id } of stack.all("Lambda::Function")) template.Resources[id].Properties.Timeout = 900;

/** Each scenario has new processes. As in Lambda, a queue's function handles one batch at a time. */
function scenario(name, run) {
  test(name, async () => {
    const deployed = await deploy(template, stack.outdir, [], { concurrency: 1 });
    const client = createClient({ url: deployed.url, apiKey: deployed.adminKey, retries: 20 });
    await Promise.race([deployed.failure, run(client, deployed)]);
    const peaks = deployed.peakMemory();
    process.stdout.write(
      `${name}: ${peaks.map(({ label, peakMb }) => `${label} ${peakMb} MB`).join(", ")}\n`,
    );
    expect(peaks.filter(({ peakMb, memoryMb }) => peakMb > memoryMb)).toEqual([]);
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

scenario("search, then a workbook", async (client) => {
  // Random text makes the largest snapshot.
  const itemBytes = 300_000;
  const count = Math.floor((0.95 * limits.searchMemoryMb * MB) / itemBytes);
  const text = (item) => `item ${item} ${randomBytes(itemBytes * 0.75).toString("base64")}`;
  const collectionId = await fillCollection(client, count, 10, text);
  expect((await client.searchItems({ collectionId, q: "item 7 ", limit: 1 })).results).toHaveLength(1);

  // A workbook may unzip to half the limit, and each of these rows unzips to under 500 bytes.
  const { columns, rows } = generatePeople(Math.floor((0.9 * limits.requestFileMb * MB) / 2 / 500)).tables[0];
  const workbook = await buffer(xlsxPieces(tableOfRows(columns, () => rows)));
  const uploadId = await client.upload("people.xlsx", workbook);
  expect((await client.request("previewUpload", { uploadId })).columns).toEqual(columns);
  await client.request("convertUpload", { uploadId });
});

scenario("a live match and a watch", async (client) => {
  const { columns, rows } = generatePeople(limits.maxLiveItems).tables[0];
  const recordOf = (row) => Object.fromEntries(columns.map((column, at) => [column, rows[row][at]]));
  const collectionId = await fillCollection(client, rows.length, 500, recordOf);
  expect((await client.matchItems({ collectionId, record: recordOf(7) })).matches).not.toEqual([]);
  await client.updateCollection({ collectionId, duplicates: { threshold: 0.99 } });
  const state = async () => (await client.getCollection({ collectionId })).duplicatesStatus.state;
  while (!["current", "failed"].includes(await state())) await sleep(2000);
  expect(await state()).toBe("current");
});

scenario("a job of names", (client) => {
  const length = Math.floor(limits.matchTotalCharacters / limits.matchRows);
  const names = generateNames(limits.matchRows).map((name) => csvLine([name.slice(0, length)]));
  return runMatchJob(client, `name\n${names.join("\n")}`, { similarity_threshold: 0.85, top_k: 1 });
});

scenario("a job of records", (client) => {
  const { columns, rows } = generatePeople(limits.recordRows).tables[0];
  const lines = [columns, ...rows.slice(0, limits.recordCells / columns.length)].map(csvLine);
  return runMatchJob(client, lines.join("\n"), { scorer: "records" });
});

scenario("parallel nodes of 100 MB", async (client) => {
  // The calls make each node wait, so that all of them hold their memory at once.
  const run =
    "async () => { const kept = new Uint8Array(100e6).fill(1); for (let call = 0; call < 20; call++) await pf.files.writeFile('a.txt', 'a'); return kept.length; }";
  const ids = Array.from({ length: 16 }, (_, index) => `node${index}`);
  const code = graph(
    Object.fromEntries(ids.map((id) => [id, { run }])),
    ids.map((id) => `start>${id}`).join(" "),
  );
  const { automationId } = await client.callTool("workflow_create", { name: "parallel" });
  await client.callTool("workflow_update", { automationId, code });
  let result = await client.callTool("workflow_run", { automationId });
  while (["PENDING", "RUNNING"].includes(result.status))
    result = await client.callTool("workflow_run_status", { automationId, runId: result.runId });
  expect([result.status, result.error?.message]).toEqual(["COMPLETE", undefined]);
});

scenario("an email of 40 MB", async (client, deployed) => {
  const { automationId } = await client.callTool("workflow_create", { name: "mail" });
  await client.callTool("workflow_update", { automationId, code: graph({}, "") });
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
