import { once } from "node:events";
import type { Worker } from "node:worker_threads";
import pLimit from "p-limit";
import type { Services } from "../../storage/services.ts";
import { SECOND } from "../../util/time.ts";
import type { Answer, Call, Job, Outcome, Request, Turn } from "./protocol.ts";
import { returnThread, takeThread } from "./threads.ts";

/** QuickJS is interrupted only between its own steps, and one built-in call can take seconds. */
const OVERRUN = SECOND;
const CALLS_AT_ONCE = 10;

const WAITING_CHARACTERS = 64 * 2 ** 20;

/** A node waits only for nodes that are deeper, and other jobs wait for nothing, so no place is held in a circle. */
const places = { other: pLimit(8), byDepth: [pLimit(32)] };

export interface Surroundings {
  /** Answers `pf`'s calls, and never rejects. */
  serve?(call: Call): Promise<Answer>;
  log?(line: string): void;
  /** Ends the job, with the reason's message. */
  signal?: AbortSignal;
  /** For a node: that of its run. */
  depth?: number;
}

/** Whatever the code does, the answer is an outcome. It rejects only if no thread can be started. */
export async function runInSandbox(
  { config }: Services,
  job: Job,
  surroundings: Surroundings = {},
): Promise<Outcome> {
  const { depth } = surroundings;
  if (depth !== undefined) places.byDepth[depth] ??= pLimit(16);
  return (places.byDepth[depth ?? -1] ?? places.other)(() =>
    converse(job, config.nodeCpuSeconds, surroundings),
  );
}

async function converse(
  job: Job,
  cpuSeconds: number,
  { serve, log, signal }: Surroundings,
): Promise<Outcome> {
  const inTurn = pLimit(CALLS_AT_ONCE);
  const serving = new Set<Promise<void>>();
  const answers: Answer[] = [];
  const aborted = new Promise<void>((resolve) => signal?.addEventListener("abort", () => resolve()));
  const thread = await takeThread();
  let isReusable = false;
  let isOver = false;
  let cpuMs = cpuSeconds * SECOND;
  try {
    for (
      let request: Request = { job, cpuMs };
      !signal?.aborted;
      request = { answers: answers.splice(0), cpuMs }
    ) {
      const turn = await takeTurn(thread, request);
      cpuMs -= turn.usedMs;
      isOver = turn.outcome !== undefined;
      for (const line of turn.logs) log?.(line);
      if (turn.isOutOfTime) {
        const line = turn.outcome && "error" in turn.outcome ? turn.outcome.error.line : undefined;
        return {
          error: {
            message: `It ran past its time limit of ${cpuSeconds} s of computing. Look for an endless loop`,
            line,
          },
        };
      }
      for (const call of turn.calls) {
        const served: Promise<void> = inTurn(async () => {
          const answer = (await serve?.(call)) ?? refusal(call, "pf cannot be used here");
          const waiting = answers.reduce((sum, { json = "" }) => sum + json.length, 0);
          if (isOver) answers.push({ ...answer, json: undefined });
          else
            answers.push(
              waiting > WAITING_CHARACTERS
                ? refusal(call, "Too much data is being read at once. Await each call")
                : answer,
            );
          serving.delete(served);
        });
        serving.add(served);
      }
      // Calls that the code did not await are still seen through.
      if (turn.outcome) await Promise.race([Promise.all(serving), aborted]);
      else if (answers.length === 0) await Promise.race([...serving, aborted]);
      if (!turn.outcome || signal?.aborted) continue;

      for (const { error } of answers)
        if (error) log?.(`warn A call that was not awaited failed: ${error.message}`);
      isReusable = !turn.isSpent;
      return turn.outcome;
    }
    return { error: { message: String(signal?.reason.message) } };
  } finally {
    inTurn.clearQueue();
    returnThread(thread, isReusable);
  }
}

const refusal = ({ id }: Call, message: string): Answer => ({ id, error: { message } });

async function takeTurn(thread: Worker, request: Request): Promise<Turn> {
  const watchdog = new AbortController();
  // After the timer, so that an answer that came while this thread was busy is seen first.
  const timer = setTimeout(() => setImmediate(() => watchdog.abort()), Math.max(0, request.cpuMs) + OVERRUN);
  thread.postMessage(request);
  try {
    const [turn] = await once(thread, "message", { signal: watchdog.signal });
    return turn;
  } catch (error) {
    const outcome = { error: { message: `The sandbox broke: ${(error as Error).message}` } };
    return { calls: [], logs: [], usedMs: 0, outcome, isOutOfTime: watchdog.signal.aborted, isSpent: true };
  } finally {
    clearTimeout(timer);
  }
}
