import { isTransient } from "../util/errors.ts";
import { SECOND } from "../util/time.ts";
import { type Connection, sleep } from "./connection.ts";
import { type Output, request } from "./requests.ts";

/** A claim is never abandoned, or the jobs that it won would be stranded. So this is also how long a stop can take. */
const WAIT_SECONDS = 2;
const PAUSE_AFTER_FAULT = 2 * SECOND;
const ERROR_CHARACTERS = 1000;

export interface Queue {
  collectionId: string;
  key: string;
}

export type Job<Content = unknown> = Omit<Output<"claimJobs">["jobs"][number], "content"> & {
  content: Content;
};

export interface JobControls {
  /** Aborts when the job has been cancelled or taken over, after which its result would be refused. */
  signal: AbortSignal;
  /** Goes out with the next heartbeat. */
  progress(value: unknown): void;
  /** Claims no more. Unlike the worker's own `stop`, it does not wait for this job to end. */
  stop(): void;
}

/** What it returns completes the job. What it throws fails the attempt: for good, if that has `retry: false`. */
export type JobHandler<Content = unknown> = (job: Job<Content>, controls: JobControls) => unknown;

export interface WorkOptions {
  /** By default, 1. */
  concurrency?: number;
  /** By default, 60. Heartbeats renew it. */
  leaseSeconds?: number;
  workerId?: string;
  /** Hears of handlers' errors, and of faults that the worker outlives. By default, `console.error`. */
  onError?(error: unknown, job?: Job): void;
}

export interface Worker {
  /** Claims no more, and resolves once the jobs in hand have ended. */
  stop(): Promise<void>;
  /** As `stop`'s answer. It rejects if Shoal refuses the claims for good, as for a wrong key. */
  done: Promise<void>;
}

/** Whatever was thrown, as words that say something. */
function reasonOf(error: unknown): string {
  const { message } = Object(error);
  if (typeof message === "string" && message !== "") return message;
  try {
    return error instanceof Error || typeof error !== "object" ? String(error) : JSON.stringify(error);
  } catch {
    return "The handler threw a value that cannot be written as JSON";
  }
}

export function work<Content>(
  connection: Connection,
  queue: Queue,
  handler: JobHandler<Content>,
  options: WorkOptions = {},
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
  const inHand = new Set<Promise<void>>();
  let isStopping = false;

  async function handle(job: Job<Content>): Promise<void> {
    const lease = { collectionId, itemId: job.itemId, leaseToken: job.leaseToken };
    const lost = new AbortController();
    let progress: unknown;
    let isOver = false;
    const beat = () =>
      request(connection, "heartbeatJob", { ...lease, progress }).catch((error) => {
        if (isOver) return;
        onError(error, job);
        if (error.code === "conflict" || error.code === "not_found") lost.abort(error);
        // Progress that is refused must not cost the lease.
        else if (!isTransient(error)) progress = undefined;
      });
    const heartbeats = setInterval(() => lost.signal.aborted || beat(), (leaseSeconds * SECOND) / 3);
    const controls: JobControls = {
      signal: lost.signal,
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
          isOver = true;
        });
      hasSucceeded = true;
      if (!lost.signal.aborted) await request(connection, "completeJob", { ...lease, result });
    } catch (error) {
      if (lost.signal.aborted) return;
      onError(error, job);
      // The completion may have been heard, and if it was not, the lease will lapse.
      if (hasSucceeded && isTransient(error)) return;
      // Work whose result cannot be stored would only be done again in vain.
      const failure = {
        error: reasonOf(error).slice(0, ERROR_CHARACTERS),
        retry: Object(error).retry !== false && !hasSucceeded,
      };
      // Failing voids the token, so a repeat of a call that was heard can only meet a conflict.
      await request(connection, "failJob", { ...lease, ...failure }, { isRepeatable: true }).catch(
        (refusal) => {
          if (refusal.code !== "conflict") onError(refusal, job);
        },
      );
    } finally {
      clearInterval(heartbeats);
    }
  }

  async function claimMore(): Promise<void> {
    try {
      const limit = Math.min(100, concurrency - inHand.size);
      const { jobs } = await request(connection, "claimJobs", {
        collectionId,
        key,
        workerId,
        limit,
        leaseSeconds,
        waitSeconds: WAIT_SECONDS,
      });
      for (const job of jobs) {
        const handling: Promise<void> = handle(job as Job<Content>).finally(() => inHand.delete(handling));
        inHand.add(handling);
      }
    } catch (error) {
      if (!isTransient(error)) throw error;
      onError(error);
      await sleep(PAUSE_AFTER_FAULT);
    }
  }

  async function run(): Promise<void> {
    try {
      while (!isStopping) await (inHand.size < concurrency ? claimMore() : Promise.race(inHand));
    } finally {
      await Promise.all(inHand);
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
