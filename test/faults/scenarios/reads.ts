/** Requests that change nothing succeed or fail as transient. Those about fixed data always give the same response. */

import { isDeepStrictEqual } from "node:util";
import { pausing, workflowWith } from "../fixtures.ts";

export async function reads(world) {
  const { client, adminKey, tryCall, trySend, check } = world;
  const { id: collectionId } = await client.createCollection({ name: "reads" });
  await client.enqueueJob({ collectionId, key: "q", content: "Acme Ltd", runAt: "2999-01-01T00:00:00Z" });
  const automationId = await workflowWith(world, "reads");
  const { runId } = await client.callTool("workflow_run", { automationId });
  const invoked = await workflowWith(world, "invoked");

  const fixed = [
    ["searchItems", { collectionId, q: "acme" }],
    ["jobStats", { collectionId, key: "q" }],
    ["listQueues", { collectionId }],
    ["reconcile", { data_a: ["Acme Ltd"], data_b: ["ACME Ltd."] }],
    ["similaritySearch", { searchTerm: "acme", items: ["Acme Ltd"] }],
    ["workflow_runs", { automationId }],
    ["workflow_results", { automationId, runId, operation: "list" }],
    ["capability_details", { items: ["jobs_batch"] }],
  ];
  const firstResponses = new Map();
  async function readFixed(name, input) {
    const response = await tryCall(name, input);
    if (!response) return;
    if (!firstResponses.has(name)) firstResponses.set(name, response);
    check(
      isDeepStrictEqual(response, firstResponses.get(name)),
      `${name} changed to ${JSON.stringify(response)}`,
    );
  }

  const changing = [
    ["listCollections", { limit: 5 }],
    ["listMatchJobs", { limit: 5 }],
    ["listConnections", { limit: 5 }],
    ["listKeys", { limit: 5 }],
    ["workflow_list", { limit: 5 }],
    ["capabilities_discover", { request: "add a job" }],
    ["workflow_invoke", { automationId: invoked }],
  ];

  const headers = { "x-api-key": adminKey, "content-type": "application/json" };
  const pages = [
    ["/health"],
    ["/openapi.json"],
    ["/.well-known/oauth-protected-resource"],
    ["/.well-known/oauth-protected-resource/mcp"],
    ["/.well-known/oauth-authorization-server"],
    [`/memory/items?collectionId=${collectionId}&key=q`, { headers }],
    [
      "/pinkfish-sidekick",
      { method: "POST", headers, body: '{"jsonrpc": "2.0", "id": 1, "method": "ping"}' },
    ],
  ];
  async function readPage(path, init) {
    const response = await trySend(path, init);
    check(response?.ok !== false, `${path} responded with ${response?.status}`);
  }

  const inTurn = (list, read) =>
    pausing(1000, async () => {
      for (const args of list) await read(...args);
    });
  return { clients: [inTurn(fixed, readFixed), inTurn(changing, tryCall), inTurn(pages, readPage)] };
}
