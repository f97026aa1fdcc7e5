import { readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { backUp } from "../../cli/recovery/backup.ts";
import { BackupFolder } from "../../cli/recovery/backup-folder.ts";
import { pause, resume } from "../../cli/recovery/pause.ts";
import { restore } from "../../cli/recovery/restore.ts";
import { expectError, ok, useShoal } from "../support/api.ts";
import { temporaryFolder } from "../support/folders.ts";
import { connect } from "../support/mcp.ts";
import { queueOn } from "../support/queue.ts";
import { startReceiver } from "../support/receiver.ts";
import { breakAfter, deploymentOf, letTimePass, quiet, rowsOf, startUnfinishedWorkflows } from "./support.ts";

const [MINUTE, HOUR] = [60_000, 3_600_000];

describe("a move with work in progress", () => {
  const [old, fresh] = [useShoal(), useShoal()];

  test("nothing fires during an interrupted restore, and afterwards all work continues once", async () => {
    let isUp = false;
    // Without the header, the first retry would come after five real seconds.
    const hook = await startReceiver((response) =>
      response.writeHead(isUp ? 200 : 500, { "retry-after": "600" }).end(),
    );
    const service = await startReceiver();
    const creations = await startReceiver();
    const queue = await queueOn(old, { triggerUrls: [{ event: "onCreate", url: creations.url }] });
    const large = await queue.create({
      content: { text: "x".repeat(40_000) },
      triggerUrls: { [hook.url]: "" },
    });
    await queue.patch(large, { content: { edited: true } });
    await queue.enqueue({ content: { n: 1 } });
    const [claimed] = await queue.claim({ leaseSeconds: 36_000 });
    const open = await queue.enqueue({ content: { n: 2 } });

    const { flow, runId, hourly } = await startUnfinishedWorkflows(old, service);
    await old.settled();
    const [failedCall] = hook.calls;
    expect([hook.calls.length, service.calls.length]).toEqual([1, 1]);

    const [source, target] = [deploymentOf(old), deploymentOf(fresh)];
    const directory = temporaryFolder();
    const [folder, keyFile] = [new BackupFolder(join(directory, "saved")), join(directory, "key")];
    await expect(backUp(source, folder, {}, quiet)).rejects.toThrow("shoal pause");
    await pause(source);
    await backUp(source, folder, { keyFile }, quiet);
    isUp = true;
    expect(expectError(await old.api.post(queue.items(), { key: "k", content: {} }), 503).message).toContain(
      "paused",
    );
    const saved = await rowsOf(source);
    await letTimePass(old, 2 * HOUR);
    expect(await rowsOf(source)).toEqual(saved);
    for (const name of await readdir(join(folder.path, "parts"))) {
      const text = gunzipSync(await readFile(join(folder.path, "parts", name))).toString();
      expect(text).not.toContain("token-4f9Zq81");
      expect(text).not.toContain(await source.readKeyText());
    }

    await expect(restore(target, folder, {}, quiet)).rejects.toThrow("--key-file");
    expect(await rowsOf(target)).toEqual([]);
    const broken = breakAfter(target.dynamodb, "BatchWriteItemCommand", 1);
    await expect(restore(target, folder, { keyFile }, quiet)).rejects.toThrow("Interrupted");
    broken.repair();
    await letTimePass(fresh, 2 * HOUR);
    const copied = await rowsOf(target);
    expect(copied.length).toBeGreaterThan(0);
    expect(copied.length).toBeLessThan(saved.length);
    expect(saved).toEqual(expect.arrayContaining(copied));
    await expect(resume(target, "on")).rejects.toThrow("has not finished");

    await restore(target, folder, { keyFile }, quiet);
    await letTimePass(fresh, MINUTE);
    expect(await rowsOf(target)).toEqual(saved);
    expect([hook.calls.length, service.calls.length]).toEqual([1, 1]);
    await expect(resume(target)).rejects.toThrow("--schedules");
    await resume(target, "on");
    await letTimePass(fresh, 0);

    expect(creations.calls).toHaveLength(3);
    // Its payload was large enough to be in the bucket.
    expect(hook.calls.slice(1)).toMatchObject([
      { text: failedCall.text, headers: { "webhook-id": failedCall.headers["webhook-id"] } },
    ]);
    const { jobs } = ok(
      await fresh.api.post(queue.path("/jobs/claim"), { key: "q", workerId: "b", limit: 5 }),
    );
    expect(jobs.map(({ itemId }) => itemId)).toEqual([open.itemId]);
    ok(
      await fresh.api.post(queue.path(`/jobs/${claimed.itemId}/complete`), {
        leaseToken: claimed.leaseToken,
      }),
    );

    const moved = await connect(fresh.stack);
    expect(await moved.open(hourly.automationId).runs()).toHaveLength(1);
    const movedFlow = moved.open(flow.automationId);
    const [{ url }] = (await movedFlow.on("run_status", { runId })).nodes.ask.waiting;
    expect(new URL(url).origin).toBe(fresh.stack.url);
    expect((await fetch(url, { method: "POST", body: new URLSearchParams() })).status).toBe(200);
    expect(await movedFlow.ended(runId)).toMatchObject({ status: "COMPLETE" });
    expect(service.calls.map(({ path, headers }) => [path, headers.authorization])).toEqual([
      ["/hook/before", "Bearer token-4f9Zq81"],
      ["/hook/after", "Bearer token-4f9Zq81"],
    ]);

    ok(await fresh.api.patch(queue.item(large), { content: { edited: "again" } }));
    await fresh.settled();
    expect(hook.calls.slice(2)).toMatchObject([{ body: { event: "onEdit" } }]);

    // The old stack dropped the delivery's message while it was paused, but has not lost the delivery.
    expect(await resume(source, "off")).toBe(1);
    await letTimePass(old, HOUR);
    expect(hook.calls.slice(3)).toMatchObject([{ text: failedCall.text }]);
    expect(await hourly.runs()).toEqual([]);
  });
});

describe("a backup of several parts", () => {
  const [old, fresh] = [useShoal(), useShoal()];

  test("it continues after an interruption, and is restored only whole, undamaged and into an empty table", async () => {
    const hook = await startReceiver();
    const collection = await old.api.newCollection();
    const deleted = await old.api.newCollection();
    await deleted.create();
    ok(await old.api.delete(`/datacollection/${deleted.id}?force=true`));
    for (let n = 0; n < 30; n++) await collection.create({ content: { n, text: "é".repeat(40_000) } });
    ok(
      await old.api.patch(`/datacollection/${collection.id}`, {
        triggerUrls: [{ event: "onCreate", url: hook.url }],
      }),
    );
    await collection.patch((await collection.page({ limit: 1 })).items[0], { content: { n: -1 } });
    await old.settled();

    const [source, target] = [deploymentOf(old), deploymentOf(fresh)];
    const folder = new BackupFolder(temporaryFolder());
    await pause(source);
    const broken = breakAfter(source.dynamodb, "ScanCommand", 1);
    await expect(backUp(source, folder, {}, quiet)).rejects.toThrow("Interrupted");
    broken.repair();
    await expect(restore(target, folder, {}, quiet)).rejects.toThrow("unfinished");
    const { id } = await folder.readManifest();
    const manifest = await backUp(source, folder, {}, quiet);
    const saved = await rowsOf(source);
    expect(manifest.id).toBe(id);
    expect(manifest.parts.reduce((sum, { count }) => sum + count, 0)).toBe(saved.length);
    await expect(backUp(source, folder, {}, quiet)).rejects.toThrow("already has a finished backup");
    await expect(restore(source, folder, {}, quiet)).rejects.toThrow("already data");

    const lastFile = join(folder.path, "parts", `${manifest.parts.length - 1}.json.gz`);
    const bytes = await readFile(lastFile);
    await writeFile(lastFile, bytes.subarray(0, -1));
    await expect(restore(target, folder, { withoutKey: true }, quiet)).rejects.toThrow("damaged");
    expect(await rowsOf(target)).toEqual([]);
    await writeFile(lastFile, bytes);

    // A stream that lags shows the fan-out an item when its collection, with the trigger, has been copied too.
    const restored = Promise.withResolvers();
    fresh.dynamodb.intercept("fan-out", "GetItem", (send) => restored.promise.then(send), Infinity);
    await restore(target, folder, { withoutKey: true }, quiet);
    restored.resolve();
    await fresh.settled();
    expect(await rowsOf(target)).toEqual(saved);
    await resume(target);
    await letTimePass(fresh, 2 * MINUTE);
    expect(hook.calls).toEqual([]);
    const itemsOfDeleted = (rows) => rows.filter(({ pk }) => pk.S.startsWith(`item#${deleted.id}`));
    expect(itemsOfDeleted(saved)).toHaveLength(1);
    expect(itemsOfDeleted(await rowsOf(target))).toEqual([]);
  });
});

describe("a restore to an earlier state", () => {
  const [old, fresh] = [useShoal(), useShoal()];

  test("a new change does not get the webhook-id of a lost change that had the same version", async () => {
    const hook = await startReceiver();
    const collection = await old.api.newCollection({ triggerUrls: [{ event: "onEdit", url: hook.url }] });
    const item = await collection.create();
    const directory = temporaryFolder();
    const [folder, keyFile] = [new BackupFolder(join(directory, "saved")), join(directory, "key")];
    await backUp(deploymentOf(old), folder, { keyFile, live: true }, quiet);
    const lost = await collection.patch(item, { content: { status: "paid" } });
    await old.settled();

    await restore(deploymentOf(fresh), folder, { keyFile }, quiet);
    await resume(deploymentOf(fresh));
    await letTimePass(fresh, MINUTE);
    const made = ok(await fresh.api.patch(collection.item(item), { content: { status: "cancelled" } }));
    await fresh.settled();
    expect(made.version).toBe(lost.version);
    expect(new Set(hook.calls.map(({ headers }) => headers["webhook-id"])).size).toBe(2);
  });
});
