import type { Context } from "../../operation/context.ts";
import { functions } from "../../topology.ts";
import { isTransient, ShoalError } from "../../util/errors.ts";
import { SECOND } from "../../util/time.ts";
import { stepHandlersOf } from "../steps/handlers.ts";
import type { MatchJobUpdate } from "../steps/step-handler.ts";
import {
  changeMatchJob,
  isInProgress,
  jobFolder,
  type MatchJobRow,
  type MatchStep,
  type MatchStepMessage,
  sendStepMessages,
  withSteps,
} from "./job-row.ts";
import { markEnded } from "./lifecycle.ts";

const LEASE = 30 * SECOND;
const HEARTBEAT_INTERVAL = 5 * SECOND;
const MAX_ATTEMPTS = 5;
/** Leaves time to record the failure before Lambda ends the process. */
const STEP_TIME_LIMIT = (functions["match-worker"].timeoutSeconds - 30) * SECOND;

/**
 * Runs one step of a match job: takes a lease on the step, renews the lease while the step's handler runs,
 * and records the outcome on the job's row.
 *
 * The lease only avoids duplicate work. It is safe for a step to run twice, for two reasons:
 * - Each attempt writes to a separate folder in the bucket.
 * - The first attempt to finish removes the step from the row, so a later attempt records nothing.
 */
export async function runMatchStep(context: Context, { jobId, stepId }: MatchStepMessage): Promise<void> {
  const { clock } = context;
  const findStep = (job: MatchJobRow | undefined) => job?.steps.find(({ id }) => id === stepId);
  const changeStep = (change: (job: MatchJobRow, step: MatchStep) => MatchJobRow) =>
    changeMatchJob(context, jobId, (job) => {
      const step = findStep(job);
      return step ? change(job, step) : job;
    });

  let hasLease = false;
  const job = await changeStep((job, step) => {
    hasLease = (step.heldUntil ?? 0) <= clock();
    if (!hasLease) return job;
    if (step.attempts >= MAX_ATTEMPTS)
      return giveUp(job, step, "its worker died, possibly because it ran out of memory", clock());
    const status = job.status === "queued" ? "running" : job.status;
    return withStepChanged({ ...job, status }, step, {
      attempts: step.attempts + 1,
      heldUntil: clock() + LEASE,
      unitsDone: 0,
    });
  });
  const step = findStep(job);
  if (!job || !step) return;
  if (!hasLease) return retryWhenAvailable(context, job, step);

  const stepRemoved = new AbortController();
  const timeout = AbortSignal.timeout(STEP_TIME_LIMIT);
  let unitsDone = 0;
  const heartbeat = setInterval(async () => {
    const renewed = await changeStep((job, step) =>
      withStepChanged(job, step, { heldUntil: clock() + LEASE, unitsDone }),
    ).catch(() => job);
    if (!findStep(renewed)) stepRemoved.abort();
  }, HEARTBEAT_INTERVAL);

  const started = performance.now();
  let recordOutcome: (job: MatchJobRow, step: MatchStep) => MatchJobRow;
  try {
    const update = await stepHandlersOf(job)[step.work.kind]({
      context,
      job,
      work: step.work,
      folder: `${jobFolder(jobId)}/${stepId}.${step.attempts}`,
      signal: AbortSignal.any([stepRemoved.signal, timeout]),
      reportUnitsDone: (count) => {
        unitsDone = count;
      },
    });
    const seconds = (performance.now() - started) / SECOND;
    recordOutcome = (job, step) =>
      withStepFinished({ ...job, workedSeconds: job.workedSeconds + seconds }, step, update, clock());
  } catch (error) {
    if (stepRemoved.signal.aborted) return;
    const permanentError = timeout.aborted ? timeLimitError(step) : asPermanentError(error);
    if (!permanentError)
      context.log.error("A match job's step failed", { jobId, step: step.work.kind, error });
    recordOutcome = (job, step) => {
      if (permanentError && isInProgress(job))
        return markEnded(job, { status: "failed", error: permanentError.toJSON() }, clock());
      if (step.attempts >= MAX_ATTEMPTS)
        return giveUp(job, step, "search the server's log for the job's id to find the cause", clock());
      return withStepChanged(job, step, { heldUntil: clock() + SECOND * 4 ** step.attempts, unitsDone: 0 });
    };
  } finally {
    clearInterval(heartbeat);
  }
  const updated = await changeStep(recordOutcome);
  const stepToRetry = findStep(updated);
  if (updated && stepToRetry) await retryWhenAvailable(context, updated, stepToRetry);
}

/** Sends the step's message again, delayed until its lease or retry delay has ended. */
function retryWhenAvailable(context: Context, job: MatchJobRow, step: MatchStep): Promise<void> {
  const seconds = Math.ceil(((step.heldUntil ?? 0) - context.clock()) / SECOND);
  return sendStepMessages(context, job, ({ id }) => id === step.id, Math.max(1, seconds));
}

function withStepChanged(job: MatchJobRow, step: MatchStep, change: Partial<MatchStep>): MatchJobRow {
  return { ...job, steps: job.steps.map((other) => (other === step ? { ...step, ...change } : other)) };
}

function withStepFinished(
  job: MatchJobRow,
  step: MatchStep,
  update: MatchJobUpdate,
  now: number,
): MatchJobRow {
  const others = job.steps.filter((other) => other !== step);
  const { next = [], ending, ...output } = update({ ...job, steps: others });
  return ending
    ? markEnded({ ...job, ...output }, ending, now)
    : withSteps({ ...job, ...output }, others, next, now);
}

/**
 * Fails the job after a step's last attempt. If the job has already ended, the step is a callback or a
 * clean-up. It is then only dropped, and the job's status does not change.
 */
function giveUp(job: MatchJobRow, step: MatchStep, reason: string, now: number): MatchJobRow {
  if (!isInProgress(job)) return withStepFinished(job, step, () => ({}), now);
  const message = `A ${step.work.kind} step failed ${MAX_ATTEMPTS} times: ${reason}`;
  return markEnded(job, { status: "failed", error: { code: "internal_error", message } }, now);
}

function asPermanentError(error: unknown): ShoalError | undefined {
  return error instanceof ShoalError && !isTransient(error) ? error : undefined;
}

function timeLimitError({ work }: MatchStep): ShoalError {
  return new ShoalError(
    "too_large",
    `The ${work.kind} step exceeded Lambda's time limit of 15 minutes. Send fewer rows, or raise the threshold`,
  );
}
