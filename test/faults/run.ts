import { fork } from "node:child_process";
import { on, once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { closeServer, listenOnLoopback } from "../../cli/local/loopback.ts";
import { createClient } from "../../shared/client/index.ts";
import { actorsFor, approvalCode, newHistory, workflowCode } from "./actors.ts";
import { violationsOf } from "./check.ts";
import { mergerFor } from "./merges.ts";
import { seeded } from "./seeded.ts";

const adminKey = "faults";
/** The chance that an AWS call gets a fault. */
const FAULT_RATE = 0.03;
const MINUTE = 60_000;

/**
 * The seed fixes the random choices of the clients and of the faults, but their timing still varies between runs.
 * `inspect` is called after the checks, while the host is still running.
 */
export async function runWithFaults({ seed, operations, kills, inspect = async () => {} }) {
  const dataDir = mkdtempSync(join(tmpdir(), "shoal-faults-"));
  const random = seeded(seed);
  const history = newHistory();
  const counts = { operations: 0, failedRequests: 0, kills: 0, faults: {} };
  const { delivered, deliveredDeletes } = history;
  const receiver = createServer(async (request, response) => {
    const event = await json(request).catch(() => undefined);
    const isAccepted = event && random() > 0.02;
    if (isAccepted && event.newDataset) delivered.add(`${event.itemId} ${event.newDataset.version}`);
    else if (isAccepted)
      deliveredDeletes.set(event.eventId, `${event.oldDataset.key} ${event.oldDataset.sortField}`);
    response.writeHead(isAccepted ? 200 : 500).end();
  });
  const hookUrl = await listenOnLoopback(receiver, 0);

  let host;
  const connection = { url: "", apiKey: adminKey, retries: 0 };
  async function nextFromHost(field) {
    for await (const [message] of on(host, "message", { close: ["exit"] }))
      if (message[field]) return message[field];
    throw new Error("The host exited unexpectedly");
  }
  async function start(rate) {
    host = fork(
      join(import.meta.dirname, "host.ts"),
      [JSON.stringify({ dataDir, port: 0, seed: seed + counts.kills, adminKey, rate })],
      { execArgv: [], stdio: ["ignore", "ignore", "ignore", "ipc"] },
    );
    host.on("message", ({ fault, bug }) => {
      if (fault) counts.faults[fault] = (counts.faults[fault] ?? 0) + 1;
      if (bug) history.violations.push(`A request got a 500: ${bug}`);
    });
    connection.url = await nextFromHost("url");
  }
  async function kill() {
    if (host.kill("SIGKILL")) await once(host, "exit");
  }

  try {
    await start(0);
    const client = createClient(connection);
    const { id: collectionId } = await client.createCollection({
      name: "faults",
      maxEditsPerMinute: 100_000,
      triggerUrls: { [hookUrl]: "" },
    });
    const { automationId } = await client.callTool("workflow_create", { name: "faults" });
    await client.callTool("workflow_update", { automationId, code: workflowCode });
    const { automationId: onFailure } = await client.callTool("workflow_create", { name: "alerts" });
    const { automationId: approvalId } = await client.callTool("workflow_create", { name: "approvals" });
    await client.callTool("workflow_update", { automationId: approvalId, code: approvalCode, onFailure });
    const { itemId: sharedItemId } = await client.createItem({ collectionId, key: "shared", content: {} });
    const { id: peopleId } = await client.createCollection({ name: "people", duplicates: {} });
    await kill();
    await start(FAULT_RATE);

    let restarting;
    async function tryRequest(request, ...expected) {
      counts.operations++;
      return request.catch(({ code, message }) => {
        if (code === "unavailable" || code === "throttled") counts.failedRequests++;
        else if (!expected.includes(code)) history.violations.push(`A request was rejected: ${message}`);
      });
    }
    const evidence = {
      client,
      history,
      collectionId,
      automationId,
      sharedItemId,
      peopleId,
      approvalId,
      onFailure,
    };
    /** The port changes at each restart, so only the path of a link is used. */
    const post = (path, body) =>
      fetch(connection.url + path, { method: "POST", body: JSON.stringify(body) }).then(
        ({ ok }) => ok,
        () => false,
      );
    const { actors, finishOneJob } = actorsFor({ ...evidence, tryRequest, random, post });
    const merger = mergerFor({ ...evidence, tryRequest, random });
    async function keepActing(act) {
      while (counts.operations < operations) {
        if (
          !restarting &&
          counts.kills < kills &&
          counts.operations >= ((counts.kills + 1) * operations) / (kills + 1)
        ) {
          counts.kills++;
          restarting = kill()
            .then(() => start(FAULT_RATE))
            .finally(() => {
              restarting = undefined;
            });
        }
        await restarting;
        await act();
      }
    }
    await Promise.all([...actors, merger, merger, merger].map(keepActing));

    // In total, this is enough time for a webhook that the receiver rejects several times.
    for (const minutes of [1, 1, 2, 11, 11, 35, 130, 330]) {
      host.send({ advance: minutes * MINUTE });
      await nextFromHost("settled");
      while (await finishOneJob());
    }
    host.send({ advance: MINUTE });
    await nextFromHost("settled");
    await client.createItem({ collectionId, key: "repaired", content: true });
    for (const approval of history.approvals) {
      const run = { automationId: approvalId, runId: approval.runId };
      approval.beforeRepair = await client.callTool("workflow_run_status", run);
      if (approval.beforeRepair.endedAt) await client.callTool("workflow_resume", { ...run, maxWaitMs: 0 });
    }
    // A run that was cancelled before its wait began has the whole timeout still ahead of it.
    host.send({ advance: 61 * MINUTE });
    await nextFromHost("settled");
    const violations = await violationsOf(evidence);
    await inspect(evidence);
    const { changes, deletes, jobs, claims, matchJobs, runs, merges } = history;
    return {
      ...counts,
      changes: changes.length + deletes.length,
      jobs: jobs.length,
      claims: claims.length,
      matchJobs: matchJobs.length,
      runs: runs.length,
      approvals: history.approvals.length,
      answers: history.approvals.flatMap(({ accepted }) => accepted).length,
      merges,
      violations,
    };
  } finally {
    await kill();
    await closeServer(receiver);
    rmSync(dataDir, { recursive: true, force: true });
  }
}
