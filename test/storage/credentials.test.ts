import { createHmac } from "node:crypto";
import { Webhook } from "standardwebhooks";
import { expect, onTestFinished, test, vi } from "vitest";
import { createClient } from "../../shared/client/index.ts";
import { keyIdOf, keyIdsIn } from "../../shared/storage/encryption.ts";
import { limits } from "../../shared/util/limits.ts";
import { MINUTE } from "../../shared/util/time.ts";
import { deploymentOf, rowsOf } from "../recovery/support.ts";
import { expectError, ok, useShoal } from "../support/api.ts";
import { connect, startExternalServer } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const { api } = shoal;
const tableText = async () => JSON.stringify(await rowsOf(deploymentOf(shoal)));
const currentKey = () => deploymentOf(shoal).readKeyText();

/** Changes the key's text, and lets the functions' cached copies expire. */
async function useKeys(...keys) {
  await deploymentOf(shoal).writeKeyText(keys.join("\n"));
  shoal.clock.advance(5 * MINUTE + 1);
}

/** The test's clock is ahead, so the library's own check would reject the timestamp. */
function expectSignedWith(secret, { headers, text }) {
  const time = new Date(headers["webhook-timestamp"] * 1000);
  expect(headers["webhook-signature"]).toContain(new Webhook(secret).sign(headers["webhook-id"], time, text));
}

let sets = 0;

/** Stores a credential of every kind. The texts that must not be stored all start with "plain-". */
async function storeCredentials() {
  const client = createClient({ url: shoal.stack.url, apiKey: shoal.stack.adminKey });
  const receiver = await startReceiver();
  const { url } = receiver;
  const name = `set-${++sets}`;
  const onEdit = (apiKey) => [{ event: "onEdit", url: `${url}/${apiKey.slice(6)}`, apiKey }];

  const collection = await api.newCollection({ triggerUrls: onEdit("plain-removed"), duplicates: {} });
  const collectionId = collection.id;
  await client.updateCollection({ collectionId, triggerUrls: onEdit("plain-collection") });
  const former = await client.getSigningSecret({ collectionId });
  const signing = await client.rotateSigningSecret({ collectionId });
  const content = { name: "Priya Natarajan", email: "priya@example.org", phone: "206-555-0117" };
  const item = await collection.create({ content, triggerUrls: onEdit("plain-item") });
  await collection.create({ content, triggerUrls: onEdit("plain-merged") });
  await shoal.settled();
  const [finding] = (await client.listDuplicates({ collectionId })).items;
  await client.mergeDuplicate({ collectionId, id: finding.id });

  const job = await client.request("dedupe", { data: ["a", "a"], callbackUrl: `${url}/callback` });
  await client.setSecret({ name, value: "plain-secret", hosts: ["127.0.0.1"] });
  const external = await startExternalServer({ ping: { run: () => ({ pong: true }) } });
  external.token = "Bearer plain-header";
  const headers = { authorization: external.token };
  await client.createConnection({ name, url: `${external.url}?key=plain-query`, headers });
  const mcp = await connect(shoal.stack);
  const workflow = await mcp.workflow();
  const hook = await workflow.trigger("api");
  const github = await workflow.trigger("application", {
    appService: "github",
    webhookSecret: "plain-github",
  });
  await shoal.settled();
  const callback = receiver.calls.find(({ path }) => path.endsWith("callback"));
  expectSignedWith(job.callbackSecret, callback);

  let edits = 0;
  async function edit() {
    receiver.calls.length = 0;
    await collection.patch(item, { metadata: { edits: ++edits } });
    await shoal.settled();
    return receiver.calls;
  }
  async function expectAllToWork() {
    const calls = await edit();
    expect(calls.map((call) => call.headers["x-api-key"]).sort()).toEqual(["plain-collection", "plain-item"]);
    for (const { secret } of [former, signing]) expectSignedWith(secret, calls[0]);
    expect(await client.callTool(`${name}_ping`, {})).toEqual({ pong: true });
    await client.callTool("http_request", { url, auth: name });
    expect(receiver.calls.at(-1).headers.authorization).toBe("Bearer plain-secret");
    ok(await api.as(hook.apiKey).post(`/hooks/${hook.id}`, {}), 202);
    const body = JSON.stringify({ edits });
    const signature = `sha256=${createHmac("sha256", "plain-github").update(body).digest("hex")}`;
    ok(await api.as().post(`/hooks/${github.id}`, body, { "x-hub-signature-256": signature }), 202);
  }
  return {
    client,
    collection,
    item,
    name,
    external,
    workflow,
    hook,
    github,
    receiver,
    onEdit,
    edit,
    expectAllToWork,
  };
}

test("no credential is stored in plain text, and each one works", async () => {
  const { workflow, github, client, name, expectAllToWork } = await storeCredentials();
  await expectAllToWork();
  await workflow.on("trigger_application", { action: "update", id: github.id, maxPerMinute: 100 });
  await client.reconnect({ id: name });
  await expectAllToWork();

  const text = await tableText();
  expect(text).toContain('"merges#');
  expect(text).not.toMatch(/plain-|whsec_|"secret":\{"S":"[\da-f]{64}"/);
});

test("a connection sends its URL's query until the URL is replaced", async () => {
  const external = await startExternalServer({ ping: { run: () => ({}) } });
  const paths = [];
  const proxy = await startReceiver(async (response, { path, method, headers, text }) => {
    paths.push(path);
    const { host: _host, connection: _connection, ...forwarded } = headers;
    const answer = await fetch(external.url, { method, headers: forwarded, body: text || undefined });
    response.writeHead(answer.status, { "content-type": answer.headers.get("content-type") ?? "" });
    response.end(await answer.text());
  });
  const client = createClient({ url: shoal.stack.url, apiKey: shoal.stack.adminKey });
  await client.createConnection({ name: "query", url: `${proxy.url}?key=1`, headers: external.headers });
  await client.reconnect({ id: "query" });
  await client.callTool("query_ping", {});
  expect(new Set(paths.splice(0))).toEqual(new Set(["/hook?key=1"]));
  await client.reconnect({ id: "query", url: proxy.url });
  await client.callTool("query_ping", {});
  expect(new Set(paths)).toEqual(new Set(["/hook"]));
});

test("sending an item's trigger key again changes nothing, and sending another one does", async () => {
  const { url } = await startReceiver();
  const collection = await api.newCollection();
  const item = await collection.create({ triggerUrls: { [url]: "one" } });
  expect((await collection.patch(item, { triggerUrls: { [url]: "one" } })).version).toBe(1);
  expect((await collection.patch(item, { triggerUrls: { [url]: "two" } })).version).toBe(2);
  expect((await collection.patch(item, { triggerUrls: { [url]: null } })).version).toBe(3);
});

test("encryption does not count towards an item's size limit", async () => {
  const { url } = await startReceiver();
  const collection = await api.newCollection();
  const triggerUrls = [{ event: "onDelete", url, apiKey: "k".repeat(2000) }];
  const room = limits.itemBytes - JSON.stringify(triggerUrls).length - '""{}'.length;
  const item = await collection.create({ content: "a".repeat(room), triggerUrls });
  ok(await api.put(collection.item(item), { content: "b".repeat(room) }));
  expectError(await api.put(collection.item(item), { content: "b".repeat(room + 1) }), 413);
});

test("after a new key is put first, the scheduler encrypts everything with it, and the old key can go", async () => {
  const { collection, item, receiver, expectAllToWork } = await storeCredentials();
  const [oldKey, newKey] = [await currentKey(), "n".repeat(40)];
  const before = await collection.read(item);
  const info = vi.spyOn(shoal.services.scheduler.log, "info");
  onTestFinished(() => info.mockRestore());
  receiver.calls.length = 0;

  await useKeys(newKey, oldKey);
  await shoal.runSchedulerAfter(0);
  expect(new Set(keyIdsIn(await tableText()))).toEqual(new Set([keyIdOf(newKey)]));
  expect(await collection.read(item)).toEqual(before);
  expect(receiver.calls).toEqual([]);

  // An instance that has not read the new key yet writes with the old one.
  await deploymentOf(shoal).writeKeyText(oldKey);
  shoal.clock.advance(5 * MINUTE + 1);
  await api.newCollection();
  await useKeys(newKey, oldKey);
  await shoal.runSchedulerAfter(0);
  expect(info).not.toHaveBeenCalled();
  await shoal.runSchedulerAfter(10 * MINUTE);
  expect(info).toHaveBeenCalledWith("Every stored credential is encrypted with the first key");
  expect(new Set(keyIdsIn(await tableText()))).toEqual(new Set([keyIdOf(newKey)]));

  await useKeys(newKey);
  await expectAllToWork();
  const calls = await shoal.dynamodb.callsDuring("scheduler", () => shoal.runSchedulerAfter(MINUTE));
  expect(calls.map(({ action }) => action)).not.toContain("Scan");
});

test("if the old key is removed too early and then put back, the change of key still finishes", async () => {
  const { expectAllToWork } = await storeCredentials();
  const [oldKey, newKey] = [await currentKey(), "e".repeat(40)];
  await useKeys(newKey);
  await shoal.runSchedulerAfter(0);
  await shoal.runSchedulerAfter(20 * MINUTE);

  await useKeys(newKey, oldKey);
  await shoal.runSchedulerAfter(0);
  await useKeys(newKey);
  await expectAllToWork();
});

test("a write that races with the migration is kept", async () => {
  const { url } = await startReceiver();
  const collection = await api.newCollection();
  const item = await collection.create({ triggerUrls: { [url]: "old" } });
  await useKeys("r".repeat(40), await currentKey());
  const isForItem = ({ action, input }) => action === "UpdateItem" && input.Key.pk.S.includes(collection.id);
  shoal.dynamodb.intercept("scheduler", isForItem, async (send) => {
    await collection.patch(item, { triggerUrls: { [`${url}/new`]: "new" } });
    return send();
  });
  await shoal.runSchedulerAfter(0);
  expect((await collection.read(item)).triggerUrls).toEqual([{ event: "onEdit", url: `${url}/new` }]);
});

test("if the key is lost, the data still opens, each use names the cause, and new credentials fix it", async () => {
  const { client, collection, item, name, external, workflow, hook, github, onEdit, edit } =
    await storeCredentials();
  const collectionId = collection.id;
  const missingKey = "encrypted with a key that this deployment does not have";
  const warn = vi.spyOn(shoal.services.scheduler.log, "warn");
  onTestFinished(() => warn.mockRestore());
  await useKeys("l".repeat(40));
  await shoal.runSchedulerAfter(0);
  await shoal.runSchedulerAfter(20 * MINUTE);
  expect(warn.mock.lastCall[0]).toBe(
    "Some rows have credentials that could not be encrypted with the first key",
  );

  expect(await edit()).toEqual([]);
  const { items: pending } = await client.listDeliveries({ collectionId, status: "pending" });
  expect(pending.map(({ attempts }) => attempts[0].error)).toEqual(
    Array(2).fill(expect.stringContaining(missingKey)),
  );
  await expect(client.callTool(`${name}_ping`, {})).rejects.toThrow(missingKey);
  expect(expectError(await api.as(hook.apiKey).post(`/hooks/${hook.id}`, {}), 409).message).toContain(
    missingKey,
  );
  const listed = await workflow.on("trigger_api", { action: "read", id: hook.id });
  expect(listed).toMatchObject({ lastError: expect.stringContaining(missingKey) });
  expect(listed.apiKey).toBeUndefined();

  await client.rotateSigningSecret({ collectionId });
  const stored = (await rowsOf(deploymentOf(shoal))).find(({ sk }) => sk.S === collectionId);
  expect(stored.formerSecrets.L).toEqual([]);
  await client.updateCollection({ collectionId, triggerUrls: onEdit("plain-collection") });
  await collection.patch(item, { triggerUrls: onEdit("plain-item") });
  expect((await edit()).map(({ headers }) => headers["x-api-key"]).sort()).toEqual([
    "plain-collection",
    "plain-item",
  ]);
  await client.reconnect({ id: name, url: external.url, headers: { authorization: external.token } });
  expect(await client.callTool(`${name}_ping`, {})).toEqual({ pong: true });
  await workflow.on("trigger_application", { action: "update", id: github.id, webhookSecret: "new" });
  const updated = (await rowsOf(deploymentOf(shoal))).find(({ sk }) => sk.S === github.id);
  expect(keyIdsIn(JSON.stringify(updated))).toEqual([keyIdOf(await currentKey())]);
});
