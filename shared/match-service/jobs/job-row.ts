import type { Range } from "../../match/chunked/chunk.ts";
import type { Index } from "../../match/indexing/build-index.ts";
import type { Task } from "../../match/task.ts";
import type { Context } from "../../operation/context.ts";
import type { Blob } from "../../storage/blobs.ts";
import { changeIfPresent, type Draft, type VersionedRow } from "../../storage/change-row.ts";
import { sendMessages } from "../../storage/queue.ts";
import { type BucketFolder, partitions } from "../../topology.ts";
import type { ErrorCode } from "../../util/errors.ts";
import type { StoredList } from "./stored-list.ts";

export const jobStatuses = ["queued", "running", "completed", "failed", "cancelled"] as const;

/**
 * read → index → collect → chunks → collect → write, then notify and tidy. Collecting comes first too, since
 * it decides what the chunks are to look for, and it may ask for several rounds of them.
 */
export type Work =
  | { kind: "read" | "index" | "collect" | "write" | "notify" | "tidy" }
  | ({ kind: "chunk"; isScout?: true } & Range);

export interface Step {
  id: number;
  work: Work;
  attempts: number;
  /** When its message was last due. */
  dueAt: number;
  /** Until then it is held by a worker, or is waiting out a failure. */
  heldUntil?: number;
  /** The units that a running chunk has joined so far. */
  unitsDone?: number;
}

/** One run of the join. */
export interface Round {
  sides: Blob;
  chunks: Blob[];
  pairs: number;
  prefixEnd: number;
}

/** Its `sk` is the job's id. Every change to a job is one conditional write of this row. */
export interface JobRow extends VersionedRow {
  ownerId: string;
  task: Task;
  status: (typeof jobStatuses)[number];
  createdAt: string;
  endedAt?: string;
  error?: { code: ErrorCode | "internal_error"; message: string; path?: string };
  callback?: { url: string; secret: string };
  /** Removed by its user. The row stays until its files are gone. */
  isRemoved?: true;

  /** The work that is left. Messages are only reminders of these. */
  steps: Step[];
  stepsMade: number;
  /** Puts the job in the sparse index, where the scheduler finds it, while it has steps. */
  openQueue?: string;
  workedSeconds: number;

  // What the steps have made.
  sources: Blob;
  lists?: StoredList[];
  notes?: string[];
  /** Of the first list, if that is an upload. */
  filename?: string;
  index?: { plan: Index; bytes: Blob; firstCopies: Blob };
  rounds: Round[];
  finding?: Blob;
  result?: { folder: string; pages: number; entries: number; csvKey: string };
}

export interface StepMessage {
  jobId: string;
  stepId: number;
}

const FOLDER: BucketFolder = "matches";

export const jobRowKey = (id: string) => ({ pk: partitions.matchJobs, sk: id });
export const folderOf = (id: string) => `${FOLDER}/${id}`;

export const isOpen = ({ status }: JobRow) => status === "queued" || status === "running";

/** Gives a job the steps that it keeps, and new ones. */
export function withSteps<Job extends Draft<JobRow>>(
  job: Job,
  kept: Step[],
  added: Work[],
  now: number,
): Job {
  const steps = [
    ...kept,
    ...added.map((work, n) => ({ id: job.stepsMade + n, work, attempts: 0, dueAt: now })),
  ];
  return {
    ...job,
    steps,
    stepsMade: job.stepsMade + added.length,
    openQueue: steps.length > 0 ? partitions.matchJobs : undefined,
  };
}

/** Changes a job, and sends a message for each step that the change added. Undefined if there is no such job. */
export async function changeJob(
  context: Context,
  id: string,
  change: (job: JobRow) => JobRow,
): Promise<JobRow | undefined> {
  const row = await context.table.get<JobRow>(jobRowKey(id));
  if (!row) return undefined;
  let firstNewStep = 0;
  const job = await changeIfPresent(context.table, row, (current) => {
    firstNewStep = current.stepsMade;
    return change(current);
  });
  if (job) await announce(context, job, (step) => step.id >= firstNewStep);
  return job;
}

/** The row already holds the steps, so a message that cannot be sent is left to the scheduler. */
export async function announce(
  context: Context,
  job: JobRow,
  isWanted: (step: Step) => boolean,
  delaySeconds = 0,
): Promise<void> {
  const messages = job.steps.filter(isWanted).map(({ id }): StepMessage => ({ jobId: job.sk, stepId: id }));
  await sendMessages(context, "matchSteps", messages, delaySeconds).catch((error) => {
    context.log.warn("A match job's message was not sent", { jobId: job.sk, reason: String(error) });
  });
}
