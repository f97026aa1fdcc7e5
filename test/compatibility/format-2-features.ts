/** The kinds of data that format 1 does not have: how a fixture stores them, and how a test continues them. */

import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { request } from "node:http";
import { withHeaderAndFooter } from "../../shared/workflows/code/module-format.ts";
import { manualClient } from "../support/oauth.ts";

const people = [
  { name: "Priya Natarajan", email: "priya@example.org", phone: "206-555-0117" },
  { name: "Robert Hartley", email: "rob@example.com", phone: "503-555-0142" },
  { name: "Wei Zhang", email: "wei@example.net", phone: "415-555-0190" },
];

const approval = withHeaderAndFooter(`
const WORKFLOW_RESOURCES = {};
const WORKFLOW_NODES = [
  { id: 'start', type: 'trigger' },
  { id: 'link', type: 'code-block', parameters: { url: '@ask.url' } },
  { id: 'ask', type: 'wait', timeoutMs: 86_400_000 },
  { id: 'check', type: 'code-block', parameters: { signature: '@ask.data' } },
];
const WORKFLOW_EDGES = [{ source: 'start', target: 'link' }, { source: 'link', target: 'ask' }, { source: 'ask', target: 'check' }];
global.link = async ({ url }) => url;
global.check = async ({ signature }) => pf.secrets.verifyHmac('shop', 'text', signature);`);

export async function recordFormat2Features(stack, client, receiverUrl) {
  const { id: collectionId } = await client.createCollection({
    name: "Watched",
    duplicates: {},
    jobRetentionSeconds: 86_400,
    schema: { type: "object" },
  });
  const inCollection = { collectionId };
  const triggerUrls = [{ event: "onCreate", url: receiverUrl, apiKey: "k" }];
  const items = [...people, ...people].map((content) => ({ key: "people", content, triggerUrls }));
  await client.createItems({ ...inCollection, items });
  await stack.settled();
  const [merged, dismissed, open] = (await client.listDuplicates(inCollection)).items;
  await client.mergeDuplicate({ ...inCollection, id: merged.id });
  await client.dismissDuplicate({ ...inCollection, id: dismissed.id });

  const expiresAt = new Date(Date.now() + 86_400_000).toISOString();
  await client.createItem({ ...inCollection, key: "expiring", content: {}, expiresAt });
  await client.enqueueJob({ ...inCollection, key: "unique", content: {}, uniqueKey: "once" });
  await client.enqueueJob({ ...inCollection, key: "failing", content: {}, maxAttempts: 1 });
  const [{ itemId, leaseToken }] = (
    await client.claimJobs({ ...inCollection, key: "failing", workerId: "w" })
  ).jobs;
  await client.failJob({ ...inCollection, itemId, leaseToken, error: "It failed" });
  const { jobId } = await client.request("dedupe", {
    data: [...people, people[0]],
    callbackUrl: receiverUrl,
  });

  await client.setSecret({ name: "shop", value: "made-up", hosts: [] });
  const { automationId } = await client.callTool("workflow_create", { name: "Approval" });
  await client.callTool("workflow_update", { automationId, code: approval });
  const { runId } = await client.callTool("workflow_run", { automationId });
  const { access_token: token } = await (await manualClient(stack)).tokens();
  const grant = { token, host: new URL(stack.url).host };

  return {
    reads: [
      ...["listItems", "getCollection"].map((name) => [name, inCollection]),
      ...["open", "merged", "dismissed"].map((status) => ["listDuplicates", { ...inCollection, status }]),
      ["listFailedJobs", { ...inCollection, key: "failing" }],
      ["getMatchResult", { jobId }],
      ["listSecrets", {}],
      ["workflow_versions", { automationId }],
    ],
    unfinished: { collectionId, mergedId: merged.id, openId: open.id, automationId, runId, grant },
  };
}

export async function continueFormat2Features(stack, client, unfinished) {
  const { collectionId, mergedId, openId, automationId, runId, grant } = unfinished;
  // A token works only at the host where it was granted, and fetch cannot set that header.
  const headers = { authorization: `Bearer ${grant.token}`, host: grant.host };
  const ping = request(`${stack.url}/mcp`, { method: "POST", headers });
  const [response] = await once(ping.end('{"jsonrpc":"2.0","id":1,"method":"ping"}'), "response");
  assert.equal(response.resume().statusCode, 200);
  await assert.rejects(
    client.enqueueJob({ collectionId, key: "unique", content: {}, uniqueKey: "once" }),
    /uniqueKey/,
  );
  const queues = (await client.listQueues({ collectionId })).items.map(({ key }) => key);
  assert.deepEqual(queues, ["failing", "unique"]);
  // The recorded triggers' port does not belong to this test, so these writes fire nothing.
  const quietly = { collectionId, triggerChanges: false };
  assert.equal((await client.undoDuplicate({ ...quietly, id: mergedId })).status, "open");
  assert.equal((await client.mergeDuplicate({ ...quietly, id: openId })).status, "merged");

  const status = (maxWaitMs) => client.callTool("workflow_run_status", { automationId, runId, maxWaitMs });
  const { pathname } = new URL((await status(0)).nodes.link.output);
  const answer = await fetch(stack.url + pathname, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ data: createHmac("sha256", "made-up").update("text").digest("hex") }),
  });
  assert.ok(answer.ok);
  assert.equal((await status(25_000)).nodes.check.output, true);
}
