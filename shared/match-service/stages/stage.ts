import type { IndexSource } from "../../match/chunked/saved-index.ts";
import type { Context } from "../../operation/context.ts";
import { readBlob } from "../../storage/blobs.ts";
import type { JobRow, Work } from "../jobs/job-row.ts";

export interface StageRun {
  context: Context;
  /** As it was when the step began. */
  job: JobRow;
  work: Work;
  /** This attempt's own place in the bucket. */
  folder: string;
  signal: AbortSignal;
  onUnitsDone(count: number): void;
}

/**
 * What a finished step makes of the job as it is by then, without the step itself. It is pure, since it runs
 * again when another step finishes at the same moment.
 */
export type Outcome = (job: JobRow) => Partial<JobRow> & {
  next?: Work[];
  ending?: Pick<JobRow, "status" | "error" | "result">;
};

export type Stage = (run: StageRun) => Promise<Outcome>;

/** What an earlier step must have made. */
export function made<Value>(value: Value | undefined): Value {
  if (value === undefined) throw new Error("A step ran before the one that it needs");
  return value;
}

export function indexSource({ context, job }: StageRun): IndexSource {
  const { plan, bytes } = made(job.index);
  return {
    index: plan,
    bytes: bytes.bytes,
    readInto: async (target) => void (await readBlob(context, bytes, target)),
  };
}
