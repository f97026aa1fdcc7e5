import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { LambdaHandler } from "../../cli/local/lambda.ts";
import { createRealHandler, type LocalStack, startLocalStack } from "../../cli/local/stack.ts";
import type { Environment } from "../../shared/config.ts";
import type { Services } from "../../shared/storage/services.ts";
import type { FunctionName } from "../../shared/topology.ts";

export interface StackOptions {
  /** Changes a function's services in place, or returns others, before its handler is built. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a callback that returns nothing must fit too
  adjustServices?(name: FunctionName, services: Services): Services | void;
  /** Laid over every function's environment. */
  env?: Environment;
  /** Stand-ins for the real handlers, for tests of the host itself. */
  createHandler?(name: FunctionName, services: Services): Promise<LambdaHandler>;
}

export type Stack = LocalStack;

/** The whole service in this process, on a temporary folder. SHOAL_TEST_ENGINE chooses the table's engine. */
export async function startStack(options: StackOptions = {}): Promise<Stack> {
  const { adjustServices, env, createHandler = createRealHandler } = options;
  const startTable = await chosenEngine();
  const dataDir = await mkdtemp(join(tmpdir(), "shoal-test-"));
  const stack = await startLocalStack({
    dataDir,
    port: 0,
    adminKey: env?.SHOAL_API_KEY,
    env,
    startTable,
    createHandler: (name, services) => createHandler(name, adjustServices?.(name, services) ?? services),
  });
  return {
    ...stack,
    async stop() {
      await stack.stop();
      await rm(dataDir, { recursive: true, force: true });
    },
  };
}

async function chosenEngine() {
  const engine = process.env.SHOAL_TEST_ENGINE;
  if (!engine) return undefined;
  if (engine !== "dynamodb-local")
    throw new Error(`SHOAL_TEST_ENGINE must be dynamodb-local or unset, got ${engine}`);
  return (await import("./dynamodb-local.ts")).startDynamoDbLocalTable;
}
