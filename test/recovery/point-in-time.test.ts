/** Follows "From a point in time" in docs/recovery.md. */

import { createServer, request as forward } from "node:http";
import { text } from "node:stream/consumers";
import { PutItemCommand, paginateScan } from "@aws-sdk/client-dynamodb";
import { expect, onTestFinished, test } from "vitest";
import { closeServer, listenOnLoopback } from "../../cli/local/loopback.ts";
import { tableDefinition } from "../../cli/local/table/definition.ts";
import { startTableEngine } from "../../cli/local/table/engine.ts";
import { createServices } from "../../shared/storage/services.ts";
import { expectError, ok, useShoal } from "../support/api.ts";
import { temporaryFolder } from "../support/folders.ts";
import { connect } from "../support/mcp.ts";
import { queueOn } from "../support/queue.ts";
import { startReceiver } from "../support/receiver.ts";
import { outcome, shoalIn, startSecretsManager } from "./command-line.ts";
import { deploymentOf, letTimePass, startUnfinishedWorkflows } from "./support.ts";

const HOUR = 3_600_000;
/** This makes `shoal pause` wait a second instead of a minute. It starts a day ago, so that the backup need not wait either. */
const fastClock =
  "const now = Date.now, start = now(); Date.now = () => start - 864e5 + 100 * (now() - start)";

const [old, fresh] = [useShoal(), useShoal()];

/**
 * Copies the stack's rows into the table `past`, which has no stream and no TTL, as after RestoreTableToPointInTime.
 * Returns an endpoint that serves both tables.
 */
async function restoreTableToNow({ env }) {
  const { StreamSpecification: _none, ...definition } = tableDefinition("past");
  const past = await startTableEngine({
    dataDir: temporaryFolder(),
    definition,
    isStreamed: () => false,
  });
  onTestFinished(past.stop);
  const server = createServer(async (request, response) => {
    const body = await text(request);
    const endpoint = JSON.parse(body).TableName === "past" ? past.endpoint : env.AWS_ENDPOINT_URL_DYNAMODB;
    forward(endpoint, { method: "POST", headers: request.headers }, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
    ).end(body);
  });
  onTestFinished(() => closeServer(server));
  const settings = { AWS_ENDPOINT_URL_DYNAMODB: await listenOnLoopback(server) };

  const { dynamodb: client } = createServices({ ...env, ...settings });
  for await (const { Items } of paginateScan({ client }, { TableName: "shoal" }))
    for (const Item of Items) await client.send(new PutItemCommand({ TableName: "past", Item }));
  return settings;
}

const flagsOf = ({ stack }) =>
  `--region us-east-1 --table shoal --bucket shoal --key-secret key --url ${stack.url}`;

test("a stage continues from a point in time, while the original keeps running", {
  timeout: 120_000,
}, async () => {
  let isUp = false;
  // Without the header, the first retry would come after five real seconds.
  const hook = await startReceiver((response) =>
    response.writeHead(isUp ? 200 : 500, { "retry-after": "600" }).end(),
  );
  const service = await startReceiver();
  const queue = await queueOn(old);
  // The payload of its webhook is large enough to be in the bucket, which has no point-in-time recovery.
  const item = await queue.create({ content: { text: "x".repeat(40_000) }, triggerUrls: { [hook.url]: "" } });
  const edited = await queue.patch(item, { content: { edited: true } });
  await queue.enqueue({ content: { n: 1 } });
  const [claimed] = await queue.claim({ leaseSeconds: 36_000 });
  const open = await queue.enqueue({ content: { n: 2 } });

  const { flow, runId, hourly } = await startUnfinishedWorkflows(old, service);
  await old.settled();
  expect([hook.calls.length, service.calls.length]).toEqual([1, 1]);

  const directory = temporaryFolder();
  const oldEnv = {
    ...old.stack.env,
    ...(await restoreTableToNow(old.stack)),
    ...(await startSecretsManager(deploymentOf(old))),
  };
  const NODE_OPTIONS = `--import=data:text/javascript,${encodeURIComponent(fastClock)}`;
  expect(await shoalIn(directory, oldEnv)(`backup saved ${flagsOf(old)} --table past`)).toEqual(
    outcome(5, "Run `shoal pause` on it first"),
  );
  expect(await shoalIn(directory, { ...oldEnv, NODE_OPTIONS })(`pause ${flagsOf(old)} --table past`)).toEqual(
    outcome(0, "Paused the table past"),
  );

  // The original finishes all of the work, and loses the item.
  isUp = true;
  await letTimePass(old, HOUR);
  ok(await queue.act(claimed, "complete"));
  ok(await queue.act((await queue.claim())[0], "complete"));
  ok(await old.api.delete(queue.item(item)));
  const later = await queue.create();
  async function answer({ on, ended }, { url: origin }) {
    const [{ url }] = (await on("run_status", { runId })).nodes.ask.waiting;
    expect(new URL(url).origin).toBe(origin);
    expect((await fetch(url, { method: "POST", body: new URLSearchParams() })).status).toBe(200);
    expect(await ended(runId)).toMatchObject({ status: "COMPLETE" });
  }
  await answer(flow, old.stack);
  await old.settled();
  expect(await hourly.runs()).toHaveLength(1);
  const callsByOriginal = hook.calls.length;

  expect(
    await shoalIn(directory, oldEnv)(`backup saved ${flagsOf(old)} --table past --key-file saved.key`),
  ).toEqual(outcome(0, "Saved"));
  const onFresh = shoalIn(directory, {
    ...fresh.stack.env,
    ...(await startSecretsManager(deploymentOf(fresh))),
  });
  expect(await onFresh(`restore saved ${flagsOf(fresh)} --key-file saved.key`)).toEqual(outcome(0, "paused"));
  await letTimePass(fresh, HOUR);
  expect([hook.calls.length, service.calls.length]).toEqual([callsByOriginal, 2]);
  expect(await onFresh(`resume ${flagsOf(fresh)} --schedules off`)).toEqual(outcome(0, "switched off 1"));
  await letTimePass(fresh, HOUR);

  expect(ok(await fresh.api.get(queue.item(item)))).toEqual(edited);
  expectError(await fresh.api.get(queue.item(later)), 404);
  const [first] = hook.calls;
  expect(hook.calls.slice(callsByOriginal)).toMatchObject([
    { text: first.text, headers: { "webhook-id": first.headers["webhook-id"] } },
  ]);
  const { jobs } = ok(await fresh.api.post(queue.path("/jobs/claim"), { key: "q", workerId: "b", limit: 5 }));
  expect(jobs.map(({ itemId }) => itemId)).toEqual([open.itemId]);
  ok(
    await fresh.api.post(queue.path(`/jobs/${claimed.itemId}/complete`), { leaseToken: claimed.leaseToken }),
  );

  const moved = await connect(fresh.stack);
  await answer(moved.open(flow.automationId), fresh.stack);
  expect(service.calls.map(({ path, headers }) => `${path} ${headers.authorization}`)).toEqual(
    ["before", "after", "after"].map((path) => `/hook/${path} Bearer token-4f9Zq81`),
  );
  expect(await moved.open(hourly.automationId).runs()).toEqual([]);
  await letTimePass(old, HOUR);
  expect(await hourly.runs()).toHaveLength(2);
});
