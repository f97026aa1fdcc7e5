import type { Context } from "../../operation/context.ts";
import { functions } from "../../topology.ts";
import { isTransient, ShoalError } from "../../util/errors.ts";
import { SECOND } from "../../util/time.ts";
import { stages } from "../stages/all.ts";
import type { Outcome } from "../stages/stage.ts";
import {
  announce,
  changeJob,
  folderOf,
  isOpen,
  type JobRow,
  type Step,
  type StepMessage,
  withSteps,
} from "./job-row.ts";
import { ended } from "./lifecycle.ts";

const LEASE = 30 * SECOND;
const HEARTBEAT = 5 * SECOND;
const MAX_ATTEMPTS = 5;
/** Leaves time to record the failure before Lambda ends the process. */
const STEP_TIME = (functions["match-worker"].timeoutSeconds - 30) * SECOND;

/**
 * Does one step of a job. Its lease only spares double work. What makes repeats harmless is that each attempt
 * writes to a folder of its own, and that only the first to finish still finds the step on the job's row.
 */
export async function runStep(context: Context, { jobId, stepId }: StepMessage): Promise<void> {
  const { clock } = context;
  const stepOf = (job: JobRow | undefined) => job?.steps.find(({ id }) => id === stepId);
  const changeStep = (change: (job: JobRow, step: Step) => JobRow) =>
    changeJob(context, jobId, (job) => {
      const step = stepOf(job);
      return step ? change(job, step) : job;
    });

  let isOurs = false;
  const job = await changeStep((job, step) => {
    isOurs = (step.heldUntil ?? 0) <= clock();
    if (!isOurs) return job;
    if (step.attempts >= MAX_ATTEMPTS)
      return givenUp(job, step, "its worker died, as it does when memory runs out", clock());
    const status = job.status === "queued" ? "running" : job.status;
    return amended({ ...job, status }, step, {
      attempts: step.attempts + 1,
      heldUntil: clock() + LEASE,
      unitsDone: 0,
    });
  });
  const step = stepOf(job);
  if (!job || !step) return;
  if (!isOurs) return comeBackWhenFree(context, job, step);

  const stopped = new AbortController();
  const timeUp = AbortSignal.timeout(STEP_TIME);
  let unitsDone = 0;
  const heartbeat = setInterval(async () => {
    const renewed = await changeStep((job, step) =>
      amended(job, step, { heldUntil: clock() + LEASE, unitsDone }),
    ).catch(() => job);
    if (!stepOf(renewed)) stopped.abort();
  }, HEARTBEAT);

  const started = performance.now();
  let conclude: (job: JobRow, step: Step) => JobRow;
  try {
    const outcome = await stages[step.work.kind]({
      context,
      job,
      work: step.work,
      folder: `${folderOf(jobId)}/${stepId}.${step.attempts}`,
      signal: AbortSignal.any([stopped.signal, timeUp]),
      onUnitsDone: (count) => {
        unitsDone = count;
      },
    });
    const seconds = (performance.now() - started) / SECOND;
    conclude = (job, step) =>
      finished({ ...job, workedSeconds: job.workedSeconds + seconds }, step, outcome, clock());
  } catch (error) {
    if (stopped.signal.aborted) return;
    const refusal = timeUp.aborted ? tooSlow(step) : lastingFault(error);
    if (!refusal) context.log.error("A match job's step failed", { jobId, step: step.work.kind, error });
    conclude = (job, step) => {
      if (refusal && isOpen(job)) return ended(job, { status: "failed", error: refusal.toJSON() }, clock());
      if (step.attempts >= MAX_ATTEMPTS)
        return givenUp(job, step, "the log has the cause, under the job's id", clock());
      return amended(job, step, { heldUntil: clock() + SECOND * 4 ** step.attempts, unitsDone: 0 });
    };
  } finally {
    clearInterval(heartbeat);
  }
  const concluded = await changeStep(conclude);
  const retry = stepOf(concluded);
  if (concluded && retry) await comeBackWhenFree(context, concluded, retry);
}

function comeBackWhenFree(context: Context, job: JobRow, step: Step): Promise<void> {
  const seconds = Math.ceil(((step.heldUntil ?? 0) - context.clock()) / SECOND);
  return announce(context, job, ({ id }) => id === step.id, Math.max(1, seconds));
}

function amended(job: JobRow, step: Step, change: Partial<Step>): JobRow {
  return { ...job, steps: job.steps.map((other) => (other === step ? { ...step, ...change } : other)) };
}

function finished(job: JobRow, step: Step, outcome: Outcome, now: number): JobRow {
  const others = job.steps.filter((other) => other !== step);
  const { next = [], ending, ...made } = outcome({ ...job, steps: others });
  return ending ? ended({ ...job, ...made }, ending, now) : withSteps({ ...job, ...made }, others, next, now);
}

/** A callback or a clean-up that cannot be done does not change how the job ended. */
function givenUp(job: JobRow, step: Step, why: string, now: number): JobRow {
  if (!isOpen(job)) return finished(job, step, () => ({}), now);
  const message = `A ${step.work.kind} step failed ${MAX_ATTEMPTS} times: ${why}`;
  return ended(job, { status: "failed", error: { code: "internal_error", message } }, now);
}

function lastingFault(error: unknown): ShoalError | undefined {
  return error instanceof ShoalError && !isTransient(error) ? error : undefined;
}

function tooSlow({ work }: Step): ShoalError {
  return new ShoalError(
    "too_large",
    `The ${work.kind} step ran past Lambda's 15 minutes. Send fewer rows, or raise the threshold`,
  );
}
