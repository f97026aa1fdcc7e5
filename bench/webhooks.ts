import { once } from "node:events";
import { createServer } from "node:http";
import { closeServer, listenOnLoopback } from "../cli/local/loopback.ts";
import { percentile, type Scenario, timed } from "./harness.ts";
import { withHost } from "./host.ts";

const WRITES = 1000;

/**
 * Measures the time from a write's response to the arrival of its webhook. The host is idle before each
 * write.
 */
export const webhooks: Scenario = (bench) =>
  withHost(bench, async ({ stack, call, newCollection }) => {
    const receiver = createServer((_request, response) => response.end());
    const collectionId = await newCollection({ triggerUrls: { [await listenOnLoopback(receiver, 0)]: "" } });
    const writes = [];
    const delays = [];
    for (let content = 0; content < WRITES; content++) {
      const arrival = once(receiver, "request");
      const write = () => call("POST", `/memory/items?collectionId=${collectionId}`, { key: "k", content });
      writes.push((await timed(write)).seconds);
      delays.push((await timed(() => arrival)).seconds);
      await stack.settled();
    }
    await closeServer(receiver);
    return [
      {
        what: "From a write's response to its webhook, median",
        seconds: percentile(delays, 50),
        baseline: "the write itself",
        baselineSeconds: percentile(writes, 50),
        note: `99th percentile ${(1000 * percentile(delays, 99)).toFixed(1)} ms`,
      },
    ];
  });
