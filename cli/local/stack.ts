/** The local host: it runs every function of the topology in one process, connected to emulators of AWS. */

import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Environment } from "../../shared/config.ts";
import { readPause } from "../../shared/storage/pause.ts";
import { createServices, type Services } from "../../shared/storage/services.ts";
import { Table } from "../../shared/storage/table.ts";
import { type FunctionName, type FunctionSpec, functions } from "../../shared/topology.ts";
import { prepareDataFolder, readOrCreateKey } from "./data-folder.ts";
import { fullEnvironment, functionEnvironment, hideAwsSettings, type LocalResources } from "./environment.ts";
import { createGateway } from "./gateway/server.ts";
import { asLambda, type LambdaHandler } from "./lambda.ts";
import { closeServer, listenOnLoopback } from "./loopback.ts";
import { createMailRoute } from "./mail.ts";
import { startMessaging } from "./messaging.ts";
import { createOutbox } from "./outbox.ts";
import { startQueueSource } from "./queue-source.ts";
import { createStreamFilter, runStreamSource } from "./stream-source.ts";
import { startTableEngine } from "./table/engine.ts";

/** Added to each wait, because a timer can fire slightly before the wall clock reaches its time. */
const timerSlackMs = 20;
const expiryIntervalMs = 60_000;
/**
 * How long `stop` waits for work in progress. Unfinished work stays in its queue or stream, and runs again at
 * the next start.
 */
const stopGraceMs = 1000;

export interface LocalStackOptions {
  dataDir: string;
  /** 0 means any free port. */
  port: number;
  /** By default, a key is generated and saved in the data folder. */
  adminKey?: string;
  /** Comma-separated private hosts and address ranges that webhooks may call. Loopback is always allowed. */
  allowedTargets?: string;
  /** Variables that are added to every function's environment. They override the defaults. */
  env?: Environment;
  /** Builds a function's handler. The default builds the real one. */
  createHandler?(name: FunctionName, services: Services): Promise<LambdaHandler>;
  startTable?: typeof startTableEngine;
  startMessaging?: typeof startMessaging;
}

export interface LocalStack {
  url: string;
  adminKey: string;
  /** An environment with the variables of every resource. */
  env: Environment;
  /** Resolves when every stream record has been handled, and no queue message is visible or being handled. */
  settled(): Promise<void>;
  /** Runs the scheduled functions immediately, without waiting for the next minute. */
  tick(): Promise<void>;
  isPaused(): Promise<boolean>;
  stop(): Promise<void>;
}

type OnStop = (cleanup: () => unknown) => void;

const functionSpecs = Object.entries(functions) as [FunctionName, FunctionSpec][];

export async function createRealHandler(name: FunctionName, services: Services): Promise<LambdaHandler> {
  const entry: { createHandler(services: Services): LambdaHandler } = await import(
    `../../functions/${name}/index.ts`
  );
  return entry.createHandler(services);
}

/**
 * Starts the local host, which listens only on loopback. If a component fails to start, those that had
 * started are stopped.
 */
export async function startLocalStack(options: LocalStackOptions): Promise<LocalStack> {
  const cleanups: (() => unknown)[] = [];
  let stopped: Promise<void> | undefined;
  const runCleanups = async () => {
    for (const cleanup of cleanups.toReversed()) await cleanup();
  };
  try {
    const stack = await startComponents(options, (cleanup) => cleanups.push(cleanup));
    return { ...stack, stop: () => (stopped ??= runCleanups()) };
  } catch (error) {
    await runCleanups();
    throw error;
  }
}

async function startComponents(
  options: LocalStackOptions,
  onStop: OnStop,
): Promise<Omit<LocalStack, "stop">> {
  const {
    dataDir,
    allowedTargets,
    createHandler = createRealHandler,
    startTable = startTableEngine,
  } = options;
  hideAwsSettings();
  await prepareDataFolder(dataDir);

  // Start the table first, because it locks the data folder.
  const table = await startTable({ dataDir, isStreamed: createStreamFilter(streamedPrefixes()) });
  onStop(table.stop);
  const messaging = await (options.startMessaging ?? startMessaging)(dataDir);
  onStop(messaging.stop);
  const outbox = createOutbox(dataDir);
  const outboxEndpoint = await listenOnLoopback(outbox);
  onStop(() => closeServer(outbox));
  const resources: LocalResources = {
    tableName: table.tableName,
    tableEndpoint: table.endpoint,
    messagingEndpoint: messaging.endpoint,
    outboxEndpoint,
    adminKey: options.adminKey ?? (await readOrCreateKey(dataDir, "admin")),
    encryptionKey: await readOrCreateKey(dataDir, "encryption"),
    allowedTargets,
  };

  const lambdas = [];
  for (const [name, spec] of functionSpecs) {
    const env = { ...functionEnvironment(spec, resources), AWS_LAMBDA_FUNCTION_NAME: name, ...options.env };
    const handler = await createHandler(name, createServices(env));
    lambdas.push({ ...spec, invoke: asLambda(name, spec, handler) });
  }

  const env = { ...fullEnvironment(resources), ...options.env };
  const gateway = createGateway(
    lambdas.flatMap(({ source, invoke }) => {
      if (source.kind === "mail") return [createMailRoute(createServices(env), invoke)];
      return source.kind === "http" ? source.routes.map((key) => ({ key, invoke })) : [];
    }),
  );
  const url = await listenOnLoopback(gateway, options.port);

  const stopping = new AbortController();
  const { signal } = stopping;
  const failureFile = join(dataDir, "failed-changes.jsonl");
  const queueSources = lambdas.flatMap(({ source, invoke, usesEveryCore }) => {
    if (source.kind !== "queue") return [];
    const concurrency = usesEveryCore ? 1 : source.concurrency;
    return [
      startQueueSource({
        ...messaging.queue(source.queue),
        invoke,
        batchSize: source.batchSize,
        concurrency,
        signal,
      }),
    ];
  });
  const schedules = lambdas.flatMap(({ source, invoke }) => {
    if (source.kind !== "schedule") return [];
    const tick = () =>
      invoke<void>({
        source: "aws.events",
        "detail-type": "Scheduled Event",
        time: new Date().toISOString(),
        detail: {},
      });
    const logFailure = (error: unknown) =>
      void (signal.aborted || console.error("shoal: a scheduled function failed:", error));
    return [
      {
        tick,
        finished: repeatOnTheClock(source.everyMinutes * 60_000, signal, () => tick().catch(logFailure)),
      },
    ];
  });
  const streamSources = lambdas.flatMap(({ source, invoke }) =>
    source.kind === "stream"
      ? [runStreamSource({ feed: table.changes, invoke, batchSize: source.batchSize, failureFile, signal })]
      : [],
  );
  const expiryLoop = repeatOnTheClock(expiryIntervalMs, signal, async () => {
    messaging.expire(Date.now());
    await table.expire(Date.now());
  });
  const background = Promise.all([
    expiryLoop,
    ...streamSources,
    ...[...queueSources, ...schedules].map((source) => source.finished),
  ]);
  onStop(async () => {
    stopping.abort();
    await Promise.race([background, sleep(stopGraceMs, undefined, { ref: false })]);
  });
  onStop(() => closeServer(gateway));

  async function isSettled(): Promise<boolean> {
    // A queue handler can write to the table, and so add stream records. The stream check can therefore be
    // trusted only if the queues were idle before it and after it, and started no batch in between.
    const batchCounts = () => queueSources.map((source) => source.batchesStarted()).join();
    const areIdle = () => queueSources.every((source) => source.isIdle());
    const before = batchCounts();
    return areIdle() && (await table.changes.isDrained()) && areIdle() && batchCounts() === before;
  }

  return {
    url,
    adminKey: resources.adminKey,
    env,
    tick: async () => void (await Promise.all(schedules.map(({ tick }) => tick()))),
    isPaused: async () => (await readPause(new Table(createServices(env)))) !== undefined,
    async settled() {
      while (!(await isSettled())) await sleep(2, undefined, { signal });
    },
  };
}

function streamedPrefixes(): readonly string[] {
  const [reader, secondReader] = functionSpecs.flatMap(([, { source }]) =>
    source.kind === "stream" ? [source] : [],
  );
  if (secondReader)
    throw new Error("The local stream keeps one checkpoint, so only one function can read it");
  return reader?.partitionPrefixes ?? [];
}

async function repeatOnTheClock(
  intervalMs: number,
  signal: AbortSignal,
  work: () => Promise<void>,
): Promise<void> {
  while (!signal.aborted) {
    await work();
    // Wait until the next multiple of the interval (the start of a minute), as an EventBridge schedule does.
    await sleep(intervalMs - (Date.now() % intervalMs) + timerSlackMs, undefined, { signal }).catch(() => {});
  }
}
