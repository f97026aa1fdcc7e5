/** A queue worker: it claims jobs, renews their leases while a handler runs, and reports the results. */

import { isTransient } from "../util/errors.ts";
import { isoTime, parseIsoTime, SECOND } from "../util/time.ts";
import { createCompleter } from "./completions.ts";
import { type Connection, sleep } from "./connection.ts";
import { type Output, request } from "./requests.ts";

/**
 * How long a claim request waits for jobs. `stop` can take this long too: the request is never aborted,
 * because any jobs that it had already claimed would be left without a worker.
 */
const CLAIM_WAIT_SECONDS = 2;
const PAUSE_AFTER_ERROR = 2 * SECOND;
/** One 500 may be an accident. This many in a row mean that the server cannot serve the queue. */
const MAX_INTERNAL_ERRORS = 3;
const MAX_ERROR_LENGTH = 1000;

export interface Queue {
  collectionId: string;
  key: string;
}

export type Job<Content = unknown> = Omit<Output<"claimJobs">["jobs"][number], "content"> & {
  content: Content;
};

export interface JobControls {
  /** Aborts when the job is cancelled or another worker takes it over. Its result would then be rejected. */
  signal: AbortSignal;
  /** Sets the job's progress, which is sent with the next heartbeat. */
  progress(value: unknown): void;
  /** Stops claiming jobs. Unlike the worker's `stop`, it does not wait for this job to end. */
  stop(): void;
}

/**
 * The handler's return value becomes the job's result. If it throws, the attempt fails. If the error has
 * `retry: false`, the job fails permanently. If it has `retryAt`, a Date or an ISO time, the next attempt waits
 * until then.
 */
export type JobHandler<Content = unknown> = (job: Job<Content>, controls: JobControls) => unknown;

export interface WorkOptions<Content = unknown> {
  /** The maximum number of jobs to handle concurrently. The default is 1. */
  concurrency?: number;
  /** The default is 60. Heartbeats renew the lease while the handler runs. */
  leaseSeconds?: number;
  workerId?: string;
  /** Receives the handler's errors, and other errors that do not stop the worker. The default is `console.error`. */
  onError?(error: unknown, job?: Job<Content>): void;
}

export interface Worker {
  /** Stops claiming jobs, and resolves when the jobs in progress have ended. */
  stop(): Promise<void>;
  /** The promise that `stop` returns. It rejects if claiming fails permanently, for example with a wrong API key. */
  done: Promise<void>;
}

/** Returns a useful message for any thrown value. */
function errorMessage(error: unknown): string {
  const { message } = Object(error);
  if (typeof message === "string" && message !== "") return message;
  try {
    return error instanceof Error || typeof error !== "object" ? String(error) : JSON.stringify(error);
  } catch {
    return "The handler threw a value that cannot be written as JSON";
  }
}

/** A `retryAt` that is not a time is ignored. The server would reject it, and the failure would go unrecorded. */
function retryTimeOf(error: unknown): string | undefined {
  const { retryAt } = Object(error);
  const time = parseIsoTime(retryAt instanceof Date ? retryAt.toJSON() : retryAt);
  return time === undefined ? undefined : isoTime(time);
}

export function work<Content>(
  connection: Connection,
  queue: Queue,
  handler: JobHandler<Content>,
  options: WorkOptions<Content> = {},
): Worker {
  const {
    concurrency = 1,
    leaseSeconds = 60,
    workerId = `worker-${crypto.randomUUID().slice(0, 8)}`,
    onError = (error) => console.error(error),
  } = options;
  if (!Number.isInteger(concurrency) || concurrency < 1)
    throw new RangeError(`concurrency must be a whole number from 1, got ${concurrency}`);
  const { collectionId, key } = queue;
  const complete = createCompleter(connection, collectionId);
  const inProgress = new Set<Promise<void>>();
  let isStopping = false;
  let internalErrors = 0;

  async function handle(job: Job<Content>): Promise<void> {
    const lease = { collectionId, itemId: job.itemId, leaseToken: job.leaseToken };
    const leaseLost = new AbortController();
    let progress: unknown;
    let hasHandlerEnded = false;
    const sendHeartbeat = () =>
      request(connection, "heartbeatJob", { ...lease, progress }).catch((error) => {
        if (hasHandlerEnded) return;
        onError(error, job);
        if (error.code === "conflict" || error.code === "not_found") leaseLost.abort(error);
        // The server rejected the progress value. Drop it, so that the next heartbeat can renew the lease.
        else if (!isTransient(error)) progress = undefined;
      });
    const heartbeats = setInterval(
      () => leaseLost.signal.aborted || sendHeartbeat(),
      (leaseSeconds * SECOND) / 3,
    );
    const controls: JobControls = {
      signal: leaseLost.signal,
      progress(value) {
        progress = value;
      },
      stop() {
        isStopping = true;
      },
    };
    let hasSucceeded = false;
    try {
      const result = await Promise.resolve()
        .then(() => handler(job, controls))
        .finally(() => {
          hasHandlerEnded = true;
        });
      hasSucceeded = true;
      if (!leaseLost.signal.aborted)
        await complete({ itemId: job.itemId, leaseToken: job.leaseToken, result });
    } catch (error) {
      if (leaseLost.signal.aborted) return;
      onError(error, job);
      // The server may have recorded the completion. If it did not, the lease will expire.
      if (hasSucceeded && isTransient(error)) return;
      // If the server rejected the result, a retry would repeat the work and be rejected again.
      const retry = Object(error).retry !== false && !hasSucceeded;
      const failure = {
        error: errorMessage(error).slice(0, MAX_ERROR_LENGTH),
        retry,
        retryAt: retry ? retryTimeOf(error) : undefined,
      };
      // This request is safe to repeat. Failing a job invalidates its lease token, so a duplicate gets a conflict.
      await request(connection, "failJob", { ...lease, ...failure }, { isRepeatable: true }).catch(
        (reportError) => {
          if (reportError.code !== "conflict") onError(reportError, job);
        },
      );
    } finally {
      clearInterval(heartbeats);
    }
  }

  async function claimMore(): Promise<void> {
    try {
      const limit = Math.min(100, concurrency - inProgress.size);
      const { jobs } = await request(connection, "claimJobs", {
        collectionId,
        key,
        workerId,
        limit,
        leaseSeconds,
        waitSeconds: CLAIM_WAIT_SECONDS,
      });
      internalErrors = 0;
      for (const job of jobs) {
        const handling: Promise<void> = handle(job as Job<Content>).finally(() =>
          inProgress.delete(handling),
        );
        inProgress.add(handling);
      }
    } catch (error) {
      if (Object(error).code === "internal_error") internalErrors++;
      if (!isTransient(error) || internalErrors >= MAX_INTERNAL_ERRORS) throw error;
      onError(error);
      await sleep(PAUSE_AFTER_ERROR);
    }
  }

  async function run(): Promise<void> {
    try {
      while (!isStopping) await (inProgress.size < concurrency ? claimMore() : Promise.race(inProgress));
    } finally {
      await Promise.all(inProgress);
    }
  }

  const done = run();
  return {
    done,
    stop() {
      isStopping = true;
      return done;
    },
  };
}
