/** Runs the local host in this process, and records the AWS calls that its functions make. */

import { mkdtempSync } from "node:fs";
import { Agent, request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import type { LambdaHandler } from "../cli/local/lambda.ts";
import { createRealHandler, type LocalStack, startLocalStack } from "../cli/local/stack.ts";
import type { Services } from "../shared/storage/services.ts";
import { type FunctionName, partitions } from "../shared/topology.ts";
import type { Bench } from "./harness.ts";

export interface AwsCall {
  from: FunctionName;
  action: string;
  /** The number of rows that a query read. */
  scanned: number;
  /** The name of the error, if the call failed. */
  errorName?: string;
  input: Record<string, unknown>;
  output?: Record<string, unknown>;
  /** Sends the same command with another input. That call is not recorded. */
  sendAgain(input: object): Promise<unknown>;
}

export interface BenchHost {
  stack: LocalStack;
  call<Body>(method: string, path: string, body?: unknown): Promise<Body>;
  newCollection(settings?: object): Promise<string>;
  /** Stores `count` items, in batches. */
  fill(collectionId: string, count: number, itemAt: (index: number) => object): Promise<void>;
  callsDuring(work: () => Promise<unknown>): Promise<AwsCall[]>;
  /** How many AWS calls a function has made so far. Unlike `callsDuring`, this keeps no call in memory. */
  callCountOf(name: FunctionName): number;
  /** Makes the next request go to a new instance of the api function, with empty caches. */
  replaceApi(): void;
}

export async function withHost<Value>(
  bench: Pick<Bench, "scratch">,
  work: (host: BenchHost) => Promise<Value>,
): Promise<Value> {
  let calls: AwsCall[] | undefined;
  const callCounts = new Map<FunctionName, number>();
  let api: Promise<LambdaHandler> | undefined;
  const stack = await startLocalStack({
    dataDir: mkdtempSync(join(bench.scratch, "host-")),
    port: 0,
    async createHandler(name, services) {
      reportCalls(services, (call) => {
        callCounts.set(name, (callCounts.get(name) ?? 0) + 1);
        calls?.push({ from: name, ...call });
      });
      if (name !== "api") return createRealHandler(name, services);
      return async (event, lambda) => {
        api ??= createRealHandler(name, services);
        return (await api)(event, lambda);
      };
    },
  });
  const agent = new Agent({ keepAlive: true });
  const host: BenchHost = {
    stack,
    call: (method, path, body) =>
      new Promise((resolve, reject) => {
        const options = { method, agent, headers: { "x-api-key": stack.adminKey } };
        const outgoing = request(stack.url + path, options, async (response) => {
          const responseText = await text(response);
          if ((response.statusCode ?? 0) < 300) resolve(JSON.parse(responseText));
          else reject(new Error(`${method} ${path} returned ${responseText}`));
        });
        outgoing.on("error", reject).end(typeof body === "string" ? body : JSON.stringify(body));
      }),
    newCollection: async (settings) =>
      (await host.call<{ id: string }>("POST", "/datacollection", { name: "bench", ...settings })).id,
    async fill(collectionId, count, itemAt) {
      for (let first = 0; first < count; first += 500) {
        const items = Array.from({ length: Math.min(500, count - first) }, (_, at) => itemAt(first + at));
        await host.call("POST", `/memory/items/batch?collectionId=${collectionId}`, items);
      }
      await stack.settled();
    },
    callCountOf: (name) => callCounts.get(name) ?? 0,
    replaceApi() {
      api = undefined;
    },
    async callsDuring(work) {
      const recorded: AwsCall[] = [];
      calls = recorded;
      await work();
      calls = undefined;
      return recorded;
    },
  };
  try {
    return await work(host);
  } finally {
    agent.destroy();
    await stack.stop();
  }
}

function reportCalls({ dynamodb, sqs, s3 }: Services, report: (call: Omit<AwsCall, "from">) => void): void {
  for (const { middlewareStack } of [dynamodb, sqs, s3] as Services["dynamodb"][]) {
    middlewareStack.add(
      (next, { commandName = "" }) =>
        async (args) => {
          // An instance looks for a pause once in five seconds, so that read belongs to no particular operation.
          if ((args.input as { Key?: { pk: unknown } }).Key?.pk === partitions.pause) return next(args);
          const call = {
            action: commandName.replace(/Command$/, ""),
            input: { ...args.input },
            sendAgain: (input: object) => next({ ...args, input }),
          };
          try {
            const result = await next(args);
            report({
              ...call,
              output: { ...result.output },
              scanned: (result.output as { ScannedCount?: number }).ScannedCount ?? 0,
            });
            return result;
          } catch (error) {
            report({ ...call, scanned: 0, errorName: (error as Error).name });
            throw error;
          }
        },
      { step: "initialize" },
    );
  }
}
