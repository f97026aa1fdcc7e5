import { Worker } from "node:worker_threads";
import { workerUrl } from "../assets.ts";
import type { ScoredPairs } from "../pairs.ts";
import type { Yielder } from "../yielder.ts";
import { Arena, CACHE_LINE_BYTES } from "./arena.ts";
import type { Kernel, KernelGlobal, KernelLayout, KernelStage } from "./kernel.ts";
import { compileKernel, instantiateKernel } from "./webassembly.ts";

export interface StageListeners {
  /** An error thrown here ends the stage. */
  onPairs?: (pairs: ScoredPairs) => void;
  onProgress?: (done: number) => void;
}

/** A count (units 0 to n − 1), or a list of unit ids. */
export type WorkUnits = number | Uint32Array;

const toUnitIds = (units: WorkUnits) =>
  typeof units === "number" ? new Uint32Array(units).map((_, unit) => unit) : units;

/** The threads that run the kernel for one matching call. After a stage fails, only `close` may be called. */
export interface WorkerPool {
  readonly arena: Arena;
  readonly threads: number;
  /** The values of the kernel's globals. They are sent to every thread with every stage. */
  readonly layout: KernelLayout;
  /** Runs work units of a stage, and resolves to the sum of their return values. */
  run(stage: KernelStage, units?: WorkUnits, listeners?: StageListeners): Promise<number>;
  close(): Promise<void>;
}

/** Runs a stage over `count` rows, ranks or postings. */
export function runInUnits(
  pool: WorkerPool,
  stage: KernelStage,
  count: number,
  unitSize: number,
): Promise<number> {
  pool.layout.unitSize = unitSize;
  return pool.run(stage, Math.ceil(count / unitSize));
}

/** Allocates zeroed working memory of this size for each thread (`room` in ../kernel/layout.ts). */
export function allocateThreadRoom({ arena, layout, threads }: WorkerPool, bytes: number): void {
  layout.roomBytes = Math.ceil(bytes / CACHE_LINE_BYTES) * CACHE_LINE_BYTES;
  layout.room = arena.allocate(threads * layout.roomBytes);
}

/**
 * Each thread needs memory. More threads gain little, because the single-threaded stages then take most of
 * the time.
 */
const MAX_THREADS = 16;
/**
 * Enough for any stage to process the longest row. Preparation can at most triple `limits.matchCharacters`.
 */
const SCRATCH_BYTES = 1024 * 1024;
const PAIRS_PER_BATCH = 8192;

/** Always allocates for MAX_THREADS, so that a saved index has the same addresses in a pool of any size. */
function allocateThreadBuffers(arena: Arena): KernelLayout {
  return {
    scratch: arena.allocate(MAX_THREADS * SCRATCH_BYTES),
    scratchBytes: SCRATCH_BYTES,
    found: arena.allocate(MAX_THREADS * 16 * PAIRS_PER_BATCH),
    foundLimit: PAIRS_PER_BATCH,
  };
}

/**
 * Runs the kernel on the calling thread. This suits small inputs, where no unit blocks the thread for long,
 * and where starting a worker would take longer than the work.
 */
export async function createInlinePool(maybeYield: Yielder): Promise<WorkerPool> {
  const arena = new Arena();
  const { memory } = arena;
  const layout = allocateThreadBuffers(arena);
  let activeListeners: StageListeners = {};
  const deliver = (rows: number, scores: number, count: number) =>
    activeListeners.onPairs?.({
      rows: arena.words(rows, 2 * count).slice(),
      scores: new Float64Array(memory.buffer, scores, count).slice(),
    });
  const kernel = (await instantiateKernel(memory, deliver)) as Kernel;

  async function run(stage: KernelStage, units: WorkUnits = 1, listeners: StageListeners = {}) {
    activeListeners = listeners;
    for (const [name, value] of Object.entries(layout)) kernel[name as KernelGlobal].value = value;
    let result = 0;
    for (const unit of toUnitIds(units)) {
      result += kernel[stage](unit) ?? 0;
      await maybeYield();
    }
    kernel.flushPairs();
    return result;
  }
  return { arena, threads: 1, layout, run, close: async () => {} };
}

const MAX_BATCHES_IN_FLIGHT = 4;
const PROGRESS_INTERVAL_MS = 100;

/** Each worker takes the next unit when it is free. The calling thread only receives their results. */
export async function createWorkerPool(
  requestedThreads: number,
  signal: AbortSignal | undefined,
): Promise<WorkerPool> {
  const threads = Math.min(requestedThreads, MAX_THREADS);
  const arena = new Arena();
  const layout = allocateThreadBuffers(arena);
  const nextUnit = new Int32Array(new SharedArrayBuffer(4));
  const credits = new Int32Array(new SharedArrayBuffer(4 * threads)).fill(MAX_BATCHES_IN_FLIGHT);
  const shared = { module: await compileKernel(), memory: arena.memory, nextUnit, credits };
  const workers = Array.from(
    { length: threads },
    (_, thread) => new Worker(workerUrl, { workerData: { ...shared, thread }, execArgv: [] }),
  );

  let fail: (reason: unknown) => void = () => {};
  const failure = new Promise<never>((_, reject) => {
    fail = reject;
  });
  // A failure between stages is reported by the next one.
  failure.catch(() => {});
  const abort = () => fail(signal?.reason);
  signal?.addEventListener("abort", abort);
  for (const worker of workers) worker.on("error", fail);

  const callListener = (listener: () => void) => {
    try {
      listener();
    } catch (error) {
      fail(error);
    }
  };

  function resultOf(worker: Worker, thread: number, { onPairs }: StageListeners) {
    const returnCredit = () => {
      Atomics.add(credits, thread, 1);
      Atomics.notify(credits, thread);
    };
    return new Promise<number>((resolve) => {
      worker.on("message", function listen({ pairs, result }: { pairs?: ScoredPairs; result?: number }) {
        if (pairs) {
          callListener(() => onPairs?.(pairs));
          // The credit is returned later. If the worker could refill the port as fast as it is read, the
          // messages would block the event loop.
          setImmediate(returnCredit);
        } else {
          worker.off("message", listen);
          resolve(result ?? 0);
        }
      });
    });
  }

  async function run(stage: KernelStage, requestedUnits: WorkUnits = 1, listeners: StageListeners = {}) {
    const units = toUnitIds(requestedUnits);
    signal?.throwIfAborted();
    Atomics.store(nextUnit, 0, 0);
    const workerResults = workers.slice(0, units.length).map((worker, thread) => {
      worker.postMessage({ stage, units, layout });
      return resultOf(worker, thread, listeners);
    });
    const reportProgress = () =>
      listeners.onProgress?.(Math.min(1, Atomics.load(nextUnit, 0) / units.length));
    const timer = setInterval(callListener, PROGRESS_INTERVAL_MS, reportProgress);
    try {
      const results = await Promise.race([failure, Promise.all(workerResults)]);
      return results.reduce((sum, result) => sum + result, 0);
    } finally {
      clearInterval(timer);
    }
  }

  async function close() {
    signal?.removeEventListener("abort", abort);
    await Promise.all(workers.map((worker) => worker.removeAllListeners("message").terminate()));
    arena.release();
  }
  return { arena, threads, layout, run, close };
}
