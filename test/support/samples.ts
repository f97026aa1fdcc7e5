/**
 * A valid input for every route and tool. The samples share one collection and one workflow,
 * and they all succeed if they are sent in order.
 */

import { chain } from "./mcp.ts";

/** All the sample data contains this word. A response that contains it has revealed some of that data. */
export const MARK = "hush";

/**
 * Creates the data that the samples refer to, and returns the samples. Each is named by its `operationId` or its tool.
 * `outside` is an MCP server, and `hookUrl` is a webhook receiver.
 */
export async function prepareSamples(client, { outside, hookUrl }) {
  const { id: collectionId } = await client.createCollection({
    name: MARK,
    triggerUrls: [{ event: "onCreate", url: hookUrl, apiKey: "trigger-secret" }],
  });
  const inCollection = { collectionId };
  let count = 0;
  const newKeys = () => ({ ...inCollection, key: "k", sortField: `s${count++}` });
  async function item() {
    const keys = newKeys();
    return {
      keys,
      byId: {
        ...inCollection,
        itemId: (await client.createItem({ ...keys, content: { text: MARK } })).itemId,
      },
    };
  }
  async function lease() {
    const key = `q${count++}`;
    await client.enqueueJob({ ...inCollection, key, content: MARK });
    const [{ itemId, leaseToken }] = (await client.claimJobs({ ...inCollection, key, workerId: "w" })).jobs;
    return { ...inCollection, itemId, leaseToken };
  }
  async function eventually(read) {
    for (let tries = 0; tries < 600; tries++) {
      const found = await read();
      if (found) return found;
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
    throw new Error(`Timed out waiting for ${read}`);
  }

  /** Returns a delivery that is never sent, so that it can be cancelled. */
  async function suppressedDelivery() {
    const triggerUrls = [{ event: "onEdit", url: hookUrl }];
    const { id } = await client.createCollection({ name: `${MARK}-loop`, triggerUrls, maxEditsPerMinute: 1 });
    for (const content of [0, 1, 2])
      await client.createItem({ collectionId: id, key: "k", sortField: "s", content, upsert: true });
    const list = () => client.listDeliveries({ collectionId: id, status: "suppressed" });
    return eventually(async () => (await list()).items[0]);
  }

  const paused = { automationId: (await client.callTool("workflow_create", { name: MARK })).automationId };
  await client.callTool("workflow_update", {
    ...paused,
    code: chain({ a: { type: "delay", ms: 86_400_000 } }),
  });
  const pausedRun = { ...paused, runId: (await client.callTool("workflow_run", paused)).runId };

  const { keys, byId } = await item();
  const leased = await lease();
  const cancelled = { ...inCollection, itemId: (await lease()).itemId };
  const { id: deliveryId } = await eventually(
    async () => (await client.listDeliveries(inCollection)).items[0],
  );
  const person = { name: `Ann ${MARK}`, email: "ann@example.com" };
  const duplicates = { key: "people", fields: { email: { type: "email" } }, threshold: 0.5 };
  await client.createItems({
    ...inCollection,
    items: [1, 2, 3].map(() => ({ key: "people", content: person })),
  });
  await client.updateCollection({ ...inCollection, duplicates });
  const { id: findingId, itemIds } = await eventually(
    async () => (await client.listDuplicates(inCollection)).items[0],
  );
  const finding = { id: findingId };
  const schedule = {
    id: (await client.createSchedule({ ...inCollection, key: MARK, cron: "0 0 1 1 *" })).id,
  };
  const uploadId = await client.upload(`${MARK}.csv`, Buffer.from(`name\n${MARK}\n${MARK}\n`));
  const { jobId } = await client.request("dedupe", {
    source: { uploadId },
    config: { output_format: "string_pairs" },
  });
  await client.waitForMatchJob(jobId);
  const connection = {
    id: (
      await client.createConnection({
        name: `${MARK}-${collectionId.slice(-8).toLowerCase()}`,
        url: outside.url,
        headers: outside.headers,
      })
    ).id,
  };
  const secret = { name: MARK, value: "stored-secret", hosts: [new URL(hookUrl).host], description: "d" };
  await client.setSecret({ ...secret, name: `${MARK}-kept` });
  const key = { id: (await client.createKey({ name: MARK, role: "read" })).id };
  const { automationId } = await client.callTool("workflow_create", { name: MARK });
  const ofWorkflow = { automationId };
  const code = chain({ a: { run: `() => '${MARK}'` } });
  await client.callTool("workflow_update", { ...ofWorkflow, code });
  const { runId } = await client.callTool("workflow_run", ofWorkflow);
  const newTrigger = { ...ofWorkflow, action: "create", name: MARK };
  const source = { ...inCollection, key: "k", fields: ["content.text"] };
  const change = { content: { text: MARK }, metadata: { n: 1 }, triggerChanges: false };
  const query = {
    ...inCollection,
    key: "k",
    sortFieldPrefix: "s",
    metadata: { n: { ne: 2 } },
    orderedBy: "updatedAt:desc",
    format: "full",
    limit: 5,
  };

  const routes = {
    describeCaller: {},
    createCollection: { name: "another", description: "d", maxEditsPerMinute: 5, triggerUrls: [] },
    listCollections: { limit: 100 },
    getCollection: inCollection,
    updateCollection: { ...inCollection, description: "d", duplicates },
    getSigningSecret: inCollection,
    rotateSigningSecret: inCollection,
    createItem: { ...newKeys(), ...change, upsert: true },
    createItems: { ...inCollection, items: [{ key: "k", content: 1, metadata: {} }] },
    getItem: byId,
    listItems: query,
    queryItems: query,
    searchItems: { ...inCollection, q: MARK, type: "fuzzy", field: "all", threshold: 0.3, limit: 5 },
    matchItems: { ...inCollection, record: person, key: "people", limit: 5, threshold: 0.5 },
    listDuplicates: { ...inCollection, status: "open", order: "doubtful", format: "full", limit: 5 },
    getDuplicate: finding,
    mergeDuplicate: { ...finding, keep: itemIds[0], content: person, triggerChanges: false },
    undoDuplicate: finding,
    dismissDuplicate: finding,
    replaceItem: { ...byId, ...change },
    replaceItemByKeys: { ...keys, ...change },
    patchItem: { ...byId, ...change },
    patchItemByKeys: { ...keys, ...change },
    deleteItems: (await item()).byId,
    deleteItemsByKeys: (await item()).keys,
    listDeliveries: { ...inCollection, status: "delivered", limit: 5 },
    replayDelivery: { id: deliveryId },
    cancelDelivery: { id: (await suppressedDelivery()).id },
    replayDeliveries: { ...inCollection, itemId: byId.itemId },
    enqueueJob: { ...inCollection, key: "q", content: 1, runAt: "2020-01-01", priority: 1, maxAttempts: 2 },
    claimJobs: { ...inCollection, key: "q", workerId: "w", limit: 1, leaseSeconds: 60 },
    heartbeatJob: { ...leased, progress: 1, leaseSeconds: 60 },
    completeJob: { ...(await lease()), result: 1 },
    enqueueJobs: {
      ...inCollection,
      jobs: [{ key: "q", content: 1, backoff: { factor: 2 }, uniqueKey: "u" }],
    },
    completeJobs: { ...inCollection, jobs: [{ itemId: byId.itemId, leaseToken: "t", result: 1 }] },
    failJob: { ...(await lease()), error: "e", retry: true },
    cancelJob: cancelled,
    retryJob: cancelled,
    jobStats: { ...inCollection, key: "q" },
    listQueues: { ...inCollection, limit: 1 },
    listFailedJobs: { ...inCollection, key: "q", limit: 1 },
    createSchedule: { ...inCollection, key: "q", cron: "0 0 1 1 *", timezone: "Europe/Oslo", limit: 1 },
    listSchedules: {},
    getSchedule: schedule,
    updateSchedule: { ...schedule, cron: "0 0 2 1 *", enabled: false },
    runSchedule: schedule,
    deleteSchedule: schedule,
    dedupe: { source, config: { similarity_threshold: 0.8, top_k: 2, output_format: "string_pairs" } },
    reconcile: { data_a: ["a"], source_b: source, config: { scorer: "weighted" } },
    similaritySearch: {
      searchTerm: "a",
      items: ["a/b"],
      maxResults: 1,
      useSmartExtraction: true,
      excludePatterns: ["b"],
      splitValue: "/",
    },
    createUpload: { filename: "a.csv", bytes: 1 },
    previewUpload: { uploadId, encoding: "utf-8", separator: ",", headerRow: 1 },
    convertUpload: { uploadId, encoding: "utf-8", separator: ",", headerRow: 1 },
    listMatchJobs: {},
    getMatchJob: { jobId },
    getMatchResult: { jobId, format: "json" },
    createConnection: {
      name: `c${collectionId.slice(-8).toLowerCase()}`,
      url: outside.url,
      headers: outside.headers,
    },
    listConnections: {},
    getConnection: connection,
    reconnect: { ...connection, headers: outside.headers },
    deleteConnection: connection,
    setSecret: secret,
    listSecrets: {},
    deleteSecret: { name: MARK },
    createKey: { name: "k", role: "read", collections: [collectionId] },
    listKeys: {},
    listKeyResources: key,
    rotateKey: key,
    revokeKey: key,
    deleteMatchJob: { jobId },
    deleteCollection: { ...inCollection, force: true },
  };

  const cancelledByTool = { ...inCollection, itemId: (await lease()).itemId };
  const tools = {
    datastore_create_collection: routes.createCollection,
    datastore_list_collections: {},
    datastore_get_collection: inCollection,
    datastore_create_item: routes.createItem,
    datastore_batch_create_items: routes.createItems,
    datastore_import: { ...inCollection, key: "imported", rows: [{ id: MARK }], sortColumn: "id" },
    datastore_get_item: byId,
    datastore_list_items: query,
    datastore_update_item: routes.replaceItem,
    datastore_patch_item: routes.patchItemByKeys,
    datastore_delete_item: (await item()).byId,
    datastore_search: routes.searchItems,
    datastore_match: routes.matchItems,
    datastore_watch_duplicates: { ...inCollection, duplicates },
    datastore_list_duplicates: routes.listDuplicates,
    datastore_get_duplicate: finding,
    datastore_dismiss_duplicate: finding,
    datastore_undo_duplicate: finding,
    datastore_merge_duplicate: routes.mergeDuplicate,
    jobs_enqueue: routes.enqueueJob,
    jobs_claim: routes.claimJobs,
    jobs_heartbeat: routes.heartbeatJob,
    jobs_complete: await lease(),
    jobs_batch: { ...inCollection, enqueue: [{ key: "q", content: 1 }] },
    jobs_fail: { ...(await lease()), error: "e" },
    jobs_cancel: cancelledByTool,
    jobs_retry: cancelledByTool,
    jobs_stats: routes.jobStats,
    jobs_queues: routes.listQueues,
    jobs_create_schedule: routes.createSchedule,
    jobs_list_schedules: {},
    jobs_get_schedule: schedule,
    jobs_update_schedule: routes.updateSchedule,
    jobs_run_schedule: schedule,
    jobs_delete_schedule: { id: (await client.createSchedule(routes.createSchedule)).id },
    email_send: {
      to: "ada@example.com",
      subject: "s",
      text: "t",
      attachments: [{ name: "a.txt", content: "a" }],
    },
    secrets_set: secret,
    secrets_list: {},
    secrets_delete: routes.deleteSecret,
    match_dedupe: routes.dedupe,
    match_reconcile: routes.reconcile,
    match_similarity_search: routes.similaritySearch,
    match_job_status: { jobId },
    match_job_result: { jobId },
    http_request: { url: hookUrl, method: "POST", query: { a: "b" }, headers: { a: "b" }, body: {} },
    capabilities_discover: { request: MARK, context: "c", types: ["resources", "connections", "tools"] },
    capability_details: { items: ["jobs_claim", "triggers"] },
    workflow_create: { name: "another", description: "d", allowToolsInCode: true },
    workflow_update: { ...ofWorkflow, code, bindings: { a: { id: collectionId } }, changeDescription: "d" },
    workflow_versions: ofWorkflow,
    workflow_read: { ...ofWorkflow, version: 2 },
    workflow_list: { filter: "" },
    workflow_set_inputs: { ...ofWorkflow, inputs: { a: 1 } },
    workflow_pin: { ...ofWorkflow, pins: { a: runId } },
    workflow_run: { ...ofWorkflow, inputs: {}, runUntilNode: "a" },
    workflow_run_status: { ...ofWorkflow, runId, maxWaitMs: 0 },
    workflow_runs: ofWorkflow,
    workflow_cancel: pausedRun,
    workflow_resume: { ...pausedRun, retryHandled: true, maxWaitMs: 0 },
    workflow_results: {
      ...ofWorkflow,
      runId,
      operation: "read",
      filename: "a_output.json",
      path: "",
      offset: 0,
    },
    workflow_invoke: { ...ofWorkflow, payload: {} },
    workflow_agents: {
      action: "create",
      name: MARK,
      instructions: "i",
      servers: ["jobs"],
      workflows: [automationId],
      outputSchema: { type: "object" },
    },
    workflow_trigger_schedule: { ...newTrigger, cron: "0 0 1 1 *", tz: "UTC", inputs: {} },
    workflow_trigger_api: { ...newTrigger, resourceName: "hook", maxPerMinute: 5 },
    workflow_trigger_email: {
      ...newTrigger,
      approvedSenders: ["a@example.com"],
      approvedDomains: ["example.com"],
    },
    workflow_trigger_application: {
      ...newTrigger,
      appService: "github",
      webhookSecret: "s",
      appConfig: { events: ["push"] },
    },
    workflow_trigger_interface: { ...newTrigger, inputSchema: { a: { type: "string" } } },
    workflow_trigger_list_all: ofWorkflow,
    workflow_trigger_cleanup: ofWorkflow,
    workflow_delete: ofWorkflow,
    datastore_delete_collection: {
      collectionId: (await client.createCollection({ name: MARK })).id,
      force: true,
    },
  };
  // Tools go first, since the last route deletes the collection.
  return {
    collectionId,
    eventually,
    make: { item, lease, suppressedDelivery },
    samples: [
      ...Object.entries(tools).map(([name, input]) => ({ name, input, isTool: true })),
      ...Object.entries(routes).map(([name, input]) => ({ name, input })),
    ],
  };
}

/** Sends a sample. Returns "ok" or the error's code, and the text of the response or the error. */
export function attempt(client, { name, input, isTool }) {
  return (isTool ? client.callTool(name, input) : client.request(name, input)).then(
    (result) => ({ code: "ok", text: JSON.stringify(result) }),
    ({ code, message }) => ({ code, text: message }),
  );
}
