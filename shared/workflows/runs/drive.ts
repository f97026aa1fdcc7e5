/**
 * One driver at a time holds a run's lease, and takes its steps until it ends, has to wait, or the shift is over.
 * So a chain costs one write a node, and branches meet in memory. A crash costs only the steps that were under way.
 */

import { randomUUID } from "node:crypto";
import type { Context } from "../../operation/context.ts";
import { changeIfPresent } from "../../storage/change-row.ts";
import { functions } from "../../topology.ts";
import { DAY, isoTime, SECOND } from "../../util/time.ts";
import { MAX_STEPS } from "../graph/declaration.ts";
import { plan } from "../graph/plan.ts";
import { readVersion } from "../versions.ts";
import { courseOf } from "./course.ts";
import { type RunMessage, wakeRun } from "./run-queue.ts";
import { isOpen, type RunRow, runRowKey, withTimer } from "./run-row.ts";
import { NODE_TIME } from "./run-work.ts";
import { isFinalFailure, readSteps } from "./steps.ts";
import { takeStep } from "./take-step.ts";
import { createLoader, type LiveRun, lastOutput } from "./values.ts";

const LEASE = 15 * SECOND;
const RENEWAL = LEASE / 3;
/** After this no step is begun, which leaves the slowest time to end. */
const SHIFT = functions.workflow.timeoutSeconds * SECOND - NODE_TIME - 60 * SECOND;
/** SQS cannot wait for less. */
const SHORTEST_PAUSE = SECOND;
const STEPS_AT_ONCE = 16;
const MOST_BREAKS = 8;
const MOST_WORK = 3600 * SECOND;
const LONGEST_LIFE = 60 * DAY;

type Parting = Partial<Pick<RunRow, "status" | "error" | "output" | "wakeAt">>;

export async function driveRun(
  context: Context,
  { workflowId, runId }: RunMessage,
  shift = SHIFT,
): Promise<void> {
  const { table, clock } = context;
  const found = await table.get<RunRow>(runRowKey(workflowId, runId));
  if (!found) return;
  const holder = randomUUID();
  const taken = await changeIfPresent(table, found, (current) => {
    const now = clock();
    const { lease, wakeAt = 0, breaks } = current;
    if (!isOpen(current) || (lease?.until ?? 0) > now || wakeAt > now + SHORTEST_PAUSE) return current;
    const held = { status: "RUNNING", lease: { holder, until: now + LEASE }, wakeAt: undefined } as const;
    return withTimer({ ...current, ...held, breaks: breaks + (lease ? 1 : 0) }, now);
  });
  // Whoever holds the run may have died, and this may be the only message left.
  if (taken?.lease?.holder !== holder) return taken?.lease && wakeRun(context, taken, taken.lease.until);

  let run = taken;
  let countedUntil = clock();
  async function save(change: Partial<RunRow>): Promise<void> {
    const now = clock();
    const saved = await changeIfPresent(table, run, (current) => {
      if (current.lease?.holder !== holder) throw new Error("Another driver has taken the run");
      return withTimer({ ...current, ...change, workedMs: current.workedMs + now - countedUntil }, now);
    });
    run = saved ?? run;
    countedUntil = now;
  }

  try {
    const [version, steps] = await Promise.all([
      readVersion(context, workflowId, run.codeKey),
      readSteps(context, runId),
    ]);
    const stepsAtStart = steps.size;
    const renewIfDue = async () => {
      if (clock() - countedUntil < RENEWAL) return;
      await save({
        lease: { holder, until: clock() + LEASE },
        breaks: steps.size > stepsAtStart ? 0 : run.breaks,
      });
    };
    const parting = await takeSteps(
      { context, run, version, steps, load: createLoader(context) },
      shift,
      renewIfDue,
    );
    await save({ ...parting, lease: undefined, breaks: 0, endedAt: parting.status && isoTime(clock()) });
    if (run.wakeAt !== undefined) await wakeRun(context, run, run.wakeAt);
  } catch (error) {
    context.log.error("A run was interrupted, and will be taken up again", { runId, error });
    await wakeRun(context, run, run.lease?.until ?? clock());
  }
}

async function takeSteps(live: LiveRun, shift: number, renewIfDue: () => Promise<void>): Promise<Parting> {
  const { context, run, version, steps } = live;
  const { graph } = version;
  const began = context.clock();
  const course = courseOf(graph, run);
  const roundsDone = new Map<string, number>();
  const running = new Map<string, Promise<void>>();
  const faults: unknown[] = [];

  for (;;) {
    const now = context.clock();
    const { tasks, states } = plan(graph, course, steps, roundsDone);
    const hasFailed = [...states.values()].includes("FAILED");
    const ending = hasFailed
      ? failureOf(live)
      : tasks.length === 0
        ? completionOf(live)
        : limitReached(live, now, now - began);
    const parting = ending ?? (now - began > shift ? { wakeAt: now } : undefined);
    const waiting = parting || faults.length > 0 ? [] : tasks.filter(({ key }) => !running.has(key));
    for (const task of waiting
      .filter(({ notBefore }) => notBefore <= now)
      .slice(0, STEPS_AT_ONCE - running.size)) {
      const taking = takeStep(live, task).catch((error) => void faults.push(error));
      running.set(
        task.key,
        taking.then(() => void running.delete(task.key)),
      );
    }

    const wakeAt = Math.min(...waiting.map(({ notBefore }) => notBefore).filter((at) => at > now));
    if (running.size === 0) {
      if (faults.length > 0) throw faults[0];
      if (parting || wakeAt - now > SHORTEST_PAUSE) return parting ?? { wakeAt };
    }
    await firstOf([...running.values()], Math.min(RENEWAL, wakeAt - now));
    await renewIfDue().catch((error) => faults.push(error));
  }
}

function completionOf({ steps, version }: LiveRun): Parting {
  return { status: "COMPLETE", output: lastOutput(steps, version.graph.top, { path: "" }) };
}

function failureOf({ steps }: LiveRun): Parting {
  const step = [...steps.values()].find(isFinalFailure);
  const round = step?.key.includes("/") ? ` (in ${step.key.slice(0, step.key.lastIndexOf("/"))})` : "";
  return {
    status: "FAILED",
    error: { node: step?.nodeId, message: `${step?.error?.message}${round}`, line: step?.error?.line },
  };
}

function limitReached({ run, steps }: LiveRun, now: number, workedMs: number): Parting | undefined {
  const end = (status: RunRow["status"], message: string) => ({ status, error: { message } });
  if (steps.size >= MAX_STEPS) return end("FAILED", `The run has used up its budget of ${MAX_STEPS} steps`);
  if (run.breaks >= MOST_BREAKS)
    return end(
      "FAILED",
      `The run was interrupted ${MOST_BREAKS} times at the same step. The workflow function's log has the cause`,
    );
  if (run.workedMs + workedMs > MOST_WORK)
    return end("TIMEOUT", "The run has worked for more than its limit of an hour, not counting delays");
  if (now - Date.parse(run.createdAt) > LONGEST_LIFE)
    return end("TIMEOUT", `The run has lasted more than its limit of ${LONGEST_LIFE / DAY} days`);
  return undefined;
}

export async function firstOf(work: Promise<void>[], milliseconds: number): Promise<void> {
  const { promise, resolve } = Promise.withResolvers<void>();
  const timer = setTimeout(resolve, milliseconds);
  await Promise.race([...work, promise]);
  clearTimeout(timer);
}
