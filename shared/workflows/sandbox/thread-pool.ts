/**
 * The process's pool of sandbox threads. A thread runs one task at a time, so terminating it affects no other
 * task.
 */

import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { Worker } from "node:worker_threads";
import { engineUrl, threadUrl } from "./assets.ts";

const MAX_IDLE_THREADS = 8;
/** The limit for what the library's functions allocate, which QuickJS's own memory does not include. */
const MAX_HEAP_MB = 512;

declare const WebAssembly: { compile(bytes: Uint8Array): Promise<object> };

const idle: Worker[] = [];
let engine: Promise<object> | undefined;

/** A failure is not kept, because its cause may be transient, such as too many open files. */
function compiledEngine(): Promise<object> {
  engine ??= readFile(engineUrl)
    .then((bytes) => WebAssembly.compile(bytes))
    .catch((error) => {
      engine = undefined;
      throw error;
    });
  return engine;
}

export async function acquireThread(): Promise<Worker> {
  const idleThread = idle.pop();
  idleThread?.ref();
  if (idleThread) return idleThread;
  // The native stack must be larger than QuickJS's stack, so that QuickJS reaches its limit first and can report
  // it.
  const thread = new Worker(threadUrl, {
    workerData: await compiledEngine(),
    env: {},
    execArgv: [],
    resourceLimits: { stackSizeMb: 16, maxOldGenerationSizeMb: MAX_HEAP_MB },
  });
  const forget = () => void (idle.includes(thread) && idle.splice(idle.indexOf(thread), 1));
  await once(thread.on("error", forget), "message");
  return thread;
}

/** Resolves when the thread is idle, or has ended and freed its memory. */
export async function releaseThread(thread: Worker, isReusable: boolean): Promise<void> {
  if (isReusable && idle.length < MAX_IDLE_THREADS) {
    thread.unref();
    idle.push(thread);
  } else await thread.terminate();
}
