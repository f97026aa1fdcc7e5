import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Environment } from "../../shared/config.ts";
import { createServices, type Services } from "../../shared/storage/services.ts";
import { type FunctionName, type FunctionSpec, functions } from "../../shared/topology.ts";
import { prepareDataFolder, storedAdminKey } from "./data-folder.ts";
import { fullEnvironment, functionEnvironment, hideAwsSettings, type Resources } from "./environment.ts";
import { createGateway } from "./gateway/server.ts";
import { asLambda, type Handler } from "./lambda.ts";
import { closeServer, listenOnLoopback } from "./loopback.ts";
import { mailRoute } from "./mail.ts";
import { startMessaging } from "./messaging.ts";
import { startQueueSource } from "./queue-source.ts";
import { runStreamSource, streamFilter } from "./stream-source.ts";
import { startTableEngine } from "./table/engine.ts";

/** A timer can fire a moment early by the wall clock. */
const timerSlackMs = 20;
const expirySweepMs = 60_000;
/** Work that outlasts this at a stop is left in its queue or stream, and is done again at the next start. */
const stopGraceMs = 1000;

export interface LocalStackOptions {
  dataDir: string;
  /** 0 takes any free port. */
  port: number;
  /** Without one, a key is generated and kept in the data folder. */
  adminKey?: string;
  /** What webhooks may reach besides loopback, comma-separated. */
  allowedTargets?: string;
  /** Laid over every function's environment. */
  env?: Environment;
  /** Builds a function's handler. The default builds the real one. */
  createHandler?(name: FunctionName, services: Services): Promise<Handler>;
  startTable?: typeof startTableEngine;
}

export interface LocalStack {
  url: string;
  adminKey: string;
  /** An environment that reaches every resource. */
  env: Environment;
  /** Resolves when the stream has been handed over and no message is visible or being handled. */
  settled(): Promise<void>;
  /** Runs the scheduled functions now, without waiting for their minute. */
  tick(): Promise<void>;
  stop(): Promise<void>;
}

type OnStop = (step: () => unknown) => void;

const specs = Object.entries(functions) as [FunctionName, FunctionSpec][];

export async function createRealHandler(name: FunctionName, services: Services): Promise<Handler> {
  const entry: { createHandler(services: Services): Handler } = await import(
    `../../functions/${name}/index.ts`
  );
  return entry.createHandler(services);
}

/** Runs the whole topology in this process, on loopback. */
export async function startLocalStack(options: LocalStackOptions): Promise<LocalStack> {
  const steps: (() => unknown)[] = [];
  let stopped: Promise<void> | undefined;
  const unwind = async () => {
    for (const step of steps.toReversed()) await step();
  };
  try {
    const stack = await assemble(options, (step) => steps.push(step));
    return { ...stack, stop: () => (stopped ??= unwind()) };
  } catch (error) {
    await unwind();
    throw error;
  }
}

async function assemble(options: LocalStackOptions, onStop: OnStop): Promise<Omit<LocalStack, "stop">> {
  const {
    dataDir,
    allowedTargets,
    createHandler = createRealHandler,
    startTable = startTableEngine,
  } = options;
  hideAwsSettings();
  await prepareDataFolder(dataDir);

  // The table comes first because it locks the folder.
  const table = await startTable({ dataDir, isStreamed: streamFilter(streamedPrefixes()) });
  onStop(table.stop);
  const messaging = await startMessaging(dataDir);
  onStop(messaging.stop);
  const resources: Resources = {
    tableName: table.tableName,
    tableEndpoint: table.endpoint,
    messagingEndpoint: messaging.endpoint,
    adminKey: options.adminKey ?? (await storedAdminKey(dataDir)),
    allowedTargets,
  };

  const lambdas = [];
  for (const [name, spec] of specs) {
    const env = { ...functionEnvironment(spec, resources), AWS_LAMBDA_FUNCTION_NAME: name, ...options.env };
    const handler = await createHandler(name, createServices(env));
    lambdas.push({ ...spec, invoke: asLambda(name, spec, handler) });
  }

  const env = { ...fullEnvironment(resources), ...options.env };
  const gateway = createGateway(
    lambdas.flatMap(({ source, invoke }) => {
      if (source.kind === "mail") return [mailRoute(createServices(env), invoke)];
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
    const tell = (error: unknown) =>
      void (signal.aborted || console.error("shoal: a scheduled function failed:", error));
    return [{ tick, finished: repeat(source.everyMinutes * 60_000, signal, () => tick().catch(tell)) }];
  });
  const streamSources = lambdas.flatMap(({ source, invoke }) =>
    source.kind === "stream"
      ? [runStreamSource({ feed: table.changes, invoke, batchSize: source.batchSize, failureFile, signal })]
      : [],
  );
  const sweeps = repeat(expirySweepMs, signal, async () => {
    messaging.expire(Date.now());
    await table.expire(Date.now());
  });
  const background = Promise.all([
    sweeps,
    ...streamSources,
    ...[...queueSources, ...schedules].map((source) => source.finished),
  ]);
  onStop(async () => {
    stopping.abort();
    await Promise.race([background, sleep(stopGraceMs, undefined, { ref: false })]);
  });
  onStop(() => closeServer(gateway));

  async function isSettled(): Promise<boolean> {
    // Queues that were idle throughout cannot have written anything that the stream's answer missed.
    const activity = () => queueSources.map((source) => source.batchesStarted()).join();
    const areIdle = () => queueSources.every((source) => source.isIdle());
    const before = activity();
    return areIdle() && (await table.changes.isDrained()) && areIdle() && activity() === before;
  }

  return {
    url,
    adminKey: resources.adminKey,
    env,
    tick: async () => void (await Promise.all(schedules.map(({ tick }) => tick()))),
    async settled() {
      while (!(await isSettled())) await sleep(2, undefined, { signal });
    },
  };
}

function streamedPrefixes(): readonly string[] {
  const [reader, another] = specs.flatMap(([, { source }]) => (source.kind === "stream" ? [source] : []));
  if (another) throw new Error("The local stream keeps one checkpoint, so it can feed only one function");
  return reader?.partitionPrefixes ?? [];
}

async function repeat(intervalMs: number, signal: AbortSignal, work: () => Promise<void>): Promise<void> {
  while (!signal.aborted) {
    await work();
    // On the minute, as a schedule's ticks are.
    await sleep(intervalMs - (Date.now() % intervalMs) + timerSlackMs, undefined, { signal }).catch(() => {});
  }
}
