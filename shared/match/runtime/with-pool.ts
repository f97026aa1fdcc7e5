import { availableParallelism } from "node:os";
import type { RunOptions } from "../options.ts";
import { createYielder } from "../yielder.ts";
import { createInlinePool, createWorkerPool, type WorkerPool } from "./worker-pool.ts";

/** Runs `use` with a new pool, and closes the pool afterwards. An inline pool runs on the calling thread. */
export async function withPool<Result>(
  { threads, signal, inline = false }: RunOptions & { inline?: boolean },
  use: (pool: WorkerPool) => Promise<Result>,
): Promise<Result> {
  signal?.throwIfAborted();
  const pool = await (inline
    ? createInlinePool(createYielder(signal))
    : createWorkerPool(threads ?? availableParallelism(), signal));
  try {
    return await use(pool);
  } finally {
    await pool.close();
  }
}
