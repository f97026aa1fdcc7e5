import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startLocalStack } from "../../cli/local/stack.ts";
import { createClient } from "../../shared/client/index.ts";
import { outcome } from "../recovery/command-line.ts";
import { root } from "../support/folders.ts";
import { chain, connect } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";
import { startEmulator } from "./emulator.ts";

/** Leaves an item, an open job and a waiting run in a data folder. The run needs a secret and an object to finish. */
async function workOnLaptop(dataDir, serviceUrl) {
  const laptop = await startLocalStack({ dataDir, port: 0 });
  onTestFinished(laptop.stop);
  const client = createClient({ url: laptop.url, apiKey: laptop.adminKey });
  const { id: collectionId } = await client.createCollection({ name: "Moved" });
  const item = await client.createItem({ collectionId, key: "a", content: { text: "Café 東京" } });
  await client.enqueueJob({ collectionId, key: "queue", content: "waiting" });

  const mcp = await connect(laptop);
  await mcp.call("secrets_set", { name: "api", value: "token-4f9Zq81", hosts: [new URL(serviceUrl).host] });
  const parameters = { method: "POST", url: serviceUrl, auth: { secret: "api" }, body: "@large" };
  const flow = await mcp.workflow(
    chain({
      large: { run: "() => 'x'.repeat(20000)" },
      ask: { type: "wait", timeoutMs: 86_400_000 },
      send: { type: "mcp-tool", toolName: "http_request", parameters },
    }),
  );
  const { runId } = await flow.run({});
  await laptop.settled();
  await laptop.stop();
  return { collectionId, item, run: { automationId: flow.automationId, runId } };
}

test("the stack is deployed, continues a laptop's work, and passes `shoal smoke`", {
  timeout: 900_000,
}, async () => {
  const { folder, deploy, smokeTest, shoal } = await startEmulator();
  const service = await startReceiver();
  const { collectionId, item, run } = await workOnLaptop(join(folder, ".shoal"), service.url);

  // These are the steps of "From a laptop to AWS" in docs/recovery.md.
  expect(await shoal("backup saved --data .shoal")).toEqual(outcome(0, "1 object"));
  const stage = await deploy(root);
  expect(await shoal("restore saved STAGE --key-file .shoal/encryption-key")).toEqual(outcome(0, "paused"));
  expect(await shoal("resume STAGE --schedules on")).toEqual(outcome(0, "Resumed"));

  const client = createClient(stage);
  expect(await client.getItem({ collectionId, itemId: item.itemId })).toEqual(item);
  const { jobs } = await client.claimJobs({ collectionId, key: "queue", workerId: "a" });
  expect(jobs).toMatchObject([{ content: "waiting" }]);
  const [{ url }] = (await client.callTool("workflow_run_status", run)).nodes.ask.waiting;
  expect((await fetch(url, { method: "POST", body: new URLSearchParams() })).status).toBe(200);
  await expect
    .poll(() => client.callTool("workflow_run_status", run), { timeout: 120_000, interval: 500 })
    .toMatchObject({ status: "COMPLETE" });
  expect(service.calls).toMatchObject([
    { text: "x".repeat(20_000), headers: { authorization: "Bearer token-4f9Zq81" } },
  ]);

  const checks = await smokeTest(stage);
  expect(checks.filter(({ ok }) => !ok)).toEqual([]);
  expect(checks.at(-1).check).toBe("Clean up");
});
