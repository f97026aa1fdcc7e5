/**
 * The host's side of the sandbox. It runs a task on a thread, makes the task's `pf` calls and enforces its time
 * limit.
 */

import { once } from "node:events";
import type { Worker } from "node:worker_threads";
import pLimit, { type LimitFunction } from "p-limit";
import { indexCacheOf } from "../../item-index/index-cache.ts";
import type { Context } from "../../operation/context.ts";
import { SECOND } from "../../util/time.ts";
import { closeShare, openShare } from "./memory-share.ts";
import type { PfCall, PfResponse, SandboxOutcome, SandboxTask, TurnRequest, TurnResult } from "./protocol.ts";
import { acquireThread, releaseThread } from "./thread-pool.ts";

/** With this reduction, full indexes and the nodes together stay within the function in the memory benchmark. */
const SHARE_TAKEN_BY_FULL_INDEXES = 0.3;
/**
 * How long a thread may run past its time limit before it is terminated. QuickJS can only be interrupted between
 * its own instructions, and one built-in call can take seconds.
 */
const OVERRUN_GRACE = SECOND;
const MAX_CONCURRENT_CALLS = 10;

/** The limit on the total size of the responses that are waiting to be sent to the thread. */
const MAX_PENDING_CHARACTERS = 64 * 2 ** 20;

/**
 * Limits on how many tasks run concurrently. Each depth of sub-workflow has a separate limit. With a shared limit,
 * parent nodes could take every slot and wait for their sub-workflows' nodes, which would wait for a slot: a
 * deadlock. That cannot happen here, because a node only waits for deeper nodes, and other tasks wait for nothing.
 */
const taskLimits = { other: pLimit(8), byDepth: [] as LimitFunction[] };

export interface SandboxOptions {
  /** Handles a call to `pf`. It must never reject. */
  serve?(call: PfCall): Promise<PfResponse>;
  log?(line: string): void;
  /** Aborting this ends the task, with the abort reason's message as the error. */
  signal?: AbortSignal;
  /** For a node, the `depth` of its run. */
  depth?: number;
}

/** Resolves to an outcome whatever the code does. It rejects only if a thread cannot be started. */
export async function runInSandbox(
  context: Context,
  task: SandboxTask,
  options: SandboxOptions = {},
): Promise<SandboxOutcome> {
  const { depth } = options;
  if (depth !== undefined)
    taskLimits.byDepth[depth] ??= pLimit(context.config.limits.concurrentNodes * (depth === 0 ? 2 : 1));
  return (taskLimits.byDepth[depth ?? -1] ?? taskLimits.other)(() => runOnThread(task, context, options));
}

/** In MB. A function that has searched or matched a collection keeps its index, which leaves less for the nodes. */
function memoryForNodes(context: Context): number {
  const taken = SHARE_TAKEN_BY_FULL_INDEXES * indexCacheOf(context).usedFraction;
  return Math.round(context.config.limits.nodesMemoryMb * (1 - taken));
}

async function runOnThread(
  task: SandboxTask,
  context: Context,
  { serve, log, signal }: SandboxOptions,
): Promise<SandboxOutcome> {
  const cpuSeconds = context.config.nodeCpuSeconds;
  const limitCalls = pLimit(MAX_CONCURRENT_CALLS);
  const callsInProgress = new Set<Promise<void>>();
  const responses: PfResponse[] = [];
  const aborted = new Promise<void>((resolve) => signal?.addEventListener("abort", () => resolve()));
  const thread = await acquireThread();
  const share = task.kind === "node" ? openShare(memoryForNodes(context)) : undefined;
  let isReusable = false;
  let isOver = false;
  let cpuMs = cpuSeconds * SECOND;
  try {
    for (
      let request: TurnRequest = { task, share, cpuMs };
      !signal?.aborted;
      request = { responses: responses.splice(0), cpuMs }
    ) {
      const turn = await runTurn(thread, request);
      cpuMs -= turn.usedMs;
      isOver = turn.outcome !== undefined;
      for (const line of turn.logs) log?.(line);
      if (turn.isOutOfTime) {
        const line = turn.outcome && "error" in turn.outcome ? turn.outcome.error.line : undefined;
        return {
          error: {
            message: `The code exceeded its time limit of ${cpuSeconds} s of computing. Check for an infinite loop`,
            line,
          },
        };
      }
      for (const call of turn.calls) {
        const served: Promise<void> = limitCalls(async () => {
          const response = (await serve?.(call)) ?? errorResponse(call, "pf cannot be used here");
          const waiting = responses.reduce((sum, { json = "" }) => sum + json.length, 0);
          if (isOver) responses.push({ ...response, json: undefined });
          else
            responses.push(
              waiting > MAX_PENDING_CHARACTERS
                ? errorResponse(call, "Too much data is being read at once. Await each call")
                : response,
            );
          callsInProgress.delete(served);
        });
        callsInProgress.add(served);
      }
      // Calls that the code did not await are still allowed to finish.
      if (turn.outcome) await Promise.race([Promise.all(callsInProgress), aborted]);
      else if (responses.length === 0) await Promise.race([...callsInProgress, aborted]);
      if (!turn.outcome || signal?.aborted) continue;

      for (const { error } of responses)
        if (error) log?.(`warn A call that was not awaited failed: ${error.message}`);
      isReusable = !turn.mustDiscardThread;
      return turn.outcome;
    }
    return { error: { message: String(signal?.reason.message) } };
  } finally {
    limitCalls.clearQueue();
    await releaseThread(thread, isReusable);
    if (share) closeShare(share);
  }
}

const errorResponse = ({ id }: PfCall, message: string): PfResponse => ({ id, error: { message } });

async function runTurn(thread: Worker, request: TurnRequest): Promise<TurnResult> {
  const watchdog = new AbortController();
  // `setImmediate` delays the abort, so that a reply that arrived while this thread was busy is handled first.
  const timer = setTimeout(
    () => setImmediate(() => watchdog.abort()),
    Math.max(0, request.cpuMs) + OVERRUN_GRACE,
  );
  thread.postMessage(request);
  try {
    const [turn] = await once(thread, "message", { signal: watchdog.signal });
    return turn;
  } catch (error) {
    const outcome = { error: { message: `The sandbox crashed: ${(error as Error).message}` } };
    return {
      calls: [],
      logs: [],
      usedMs: 0,
      outcome,
      isOutOfTime: watchdog.signal.aborted,
      mustDiscardThread: true,
    };
  } finally {
    clearTimeout(timer);
  }
}
