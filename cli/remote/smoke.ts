/** `shoal smoke`: tests the main features of any deployment from end to end, then deletes what it created. */

import { setTimeout as sleep } from "node:timers/promises";
import type { Client } from "../../shared/client/index.ts";
import { SECOND } from "../../shared/util/time.ts";
import { withHeaderAndFooter } from "../../shared/workflows/code/module-format.ts";
import { WORK_FAILED } from "../exit-codes.ts";

/** This is long because a new DynamoDB stream can take a minute or two to start. */
const WAIT_TIMEOUT = 150 * SECOND;
const NAMES = ["Microsoft", "Apple", "Micsrosoft"];

/**
 * The worker is a workflow on the server, so the webhook does not have to reach the machine that runs the
 * test.
 */
const worker = withHeaderAndFooter(`
const WORKFLOW_NODES = [
  { id: 'trigger_1', type: 'trigger', triggerType: 'api' },
  { id: 'node_dedupe', type: 'mcp-tool', toolName: 'match_dedupe', parameters: { data: '@input.newDataset.content' } },
  { id: 'node_result', type: 'code-block', parameters: { pairs: '@node_dedupe.response_data' } },
  { id: 'node_finish', type: 'mcp-tool', toolName: 'datastore_patch_item',
    parameters: { collectionId: '@input.collectionId', itemId: '@input.itemId', metadata: '@node_result', triggerChanges: false } },
];
const WORKFLOW_EDGES = [
  { source: 'trigger_1', target: 'node_dedupe' },
  { source: 'node_dedupe', target: 'node_result' },
  { source: 'node_result', target: 'node_finish' },
];
global.node_result = ({ pairs }) => ({ status: 'completed', result: pairs });`);

type Check = { check: string; ok: boolean; seconds: number; error?: string };

export async function runSmokeTest(client: Client): Promise<Check[]> {
  const checks: Check[] = [];
  const cleanUps: (() => Promise<unknown>)[] = [];
  const interrupted = new AbortController();
  process.once("SIGINT", () => interrupted.abort());

  async function runCheck<Value>(check: string, work: () => Promise<Value>): Promise<Value> {
    const started = performance.now();
    const recordCheck = (error?: Error) =>
      checks.push({
        check,
        ok: !error,
        seconds: Math.round(performance.now() - started) / SECOND,
        error: error?.message,
      });
    try {
      const value = await work();
      recordCheck();
      return value;
    } catch (error) {
      recordCheck(error as Error);
      process.exitCode = WORK_FAILED;
      throw error;
    }
  }

  async function pollUntilFound<Value>(
    read: () => Promise<Value | undefined>,
    describeTimeout: () => Promise<string>,
  ): Promise<Value> {
    for (
      const started = performance.now();
      performance.now() - started < WAIT_TIMEOUT;
      await sleep(SECOND / 4, undefined, { signal: interrupted.signal })
    ) {
      const value = await read();
      if (value !== undefined) return value;
    }
    throw new Error(await describeTimeout());
  }

  async function runChecks(): Promise<void> {
    const { id: collectionId } = await runCheck("Create a collection", () =>
      client.createCollection({ name: "shoal smoke" }),
    );
    cleanUps.push(() => client.deleteCollection({ collectionId, force: true }));
    const hook = await runCheck("Save a workflow as the worker", async () => {
      const { automationId } = await client.callTool("workflow_create", { name: "shoal smoke" });
      cleanUps.push(() => client.callTool("workflow_delete", { automationId }));
      await client.callTool("workflow_update", { automationId, code: worker });
      return (await client.callTool("workflow_trigger_api", {
        action: "create",
        automationId,
        name: "hook",
      })) as { url: string; apiKey: string };
    });
    const { itemId } = await runCheck("Store a job", () =>
      client.createItem({
        collectionId,
        key: "jobs",
        content: NAMES,
        metadata: { status: "not_started" },
        triggerUrls: { [hook.url]: hook.apiKey },
      }),
    );
    await runCheck("One of two claims wins", async () => {
      const claims = await Promise.allSettled(
        ["a", "b"].map((worker_id) =>
          client.patchItem({ collectionId, itemId, metadata: { status: "started", worker_id } }),
        ),
      );
      expectSame(claims.map((claim) => (claim.status === "fulfilled" ? "won" : claim.reason.code)).sort(), [
        "conflict",
        "won",
      ]);
    });
    await runCheck("Its webhook starts the worker, which dedupes and completes it", async () => {
      const describeDeliveries = async () =>
        `The job did not complete. Its deliveries: ${JSON.stringify((await client.listDeliveries({ collectionId })).items)}`;
      expectSame(
        await pollUntilFound(
          async () => (await client.getItem({ collectionId, itemId })).metadata.result,
          describeDeliveries,
        ),
        [[0, 2, 0.9]],
      );
    });
    await runCheck("Search finds it despite a typo", () =>
      pollUntilFound(
        async () => (await client.searchItems({ collectionId, q: "microsfot" })).results[0],
        async () => "It was not found",
      ),
    );
    await runCheck("An upload is matched as a job", async () => {
      const uploadId = await client.upload("names.txt", Buffer.from(NAMES.join("\n")));
      const onStatus = ({ jobId, status }: { jobId: string; status: string }) =>
        status === "completed" && cleanUps.push(() => client.deleteMatchJob({ jobId }));
      expectSame(
        await client.dedupe(
          { uploadId },
          {},
          { onStatus, signal: AbortSignal.any([interrupted.signal, AbortSignal.timeout(WAIT_TIMEOUT)]) },
        ),
        [[0, 2, 0.9]],
      );
    });
  }

  // Errors are ignored here, because `runCheck` has already recorded them in `checks`.
  await runChecks().catch(() => {});
  if (cleanUps.length > 0)
    await runCheck("Clean up", () => Promise.all(cleanUps.map((cleanUp) => cleanUp()))).catch(() => {});
  return checks;
}

function expectSame(found: unknown, expected: unknown): void {
  const [a, b] = [JSON.stringify(found), JSON.stringify(expected)];
  if (a !== b) throw new Error(`Expected ${b}, got ${a}`);
}
