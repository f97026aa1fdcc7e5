import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { LambdaHandler } from "../../cli/local/lambda.ts";
import { type Messaging, startMessaging } from "../../cli/local/messaging.ts";
import { createRealHandler, type LocalStack, startLocalStack } from "../../cli/local/stack.ts";
import type { Environment } from "../../shared/config.ts";
import type { Services } from "../../shared/storage/services.ts";
import { type FunctionName, functions, type QueueName, queues } from "../../shared/topology.ts";
import { createAccessCheck } from "./access-check.ts";

export interface StackOptions {
  /** Changes a function's services in place, or returns new ones, before its handler is built. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a callback that returns nothing must fit too
  adjustServices?(name: FunctionName, services: Services): Services | void;
  /** Variables that are added to every function's environment, or that override it. */
  env?: Environment;
  /** Replaces the real handlers, in tests of the host itself. */
  createHandler?(name: FunctionName, services: Services): Promise<LambdaHandler>;
}

export interface Stack extends LocalStack {
  dataDir: string;
  /** Makes the queues behave as if this much time had passed. */
  advanceQueues(milliseconds: number): void;
}

/** Runs the whole service in this process, on a temporary folder. SHOAL_TEST_ENGINE chooses the table's engine. */
export async function startStack(options: StackOptions = {}): Promise<Stack> {
  const { adjustServices, env, createHandler = createRealHandler } = options;
  const startTable = await chosenEngine();
  const dataDir = await mkdtemp(join(tmpdir(), "shoal-test-"));
  let messaging: Messaging;
  let requestedTicks = 0;
  const access = createAccessCheck();
  const stack = await startLocalStack({
    dataDir,
    port: 0,
    adminKey: env?.SHOAL_API_KEY,
    env,
    startTable,
    startMessaging: async (folder) => (messaging = await startMessaging(folder)),
    async createHandler(name, original) {
      const services = adjustServices?.(name, original) ?? original;
      const created = await createHandler(name, services);
      const handler = options.createHandler ? created : access.watch(name, services, created);
      if (functions[name].source.kind !== "schedule") return handler;
      // The scheduler runs only when a test calls `tick`. Its run at each real minute would make tests flaky.
      return async (event, context) => (requestedTicks > 0 ? handler(event, context) : undefined);
    },
  });
  return {
    ...stack,
    dataDir,
    tick() {
      requestedTicks++;
      return stack.tick().finally(() => requestedTicks--);
    },
    advanceQueues: (milliseconds) => advanceQueues(messaging, milliseconds),
    async stop() {
      await stack.stop();
      await rm(dataDir, { recursive: true, force: true });
      access.assertAllowed();
    },
  };
}

/** The emulator reads the real clock, so this moves each message's deadline back instead. */
function advanceQueues(messaging: Messaging, milliseconds: number): void {
  for (const name of Object.keys(queues) as QueueName[]) {
    const { queue } = messaging.queue(name);
    for (const message of queue.delayedMessages) message.delayUntil -= milliseconds;
    for (const received of queue.inflightMessages.values()) received.visibilityDeadline -= milliseconds;
    queue.processTimers();
  }
}

async function chosenEngine() {
  const engine = process.env.SHOAL_TEST_ENGINE;
  if (!engine) return undefined;
  if (engine !== "dynamodb-local")
    throw new Error(`SHOAL_TEST_ENGINE must be dynamodb-local or unset, got ${engine}`);
  return (await import("./dynamodb-local.ts")).startDynamoDbLocalTable;
}
