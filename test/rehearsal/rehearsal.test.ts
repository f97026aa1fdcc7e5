import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, test, vi } from "vitest";
import { runSmokeTest } from "../../cli/remote/smoke.ts";
import { createClient } from "../../shared/client/index.ts";
import { synthesize } from "../cdk/synthesize.ts";
import { temporaryFolder } from "../support/folders.ts";
import { chain, graph, startExternalServer } from "../support/mcp.ts";
import { startModel } from "../support/model.ts";
import { approveWith, connectWithOAuth } from "../support/oauth.ts";
import { startReceiver } from "../support/receiver.ts";
import { attempt, MARK, prepareSamples } from "../support/samples.ts";
import { deploy } from "./deploy.ts";
import { unrehearsedGrants } from "./unrehearsed.ts";

vi.setConfig({ testTimeout: 240_000 });

const model = await startModel();
const modelKeySecretArn = "arn:aws:secretsmanager:us-east-1:000000000000:secret:model-AbCdEf";
const stack = synthesize(
  {
    allowedTargets: "127.0.0.0/8",
    mailDomain: "in.example.com",
    mailFrom: "reports@example.com",
    model: "m",
    modelUrl: `${model.url}/v1`,
    modelKeySecretArn,
  },
  { withAssets: true },
);
afterAll(stack.remove);
const MINUTE = 60_000;

/** Uses every part of a deployment: first each route and tool, and then the background work. */
async function exercise(deployed) {
  const client = createClient({ url: deployed.url, apiKey: deployed.adminKey, retries: 0 });
  const receiver = await startReceiver((response, { path }) =>
    response.writeHead(path.endsWith("gone") ? 410 : path.endsWith("down") ? 500 : 200).end(),
  );
  let records = [];
  const outside = await startExternalServer({ list: { run: () => records } });
  const { samples, eventually } = await prepareSamples(client, { outside, hookUrl: receiver.url });
  for (const sample of samples)
    expect(await attempt(client, sample), sample.name).toMatchObject({ code: "ok" });
  // The client sends a list's filter as a POST, so the GET is made here.
  const { id: collectionId } = await client.createCollection({ name: "background" });
  for (const path of [
    "/health",
    "/openapi.json",
    "/docs",
    "/console",
    "/console/console.js",
    `/memory/items?collectionId=${collectionId}`,
  ]) {
    expect(
      (await fetch(deployed.url + path, { headers: { "x-api-key": deployed.adminKey } })).status,
      path,
    ).toBe(200);
  }
  expect((await runSmokeTest(client)).filter(({ ok }) => !ok)).toEqual([]);
  const approved = await connectWithOAuth(`${deployed.url}/mcp`, approveWith(deployed.adminKey));
  expect((await approved.listTools()).tools).not.toEqual([]);

  // Webhooks: one too large for its row, one that is retried, and one that fails.
  const triggerUrls = ["", "/down", "/gone"].map((end) => ({
    event: "onCreate",
    url: receiver.url + end,
    apiKey: "trigger-secret",
  }));
  await client.createItem({ collectionId, key: "k", content: "x".repeat(100_000), triggerUrls });
  await eventually(
    async () =>
      (await client.listDeliveries({ collectionId })).items.filter(({ attempts }) => attempts.length > 0)
        .length === 3,
  );

  // Search's snapshot, and a collection matched as a job.
  await client.createItems({
    collectionId,
    items: Array.from({ length: 500 }, (_, n) => ({
      key: "names",
      content: `name ${n % 499} ${(n % 499) ** 4}`,
    })),
  });
  expect((await client.searchItems({ collectionId, q: "name", limit: 1 })).results).toHaveLength(1);
  const source = { collectionId, key: "names" };
  // The api and the watcher each save a snapshot of records.
  const match = { ...source, record: "name 7 2401" };
  expect((await client.matchItems(match)).matches).not.toEqual([]);
  await client.updateCollection({ collectionId, duplicates: { threshold: 0.99 } });
  await eventually(
    async () => (await client.getCollection({ collectionId })).duplicatesStatus.state === "current",
  );
  const { jobId } = await client.request("dedupe", {
    source,
    config: { similarity_threshold: 1 },
    callbackUrl: receiver.url,
  });
  expect((await client.waitForMatchJob(jobId)).results).toBe(1);
  expect(Buffer.concat(await Array.fromAsync(client.matchResultCsv(jobId))).toString()).toContain(
    "index_a,index_b,score",
  );

  const { uploadId } = await client.createUpload({ filename: "never.csv", bytes: 9 });
  await expect(client.dedupe({ uploadId })).rejects.toThrow("was not uploaded");

  // A workflow that uses its function's grants, and then a run from each kind of trigger.
  model.follows("Hello");
  const { agentId } = await client.callTool("workflow_agents", {
    action: "create",
    name: "a",
    instructions: "i",
  });
  expect(
    (await client.callTool("workflow_agents", { action: "invoke", agentId, message: "m" })).response,
  ).toBe("Hello");
  const tool = (toolName, parameters) => ({ type: "mcp-tool", toolName, parameters });
  const busy = chain({
    file: {
      run: "async () => { await pf.files.writeFile('a.txt', 'a'); return [await pf.files.readFile('a.txt'), await pf.files.getFileUrl('a.txt')]; }",
    },
    email: tool("email_send", { to: "ada@example.com", subject: "s", text: "t", attachments: ["a.txt"] }),
    http: tool("http_request", { url: receiver.url, auth: { secret: `${MARK}-kept` }, saveAs: "b.txt" }),
    search: tool("datastore_search", { collectionId, q: "name", limit: 1 }),
    records: tool("datastore_match", match),
    match: tool("match_dedupe", { data: ["a"], async: true }),
    result: tool("match_job_result", { jobId }),
    remove: tool("datastore_delete_item", { collectionId, key: "k" }),
    agent: tool("workflow_agents", { action: "invoke", agentId, message: "m" }),
  });
  const { automationId } = await client.callTool("workflow_create", { name: "w" });
  await client.callTool("workflow_update", { automationId, code: busy });
  const ran = await client.callTool("workflow_run", { automationId, inputs: { large: "x".repeat(20_000) } });
  expect([ran.error, await (await fetch(ran.nodes.file.output[1])).text()]).toEqual([undefined, "a"]);

  await client.callTool("workflow_update", {
    automationId,
    code: graph({ wait: { type: "delay", ms: `@input.wait ?? 0` } }, "start>wait"),
  });
  const trigger = (kind, settings) =>
    client.callTool(`workflow_trigger_${kind}`, { action: "create", automationId, name: "t", ...settings });
  await client.createConnection({ name: "polled", url: outside.url, headers: outside.headers });
  await trigger("application", { appService: "poll", appConfig: { connection: "polled", tool: "list" } });
  records = [{ id: 1, large: "x".repeat(20_000) }];
  await trigger("schedule", { cron: "* * * * *" });
  await client.callTool("workflow_run", { automationId, inputs: { wait: 20 * MINUTE } });
  expect(
    await (await fetch((await trigger("interface", { inputSchema: {} })).url, { method: "POST" })).text(),
  ).toContain("Done.");
  const { address } = await trigger("email");
  const mail = `From: a@example.com\r\n\r\n${"long ".repeat(4000)}`;
  await deployed.receiveMail(address, mail);
  // The first of these has already started its run, so only the second starts one.
  for (const messageId of ["m1", "m2"])
    await deployed.receiveMail(address, mail, { messageId, isFailed: true });

  // The scheduler's work: those triggers, the delay, a queue's schedule, a job's last lease, a late retry and a lost message.
  await client.createSchedule({ collectionId, key: "q", cron: "* * * * *" });
  const [last, waiting] = [
    await client.enqueueJob({ collectionId, key: "last", content: 1, maxAttempts: 1 }),
    await client.enqueueJob({ collectionId, key: "q", content: 1 }),
  ];
  await client.claimJobs({ collectionId, key: "last", workerId: "w" });
  const stranded = await deployed.losingMessages(() =>
    client.request("dedupe", { data: ["a"], async: true }),
  );
  await deployed.tickAfter(21 * MINUTE);
  await client.waitForMatchJob(stranded.jobId);
  const statusOf = async ({ itemId }) => (await client.getItem({ collectionId, itemId })).metadata.status;
  expect([await statusOf(last), await statusOf(waiting)]).toEqual(["failed", "started"]);
  const completed = async () =>
    (await client.callTool("workflow_runs", { automationId })).items.filter(
      ({ status }) => status === "COMPLETE",
    );
  await eventually(async () => (await completed()).length === 7);
  expect((await completed()).map(({ startedBy }) => startedBy).sort()).toEqual([
    "application",
    "email",
    "email",
    "interface",
    "manual",
    "manual",
    "schedule",
  ]);
  await client.deleteCollection({ collectionId, force: true });
  await eventually(
    () =>
      deployed.grants().get("purge s3:DeleteObject bucket/search/*") &&
      deployed.grants().get("purge s3:DeleteObject bucket/records/*") &&
      deployed.grants().get("purge dynamodb:BatchWriteItem"),
  );

  expect([...deployed.invoked].sort()).toEqual([
    "api $default",
    "dedupe POST /dedupe",
    "dedupe POST /reconcile",
    "dedupe POST /similarity-search",
    "deliver",
    "fan-out",
    "mail",
    "match-worker",
    "purge",
    "scheduler",
    "watcher",
    "workflow",
  ]);
}

async function rehearse(change = () => {}) {
  const template = structuredClone(stack.template.toJSON());
  const outdir = temporaryFolder();
  cpSync(stack.outdir, outdir, { recursive: true });
  change({ resources: template.Resources, outdir });
  const deployed = await deploy(template, outdir, [[modelKeySecretArn, "model-secret"]]);
  // When a request fails, wait briefly for the log line that explains it, which makes a more useful error.
  const exercising = exercise(deployed).catch(
    (error) => new Promise((_, reject) => setTimeout(reject, 500, error)),
  );
  await Promise.race([deployed.failure, exercising]);
  return deployed;
}

test("the synthesized stack does everything, within its policies, and logs JSON with request ids and no secret", async () => {
  const { logs, adminKey, grants } = await rehearse();
  const unused = [...grants()].filter(([name, isUsed]) => !isUsed && !unrehearsedGrants.includes(name));
  expect([unused, unrehearsedGrants.filter((name) => !grants().has(name))]).toEqual([[], []]);
  expect(logs.join()).not.toContain("snapshot could not be read");
  expect(logs.map((line) => JSON.parse(line))).toContainEqual(
    expect.objectContaining({ message: "A delivery has failed permanently" }),
  );
  expect(logs.filter((line) => !JSON.parse(line).function_request_id)).toEqual([]);
  expect(logs.join()).not.toMatch(
    new RegExp(`${adminKey}|(trigger|first|model|role|stored)-secret|role-session|whsec_`),
  );
});

describe("the rehearsal fails without", () => {
  test("a grant", async () => {
    const withoutGrant = ({ resources }) => {
      const { PolicyDocument: policy } =
        resources[stack.one("IAM::Policy", "Functions/fan-out").id].Properties;
      policy.Statement = policy.Statement.filter(({ Action }) => Action !== "sqs:SendMessage");
    };
    await expect(rehearse(withoutGrant)).rejects.toThrow("fan-out is denied sqs:SendMessage");
  });

  test("a variable", async () => {
    const withoutVariable = ({ resources }) =>
      delete resources[stack.lambda("api").id].Properties.Environment.Variables.SHOAL_BUCKET;
    await expect(rehearse(withoutVariable)).rejects.toThrow("SHOAL_BUCKET is not set");
  });

  test("a queue's variable, and the log names the cause", async () => {
    const withoutQueues = ({ resources }) => {
      const { Variables } = resources[stack.lambda("fan-out").id].Properties.Environment;
      for (const name of Object.keys(Variables)) if (name.includes("QUEUE")) delete Variables[name];
    };
    await expect(rehearse(withoutQueues)).rejects.toThrow(/QUEUE\w* is not set/);
  });

  test("a route", async () => {
    const { id } = stack
      .all("ApiGatewayV2::Route")
      .find(({ Properties }) => Properties.RouteKey === "$default");
    await expect(rehearse(({ resources }) => delete resources[id])).rejects.toThrow(
      "no route for POST /datacollection",
    );
  });

  test("the kernel", async () => {
    const withoutKernel = ({ outdir }) =>
      rmSync(join(outdir, stack.lambda("match-worker").Metadata["aws:asset:path"], "match-kernel.wasm"));
    await expect(rehearse(withoutKernel)).rejects.toThrow(/match-worker logged.*match-kernel\.wasm/);
  });
});
