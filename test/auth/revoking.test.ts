import { expect, test } from "vitest";
import { createClient } from "../../shared/client/index.ts";
import { useShoal } from "../support/api.ts";
import { chain, connect } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const DAY = 86_400_000;
const cron = "0 0 * * *";

const clientWith = (apiKey) => createClient({ url: shoal.stack.url, apiKey });

async function start(role = "write") {
  const admin = clientWith(shoal.stack.adminKey);
  const { id, key } = await admin.createKey({ name: "leaver", role });
  const { id: collectionId } = await admin.createCollection({ name: "shop" });
  return { admin, id, key, client: clientWith(key), collectionId };
}

test("a revoke can disable what the key and its workflows created, and leaves the rest alone", async () => {
  const { admin, id, key, client, collectionId } = await start();
  const [theirs, ours] = [await connect(shoal.stack, key), await connect(shoal.stack)];
  const schedule = { collectionId, key: "q", cron, enqueue: { content: 1 } };
  const addSchedule = {
    type: "mcp-tool",
    serverName: "jobs",
    toolName: "jobs_create_schedule",
    parameters: schedule,
  };
  const theirFlow = await theirs.workflow(chain({ addSchedule }));
  expect((await theirFlow.run()).status).toBe("COMPLETE");
  const ourFlow = await ours.workflow();
  const theirTrigger = await theirs.open(ourFlow.automationId).trigger("schedule", { cron });
  const flow = ours.open(theirFlow.automationId);
  await flow.trigger("schedule", { cron });
  await client.createSchedule(schedule);
  await admin.createSchedule({ ...schedule, key: "ours" });
  const { url, calls } = await startReceiver();
  const [ourHook, theirHook] = ["a", "b"].map((name) => ({ event: "onEdit", url: `${url}/${name}` }));
  await admin.updateCollection({ collectionId, triggerUrls: [{ ...ourHook, apiKey: "kept" }] });
  await client.updateCollection({ collectionId, triggerUrls: [ourHook, theirHook] });

  const { items } = await admin.listKeyResources({ id });
  expect(items).toMatchObject([
    { type: "workflow", id: flow.automationId, createdBy: id, enabled: true },
    { type: "trigger", id: theirTrigger.id, automationId: ourFlow.automationId },
    { type: "schedule", createdBy: `workflow:${flow.automationId}` },
    { type: "schedule", createdBy: id, collectionId },
    { type: "webhook", name: `onEdit ${theirHook.url}` },
  ]);
  expect((await ours.call("workflow_list", { createdBy: id })).items).toMatchObject([
    { id: flow.automationId },
  ]);

  await admin.revokeKey({ id });
  expect((await admin.listKeyResources({ id })).items).toEqual(items);
  const { disabled } = await admin.revokeKey({ id, disable: true });
  expect(disabled).toEqual(items.map((item) => ({ ...item, enabled: false })));

  await shoal.runSchedulerAfter(DAY);
  const jobs = (await admin.listItems({ collectionId })).items;
  expect(jobs).toMatchObject([{ key: "ours" }]);
  expect([(await flow.runs()).length, (await ourFlow.runs()).length]).toEqual([1, 0]);
  expect((await flow.errorFrom("run")).message).toBe("The workflow is disabled");
  await admin.patchItem({ collectionId, itemId: jobs[0].itemId, metadata: { n: 2 } });
  await shoal.settled();
  expect(calls).toMatchObject([{ path: "/hook/a", headers: { "x-api-key": "kept" } }]);

  await flow.on("update", { enabled: true });
  expect((await flow.run()).status).toBe("COMPLETE");
});

test("disabling cancels a run in progress, even of a deleted workflow, and the run cannot be resumed", async () => {
  const { admin, id, key } = await start();
  const theirs = await connect(shoal.stack, key);
  const code = chain({ ask: { type: "wait", timeoutMs: DAY } });
  const [kept, deleted] = [await theirs.workflow(code), await theirs.workflow(code)];
  const runs = [await kept.run({}, { maxWaitMs: 0 }), await deleted.run({}, { maxWaitMs: 0 })];
  await shoal.settled();
  await deleted.on("delete");
  await admin.revokeKey({ id, disable: true });
  const { open } = await connect(shoal.stack);
  for (const [index, { automationId }] of [kept, deleted].entries())
    expect((await open(automationId).on("run_status", { runId: runs[index].runId })).status).toBe(
      "CANCELLED",
    );
  expect((await open(kept.automationId).errorFrom("resume", { runId: runs[0].runId })).code).toBe("conflict");
});

test("a key that never existed is not found", async () => {
  const { admin, collectionId: id } = await start();
  await expect(admin.listKeyResources({ id })).rejects.toMatchObject({ code: "not_found" });
  await expect(admin.revokeKey({ id, disable: true })).rejects.toMatchObject({ code: "not_found" });
});

test.each(["revokeKey", "rotateKey"])(
  "after %s, an open long poll ends and claims nothing",
  async (method) => {
    const { admin, id, client, collectionId } = await start();
    const queue = { collectionId, key: "q" };
    const isPolling = Promise.withResolvers();
    shoal.dynamodb.intercept("api", "Query", (send) => send().finally(isPolling.resolve));
    const poll = client.claimJobs({ ...queue, workerId: "w", waitSeconds: 20 }).catch((error) => error);
    await isPolling.promise;
    await admin[method]({ id });
    await admin.enqueueJob({ ...queue, content: 1 });
    expect(await poll).toMatchObject({ code: "unauthorized" });
    expect(await admin.jobStats(queue)).toMatchObject({ ready: 1, started: 0 });
  },
);

test("a read key sees only the host of a webhook's URL, and such a URL cannot be saved", async () => {
  const { admin, client: reader, collectionId } = await start("read");
  const { origin } = new URL((await startReceiver()).url);
  const triggerUrls = ["", "/TOKEN", "/?t=TOKEN"].map((rest) => ({ event: "onCreate", url: origin + rest }));
  await admin.updateCollection({
    collectionId,
    triggerUrls,
    duplicates: { fields: { email: { type: "email" } }, threshold: 0.5 },
  });
  const item = { collectionId, key: "k", content: { email: "ann@example.com" }, triggerUrls };
  await admin.createItem(item);
  const { itemId } = await admin.createItem(item);
  await admin.createItem({ ...item, key: "q", content: {}, metadata: { status: "failed" }, job: {} });
  await shoal.settled();
  const [duplicate] = (await admin.listDuplicates({ collectionId })).items;
  const reads = {
    listCollections: {},
    getCollection: { collectionId },
    getItem: { collectionId, itemId },
    listItems: { collectionId },
    listFailedJobs: { collectionId, key: "q" },
    listDeliveries: { collectionId },
    listDuplicates: { collectionId },
    getDuplicate: { collectionId, id: duplicate.id },
  };
  for (const [method, input] of Object.entries(reads)) {
    expect(JSON.stringify(await admin[method](input)), method).toContain("TOKEN");
    expect(JSON.stringify(await reader[method](input)), method).not.toContain("TOKEN");
  }

  const seen = (await reader.getItem({ collectionId, itemId })).triggerUrls;
  expect(seen.map(({ url }) => url)).toEqual([origin, `${origin}/[hidden]`, `${origin}/[hidden]`]);
  await expect(admin.createItem({ ...item, triggerUrls: seen })).rejects.toThrow("hidden from a read key");
});

test("a disabled workflow is not started by another's failure, or by its API trigger", async () => {
  const { workflow } = await connect(shoal.stack);
  const disabled = await workflow(chain(), { enabled: false });
  const failing = await workflow(chain({ fail: { run: "() => { throw new Error('no'); }" } }), {
    onFailure: disabled.automationId,
  });
  expect((await failing.run()).status).toBe("FAILED");
  await shoal.runSchedulerAfter(DAY);
  const { url, apiKey } = await disabled.trigger("api");
  const response = await fetch(url, { method: "POST", headers: { "x-api-key": apiKey }, body: "{}" });
  expect([response.status, await disabled.runs()]).toEqual([409, []]);
});
