import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { closeServer, listenOnLoopback } from "../../cli/local/loopback.ts";
import { createClient } from "../../shared/client/index.ts";
import { callsFor } from "./calls.ts";
import { leftOut, routesAndTools } from "./coverage.ts";
import { hostProcess } from "./host-process.ts";
import { scenarios } from "./scenarios/index.ts";
import { seeded } from "./seeded.ts";

const adminKey = "faults";
/** The chance that an AWS call gets a fault. */
const FAULT_RATE = 0.03;
const MINUTE = 60_000;
/** How far a run may go past its number of operations, to use the routes and tools that it has not yet used. */
const MAX_EXTRA_OPERATIONS = 10_000;

/**
 * The seed fixes the random choices of the clients and of the faults, but their timing still varies between runs.
 * `only` names the scenarios to run. With `spoil`, the run ends by breaking guarantees on purpose, and returns as
 * `unnoticed` those that the checks missed. `report` is given the progress, and each violation as it is found.
 */
export async function runWithFaults({ seed, operations, kills, only, spoil = false, report = () => {} }) {
  const dataDir = mkdtempSync(join(tmpdir(), "shoal-faults-"));
  const counts = { operations: 0, failedRequests: 0, kills: 0, faults: {} };
  const unused = new Set(routesAndTools);
  const violations = [];
  const servers = [];
  function check(condition, message) {
    if (condition) return;
    violations.push(message);
    report(message);
  }
  const host = await hostProcess({
    dataDir,
    adminKey,
    onMessage({ fault, bug, served }) {
      if (fault) counts.faults[fault] = (counts.faults[fault] ?? 0) + 1;
      check(!bug, `A request got a 500: ${bug}`);
      unused.delete(served);
    },
  });

  /** An error in one scenario must not lose the results of a long run. */
  async function reportingErrors(step) {
    try {
      return await step?.();
    } catch (error) {
      check(false, `A scenario failed: ${error.stack}`);
    }
  }

  /** Starts a server for Shoal to call, and returns its URL. `respond` gets each request's body as text. */
  function listen(respond) {
    const server = createServer(async (request, response) => {
      const body = await text(request).catch(() => undefined);
      if (body !== undefined) await respond(body, request, response);
      if (!response.headersSent) response.end();
    });
    servers.push(server);
    return listenOnLoopback(server, 0);
  }

  let restarting;
  /** Kills the host at even intervals of operations. */
  function whenUp() {
    const isDue =
      counts.kills < kills && counts.operations >= ((counts.kills + 1) * operations) / (kills + 1);
    if (isDue && !restarting)
      restarting = host.restart({ seed: seed + ++counts.kills, rate: FAULT_RATE }).then(() => {
        restarting = undefined;
        report(
          `${counts.operations} operations, ${counts.kills} kills, ${unused.size} routes and tools unused`,
        );
      });
    return restarting;
  }

  const hasUsedAll = () => only || unused.isSubsetOf(leftOut);
  const isRunning = () => counts.operations < operations + (hasUsedAll() ? 0 : MAX_EXTRA_OPERATIONS);
  async function keepActing(act) {
    // Even in a short run each client has several rounds. With `only`, there may be no other client to wait for.
    const pause = only ? 0 : Math.min(act.pause ?? 0, operations / 4);
    while (isRunning()) {
      await reportingErrors(act);
      const resumeAt = counts.operations + pause;
      while (isRunning() && counts.operations < resumeAt) await sleep(50);
    }
  }

  try {
    await host.restart({ seed, rate: 0 });
    const { url } = host;
    const client = createClient({ url, apiKey: adminKey });
    const random = seeded(seed);
    const calls = callsFor({ url, adminKey, counts, check, random, unused, whenUp });
    const world = { ...calls, client, url, adminKey, dataDir, check, listen, random };
    // These go one at a time, so that no request times out on a busy machine.
    const started = await Array.fromAsync(only ?? Object.keys(scenarios), (name) => scenarios[name](world));
    const inEach = (step) => Array.fromAsync(started, (scenario) => reportingErrors(scenario[step]));

    await host.restart({ seed, rate: FAULT_RATE });
    const clients = started.flatMap((scenario) => scenario.clients);
    await Promise.all(clients.map(keepActing));
    report("The faults have ended");

    // In total, this is enough time for a webhook that the receiver rejects several times.
    for (const minutes of [1, 1, 2, 11, 11, 35, 130, 330]) {
      await host.advance(minutes * MINUTE);
      await inEach("drain");
    }
    await host.advance(MINUTE);
    await inEach("repair");
    // A run that was cancelled before its wait began has the whole timeout still ahead of it.
    await host.advance(61 * MINUTE);
    report("The stack is idle");
    await inEach("verify");

    const result = {
      ...counts,
      clients: clients.length,
      ...Object.assign({}, ...(await inEach("totals"))),
      unused: [...unused],
      violations: violations.splice(0),
    };
    if (!spoil) return result;
    const expected = (await inEach("spoil")).flatMap((messages) => messages ?? []);
    await inEach("verify");
    return { ...result, unnoticed: expected.filter((part) => !violations.some((one) => one.includes(part))) };
  } finally {
    await host.stop();
    await Promise.all(servers.map(closeServer));
    rmSync(dataDir, { recursive: true, force: true });
  }
}
