/** Runs the local host in a child process, with faults injected into its AWS calls. The parent kills it at times. */

import { setTimeout as sleep } from "node:timers/promises";
import { createRealHandler, startLocalStack } from "../../cli/local/stack.ts";
import { seeded } from "./seeded.ts";

const { dataDir, port, seed, adminKey, rate } = JSON.parse(process.argv[2]);
const random = seeded(seed);
const INDEX_LAG = 1000;
let faultRate = rate;
let clockOffset = 0;

const report = (fault) => process.send({ fault });

/** This middleware runs below the SDK's retries, where the network is, so the SDK retries these faults. */
const unreliable = (next) => async (args) => {
  if (random() >= faultRate) return next(args);
  const fault = ["throttled", "delayed", "repeated", "reply lost"][Math.floor(random() * 4)];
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
  const partition = JSON.stringify([IndexName, Object.values(values)[0]]);
  const earlier = recentQueries.get(partition);
  if (earlier && Date.now() - earlier.at < INDEX_LAG && random() < 5 * faultRate) {
    report("index lagged");
    return { output: structuredClone(earlier.output) };
  }
  const reply = await next(args);
  recentQueries.set(partition, { at: Date.now(), output: structuredClone(reply.output) });
  return reply;
};

const stack = await startLocalStack({
  dataDir,
  port,
  adminKey,
  env: { SHOAL_CHUNK_SECONDS: "0.05" },
  createHandler(name, services) {
    for (const client of [services.dynamodb, services.sqs, services.s3])
      client.middlewareStack.add(unreliable, { step: "deserialize", priority: "high" });
    services.dynamodb.middlewareStack.add(lagging, { step: "initialize" });
    services.log.setLogLevel("SILENT");
    services.log.error = (message, { error } = {}) =>
      message === "A request failed" && process.send({ bug: String(error?.stack) });
    return createRealHandler(name, { ...services, clock: () => Date.now() + clockOffset });
  },
});
setInterval(() => stack.tick().catch(() => {}), 3000);

// When the parent asks, stop the faults and move the clock, so that the remaining work becomes due.
process.on("message", async ({ advance }) => {
  faultRate = 0;
  await stack.settled();
  clockOffset += advance;
  await stack.tick();
  await stack.settled();
  process.send({ settled: true });
});
process.on("disconnect", () => process.exit());
process.send({ url: stack.url });
