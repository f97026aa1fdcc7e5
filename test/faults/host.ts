/** Runs the local host in a child process, with faults injected into its AWS calls. The parent kills it at times. */

import { setTimeout as sleep } from "node:timers/promises";
import { createRealHandler, startLocalStack } from "../../cli/local/stack.ts";
import { namesServedBy } from "./coverage.ts";
import { seeded } from "./seeded.ts";
import { INDEX_LAG } from "./timing.ts";

const { dataDir, port, seed, adminKey, rate } = JSON.parse(process.argv[2]);
const random = seeded(seed);
const FAULTS = ["throttled", "delayed", "repeated", "reply lost"];
/** The SES client makes one attempt, so nothing would repeat its call. */
const SES_FAULTS = FAULTS.filter((fault) => fault !== "repeated");
let faultRate = rate;
let clockOffset = 0;

const report = (fault) => process.send({ fault });

/** This middleware runs below the SDK's retries, where the network is, so the SDK retries these faults. */
const unreliable = (faults) => (next) => async (args) => {
  if (random() >= faultRate) return next(args);
  const fault = faults[Math.floor(random() * faults.length)];
  report(fault);
  if (fault === "throttled")
    throw Object.assign(new Error("Rate exceeded"), { name: "ThrottlingException", $metadata: {} });
  if (fault === "delayed") await sleep(random() * 400);
  const reply = await next(args);
  // The first copy took effect, and the caller gets only the response to the second.
  if (fault === "repeated") return next(args);
  if (fault === "reply lost") throw Object.assign(new Error("socket hang up"), { code: "ECONNRESET" });
  return reply;
};

const recentQueries = new Map();
/** Sometimes returns a recent result for a query of an index, as an index that lags would. */
const lagging = (next) => async (args) => {
  const { IndexName, ExclusiveStartKey, ExpressionAttributeValues: values } = args.input;
  if (!IndexName || ExclusiveStartKey) return next(args);
  const { KeyConditionExpression, ScanIndexForward, Select } = args.input;
  const partition = Object.values(values)[0];
  const query = JSON.stringify([IndexName, partition, KeyConditionExpression, ScanIndexForward, Select]);
  const earlier = recentQueries.get(query);
  if (earlier && Date.now() - earlier.at < INDEX_LAG && random() < 5 * faultRate) {
    report("index lagged");
    return { output: structuredClone(earlier.output) };
  }
  const at = Date.now();
  const reply = await next(args);
  recentQueries.set(query, { at, output: structuredClone(reply.output) });
  return reply;
};

const served = new Set();
/** Tells the parent about each route and tool when it first succeeds while faults are on. */
const reportingUse = (handler) => async (event, context) => {
  const response = await handler(event, context);
  for (const name of faultRate > 0 && event.rawPath ? namesServedBy(event, response) : []) {
    if (!served.has(name)) process.send({ served: name });
    served.add(name);
  }
  return response;
};

const stack = await startLocalStack({
  dataDir,
  port,
  adminKey,
  env: { SHOAL_CHUNK_SECONDS: "0.05" },
  async createHandler(name, services) {
    for (const client of [services.dynamodb, services.sqs, services.s3])
      client.middlewareStack.add(unreliable(FAULTS), { step: "deserialize", priority: "high" });
    services.ses.middlewareStack.add(unreliable(SES_FAULTS), { step: "deserialize", priority: "high" });
    services.dynamodb.middlewareStack.add(lagging, { step: "initialize" });
    services.log.setLogLevel("SILENT");
    services.log.error = (message, { error } = {}) =>
      message === "A request failed" && process.send({ bug: String(error?.stack) });
    const clock = () => Date.now() + clockOffset;
    return reportingUse(await createRealHandler(name, { ...services, clock }));
  },
});

/** The work of a tick that fails stays due. If it is never done, the checks notice. */
const tick = () => stack.tick().catch(() => {});
/** The pause begins when a tick ends, so that ticks do not pile up on a slow machine. */
const tickSoon = () => setTimeout(() => tick().then(tickSoon), 3000);
tickSoon();

// When the parent asks, stop the faults and move the clock, so that the remaining work becomes due.
process.on("message", async ({ advance }) => {
  faultRate = 0;
  await stack.settled();
  clockOffset += advance;
  await tick();
  await stack.settled();
  process.send({ settled: true });
});
process.on("disconnect", () => process.exit());
process.send({ url: stack.url });
