import type { SavedIndex } from "../../match/chunked/saved-index.ts";
import type { MatchTask } from "../../match/task.ts";
import type { Context } from "../../operation/context.ts";
import { readBlob, type StoredBlob } from "../../storage/blobs.ts";
import type { MatchJobRow, StepWork } from "../jobs/job-row.ts";

export interface StepInput {
  context: Context;
  /** The job as it was when the step started. */
  job: MatchJobRow;
  work: StepWork;
  /** The bucket folder for this attempt's output. No other attempt writes to it. */
  folder: string;
  signal: AbortSignal;
  reportUnitsDone(count: number): void;
}

/**
 * Tells how a finished step changes the job. It receives the current job, with that step already removed. It
 * returns the fields to set, and either the steps to add (`next`) or the job's final state (`ending`).
 *
 * It must be pure, because it is called again if another step changes the row at the same moment.
 */
export type MatchJobUpdate = (job: MatchJobRow) => Partial<MatchJobRow> & {
  next?: StepWork[];
  ending?: Pick<MatchJobRow, "status" | "error" | "result">;
};

/** Does the slow work of one kind of step. It does not write the job's row. */
export type StepHandler = (input: StepInput) => Promise<MatchJobUpdate>;

/** Returns a value that an earlier step must have stored, and throws if it is missing. */
export function fromEarlierStep<Value>(value: Value | undefined): Value {
  if (value === undefined) throw new Error("A step ran before the step that it depends on");
  return value;
}

export function stringTaskIn({ task }: MatchJobRow): MatchTask {
  if (task.options.scorer === "records")
    throw new Error("A step for strings ran in a job that matches records");
  return task as MatchTask;
}

export function indexSource({ context, job }: StepInput): SavedIndex {
  const { plan, bytes } = fromEarlierStep(job.index);
  return { index: plan, ...indexBytesIn(context, bytes) };
}

export function indexBytesIn(context: Context, blob: StoredBlob): Omit<SavedIndex, "index"> {
  return { bytes: blob.bytes, readInto: async (target) => void (await readBlob(context, blob, target)) };
}
