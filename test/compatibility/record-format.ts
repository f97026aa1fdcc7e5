/** Stores every kind of data, including unfinished work. Then saves the data folder and the API's responses as a fixture. */

import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { json } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { closeServer, listenOnLoopback } from "../../cli/local/loopback.ts";
import { startLocalStack } from "../../cli/local/stack.ts";
import { createClient } from "../../shared/client/index.ts";
import { ROW_FORMAT } from "../../shared/storage/table.ts";
import { parseJson } from "../../shared/util/json/parse.ts";
import { withHeaderAndFooter } from "../../shared/workflows/code/module-format.ts";
import { recordFormat2Features } from "./format-2-features.ts";

/** This one server acts as a webhook receiver, an MCP server and a model. */
const outside = createServer(async (request, response) => {
  const { id, method, params } = await json(request);
  const result = {
    initialize: {
      protocolVersion: params?.protocolVersion,
      capabilities: { tools: {} },
      serverInfo: { name: "o", version: "1" },
    },
    "tools/list": { tools: [{ name: "list", inputSchema: { type: "object" } }] },
    "tools/call": { content: [{ type: "text", text: '[{"id":1}]' }] },
  }[method];
  const body = method
    ? {
        jsonrpc: "2.0",
        id,
        ...(result ? { result } : { error: { code: -32601, message: "No such method" } }),
      }
    : { choices: [{ message: { content: "Noted" }, finish_reason: "stop" }] };
  response
    .writeHead(request.url === "/gone" ? 410 : method && id === undefined ? 202 : 200, {
      "content-type": "application/json",
    })
    .end(JSON.stringify(body));
});
const url = await listenOnLoopback(outside, 0);
const dataDir = mkdtempSync(join(tmpdir(), "shoal-format-"));
const stack = await startLocalStack({ dataDir, port: 0, env: { SHOAL_MODEL: "m", SHOAL_MODEL_URL: url } });
const client = createClient({ url: stack.url, apiKey: stack.adminKey, parse: parseJson });

const { id: collectionId } = await client.createCollection({
  name: "Kept",
  description: "d",
  triggerUrls: [{ event: "onEdit", url, apiKey: "k" }],
});
const inCollection = { collectionId };
await client.rotateSigningSecret(inCollection);
const content = parseJson('{"text":"Café 東京","exact":[9007199254740993,1.50],"__proto__":null}');
const { itemId } = await client.createItem({
  ...inCollection,
  key: "a#/é",
  sortField: "1",
  content,
  metadata: { n: 1 },
});
await client.createItem({
  ...inCollection,
  key: "large",
  content: "x".repeat(20_000),
  triggerUrls: [{ event: "onCreate", url: `${url}/gone` }],
});
await client.patchItem({ ...inCollection, itemId, metadata: { n: 2 } });
await client.enqueueJob({ ...inCollection, key: "q", content: "held", maxAttempts: 2 });
const [held] = (await client.claimJobs({ ...inCollection, key: "q", workerId: "w" })).jobs;
await client.enqueueJob({
  ...inCollection,
  key: "q",
  content: "delayed",
  priority: 4,
  runAt: new Date(Date.now() + 3_600_000).toISOString(),
});
await client.createSchedule({ ...inCollection, key: "other", cron: "0 9 1 1 *", timezone: "Europe/Oslo" });
const { key: readKey } = await client.createKey({
  name: "reader",
  role: "read",
  collections: [collectionId],
});
const uploadId = await client.upload("names.csv", Buffer.from("name\nAcme\nAcme\n"));
const { jobId } = await client.request("dedupe", { source: { uploadId } });
await client.createConnection({ name: "outside", url, headers: { authorization: "Bearer made-up" } });

const { automationId } = await client.callTool("workflow_create", { name: "Kept" });
const ofWorkflow = { automationId };
const code = withHeaderAndFooter(`
const WORKFLOW_RESOURCES = { data: { type: 'collection' } };
const WORKFLOW_NODES = [
  { id: 'start', type: 'trigger' },
  { id: 'each', type: 'loop', count: 2, body: ['write'] },
  { id: 'write', type: 'code-block' },
  { id: 'wait', type: 'delay', ms: '@input.ms' },
  { id: 'read', type: 'code-block', parameters: { id: '{{resource.data}}', large: '@each[1]' } },
];
const WORKFLOW_EDGES = [{ source: 'start', target: 'each' }, { source: 'each', target: 'wait' }, { source: 'wait', target: 'read' }];
global.write = async () => { pf.log.info('writing'); await pf.files.writeFile('a.txt', 'kept'); return 'y'.repeat(9000); };
global.read = async ({ id, large }) => [await pf.files.readFile('a.txt'), id, large.length];`);
await client.callTool("workflow_update", { ...ofWorkflow, code, bindings: { data: { id: collectionId } } });
await client.callTool("workflow_set_inputs", { ...ofWorkflow, inputs: { ms: 0 } });
const { runId } = await client.callTool("workflow_run", ofWorkflow);
const { runId: waitingRunId } = await client.callTool("workflow_run", {
  ...ofWorkflow,
  inputs: { ms: 3_600_000 },
});
await client.callTool("workflow_pin", { ...ofWorkflow, pins: { each: runId } });
const trigger = (kind, settings) =>
  client.callTool(`workflow_trigger_${kind}`, { ...ofWorkflow, action: "create", name: kind, ...settings });
const hook = await trigger("api");
await trigger("schedule", { cron: "0 9 1 1 *" });
await trigger("email", { approvedDomains: ["example.com"] });
await trigger("application", { appService: "github", webhookSecret: "made-up" });
await trigger("interface", { inputSchema: { ms: { type: "integer" } } });
// Disabled, since its server will not be there later.
await client.callTool("workflow_trigger_application", {
  ...ofWorkflow,
  action: "disable",
  id: (
    await trigger("application", { appService: "poll", appConfig: { connection: "outside", tool: "list" } })
  ).id,
});
const called = await fetch(hook.url, {
  method: "POST",
  headers: { "x-api-key": hook.apiKey, "idempotency-key": "once" },
  body: '{"ms":0}',
});
const { agentId } = await client.callTool("workflow_agents", {
  action: "create",
  name: "Kept",
  instructions: "i",
  servers: ["jobs"],
});
const { chatId } = await client.callTool("workflow_agents", {
  action: "invoke",
  agentId,
  message: "Remember 7",
});
const format2 = await recordFormat2Features(stack, client, url);
await stack.settled();

const reads = [
  ...format2.reads,
  ...["listCollections", "listSchedules", "listKeys", "listConnections", "listMatchJobs"].map((name) => [
    name,
    {},
  ]),
  ...["listItems", "listDeliveries", "getSigningSecret"].map((name) => [name, inCollection]),
  ["getItem", { ...inCollection, itemId }],
  ["searchItems", { ...inCollection, q: "cafe", field: "content" }],
  ["previewUpload", { uploadId }],
  ["getMatchResult", { jobId }],
  ...["workflow_read", "workflow_runs", "workflow_trigger_list_all"].map((name) => [name, ofWorkflow]),
  ["workflow_read", { ...ofWorkflow, version: 1 }],
  ["workflow_run_status", { ...ofWorkflow, runId }],
  ["workflow_results", { ...ofWorkflow, runId, operation: "read", filename: "stdout.txt" }],
  ["workflow_agents", { action: "list" }],
];
const answers = [];
for (const [name, input] of reads) {
  const answer = await (name.includes("_") ? client.callTool(name, input) : client.request(name, input));
  answers.push({ name, input, answer: JSON.stringify(answer).replaceAll(stack.url, "ORIGIN") });
}
await stack.stop();
await closeServer(outside);

// LevelDB's LOG files hold only diagnostics, and they contain the folder's path.
const paths = readdirSync(dataDir, { recursive: true, withFileTypes: true })
  .filter((entry) => entry.isFile() && !entry.name.startsWith("LOG"))
  .map(({ parentPath, name }) => join(parentPath, name));
const files = Object.fromEntries(
  paths.map((path) => [relative(dataDir, path), readFileSync(path).toString("base64")]),
);
const unfinished = {
  collectionId,
  held,
  readKey,
  automationId,
  waitingRunId,
  agentId,
  chatId,
  format2: format2.unfinished,
  hook: { id: hook.id, apiKey: hook.apiKey, ...(await called.json()) },
};
const fixture = JSON.stringify({ recordedAt: Date.now(), files, answers, unfinished });
writeFileSync(new URL(`./format-${ROW_FORMAT}.json.gz`, import.meta.url), gzipSync(fixture), { flag: "wx" });
rmSync(dataDir, { recursive: true });
