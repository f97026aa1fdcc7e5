/** Needs the repository's history and the npm registry, because it builds the latest release. */

import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createClient } from "../../shared/client/index.ts";
import { root } from "../support/folders.ts";
import { chain } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";
import { run, startEmulator } from "./emulator.ts";

const RELEASE = "64dceab";

async function buildRelease(folder) {
  mkdirSync(folder);
  await run(root, ["git", "archive", "--output", join(folder, "source.tar"), RELEASE]);
  await run(folder, ["tar", "-xf", "source.tar"]);
  await run(folder, ["npm", "ci"]);
  return folder;
}

test("one deploy upgrades the latest release, whose data and unfinished work are kept", {
  timeout: 1_500_000,
}, async () => {
  const { folder, deploy, smokeTest } = await startEmulator();
  const released = await deploy(await buildRelease(join(folder, "release")));
  const client = createClient(released);
  const receiver = await startReceiver();

  const triggerUrls = [{ event: "onEdit", url: receiver.url, apiKey: "receiver-key" }];
  const { id: collectionId } = await client.createCollection({ name: "Kept", triggerUrls });
  const { itemId } = await client.createItem({
    collectionId,
    key: "a#/é",
    content: { text: "Café 東京" },
    metadata: { n: 1 },
  });
  await client.enqueueJob({ collectionId, key: "queue", content: "waiting" });
  await client.createSchedule({ collectionId, key: "other", cron: "0 3 1 1 *" });
  const { key } = await client.createKey({ name: "reader", role: "read" });
  const { automationId } = await client.callTool("workflow_create", { name: "Kept" });
  await client.callTool("workflow_update", {
    automationId,
    code: chain({ twice: { run: "({ n }) => 2 * n", parameters: { n: "@input.n" } } }),
  });
  const hook = await client.callTool("workflow_trigger_api", {
    action: "create",
    automationId,
    name: "hook",
  });
  const { runId } = await client.callTool("workflow_run", { automationId, inputs: { n: 2 } });
  const readAll = () =>
    Promise.all([
      client.getCollection({ collectionId }),
      client.listItems({ collectionId }),
      client.listSchedules({ collectionId }),
      client.callTool("workflow_read", { automationId }),
      client.callTool("workflow_run_status", { automationId, runId, maxWaitMs: 25_000 }),
    ]);
  const before = await readAll();
  expect(before.at(-1).nodes.twice.output).toBe(4);

  const upgraded = await deploy(root);
  expect(upgraded).toEqual(released);
  // The release has no such route, so this shows that the new code is serving.
  expect((await client.listSecrets()).items).toEqual([]);
  expect(await readAll()).toMatchObject(before);

  const reader = createClient({ url: upgraded.url, apiKey: key });
  expect((await reader.searchItems({ collectionId, q: "cafe" })).results).toMatchObject([{ itemId }]);
  expect((await client.claimJobs({ collectionId, key: "queue", workerId: "a" })).jobs).toMatchObject([
    { content: "waiting" },
  ]);
  const headers = { "x-api-key": hook.apiKey, "x-api-wait": "true" };
  expect(await (await fetch(hook.url, { method: "POST", headers, body: '{"n": 21}' })).json()).toMatchObject({
    output: 42,
  });
  await client.patchItem({ collectionId, itemId, metadata: { n: 2 } });
  await expect
    .poll(() => receiver.calls.find(({ body }) => body.itemId === itemId)?.headers["x-api-key"], {
      timeout: 120_000,
    })
    .toBe("receiver-key");
  expect((await smokeTest(upgraded)).filter(({ ok }) => !ok)).toEqual([]);
});
