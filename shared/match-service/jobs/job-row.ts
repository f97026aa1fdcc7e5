/** The stored state of a match job, and the functions that change it. */

import type { UnitRange } from "../../match/chunked/chunk.ts";
import type { MatchIndex } from "../../match/indexing/build-index.ts";
import type { MatchTask, TaskFormat } from "../../match/task.ts";
import type { Context } from "../../operation/context.ts";
import type { StoredBlob } from "../../storage/blobs.ts";
import { changeIfPresent, type Draft, type VersionedRow } from "../../storage/change-row.ts";
import type { Credential } from "../../storage/encryption.ts";
import { sendMessages } from "../../storage/queue.ts";
import { type BucketFolder, partitions } from "../../topology.ts";
import type { ErrorCode } from "../../util/errors.ts";
import type { StoredList } from "./stored-list.ts";
import type { StoredEvidence } from "./stored-pairs.ts";
import type { StoredRecords } from "./stored-records.ts";

export const matchJobStatuses = ["queued", "running", "completed", "failed", "cancelled"] as const;

/**
 * What one step does. A job's steps run in this order:
 *
 *   read → index → collect → chunk (many, in parallel) → collect → write → notify and tidy
 *
 * A collect step also runs before the chunks, because it decides which rows they must compare. It can request
 * several rounds of chunks. A job that matches records has one round, which its index step starts.
 *
 * `isScout` marks the first chunk of a round. That chunk runs briefly, to measure how fast the join goes.
 */
export type StepWork =
  | { kind: "read" | "index" | "collect" | "write" | "notify" | "tidy" }
  | ({ kind: "chunk"; isScout?: true } & UnitRange);

export interface MatchStep {
  id: number;
  work: StepWork;
  attempts: number;
  /** When the step was added and its first message was sent. */
  dueAt: number;
  /**
   * No worker may start the step before this time. It is the end of a worker's lease, or of a retry delay.
   */
  heldUntil?: number;
  /** How many of the join's work units a running chunk has finished. It is used to report progress. */
  unitsDone?: number;
}

/** One run of the join, split into chunks. */
export interface JoinRound {
  /**
   * One byte for each row, which says on which sides of the join the row takes part in this round. Record
   * matching has no sides.
   */
  sides?: StoredBlob;
  /** The pairs that each finished chunk stored. */
  chunks: StoredBlob[];
  /** The total number of pairs in `chunks`. */
  pairs: number;
  /** The lowest `prefixEnd` that any chunk reported. Only representative clustering uses it. */
  prefixEnd: number;
}

/** What the row keeps of a task that matches records. Its model and decisions can be too large for a row. */
export interface RecordTaskOutline extends TaskFormat {
  options: TaskFormat["options"] & { scorer: "records" };
}

/** The state that only a job that matches records has. The blobs hold JSON, unless their comment says otherwise. */
export interface RecordJobState {
  /** The `RecordRequest`. */
  request: StoredBlob;
  /** The `RecordTask`, which the read step makes from the request. */
  task?: StoredBlob;
  lists?: StoredRecords[];
  /** `plan` is the `RecordIndex`, which describes the raw `bytes`. */
  index?: { plan: StoredBlob; bytes: StoredBlob; units: number };
  /** The `RecordReport`. */
  report?: StoredBlob;
  evidence?: StoredEvidence;
  doubtfulGroups?: number;
}

/** Its `sk` is the job's id. Every change to a job is one conditional write of this row. */
export interface MatchJobRow extends VersionedRow {
  ownerId: string;
  task: MatchTask | RecordTaskOutline;
  status: (typeof matchJobStatuses)[number];
  createdAt: string;
  endedAt?: string;
  error?: { code: ErrorCode; message: string; path?: string };
  callback?: { url: string; secret: Credential };
  /** The forms of the result that the request wants beside JSON and guarded CSV. */
  extraFormats?: ExtraFormat[];
  /** The user deleted the job. The row is hidden, and stays until the job's files have been deleted. */
  isRemoved?: true;

  /**
   * The steps that have not finished. This list is the source of truth: a queue message only points to a
   * step.
   */
  steps: MatchStep[];
  /** How many steps have ever been added, which is also the id of the next one. */
  stepsMade: number;
  /**
   * Set only while the job has steps. It puts the job in the sparse `openJobs` index, which the scheduler
   * reads.
   */
  openQueue?: string;
  /** The total running time of the finished steps, which limits what one job can cost. */
  workedSeconds: number;

  /** The request's `ListSource` array, as JSON. */
  sources: StoredBlob;

  records?: RecordJobState;

  // The remaining fields are the output of the steps.
  lists?: StoredList[];
  notes?: string[];
  /** The file name of the first list, if that list is an upload. */
  filename?: string;
  /**
   * `plan` describes the index in `bytes`. `firstCopies` gives, for each row, the first row with the same
   * text.
   */
  index?: { plan: MatchIndex; bytes: StoredBlob; firstCopies: StoredBlob };
  rounds: JoinRound[];
  /** The final pairs or groups, before the write step formats them. */
  finding?: StoredBlob;
  /** The `Ties` of a finding of strings, if there are any. */
  tiedRows?: number;
  result?: {
    folder: string;
    pages: number;
    entries: number;
    csvKey: string;
    /** These two are present if `extraFormats` asks for them. The first also is if no cell was guarded. */
    rawCsvKey?: string;
    cellsKey?: string;
    /** It is absent from a job that an earlier release completed. */
    guardedCells?: number;
    /** With records: the `fields` and `model` that go beside each page. */
    report?: StoredBlob;
  };
}

/** Each of these takes about as long to write as the CSV, so a job stores it only on request. */
export const extraFormats = ["rawCsv", "cells"] as const;
export type ExtraFormat = (typeof extraFormats)[number];

export interface MatchStepMessage {
  jobId: string;
  stepId: number;
}

const FOLDER: BucketFolder = "matches";

export const matchJobRowKey = (id: string) => ({ pk: partitions.matchJobs, sk: id });
export const jobFolder = (id: string) => `${FOLDER}/${id}`;

export const isInProgress = ({ status }: MatchJobRow) => status === "queued" || status === "running";

/** The job's lists, whether they hold strings or records. It is undefined until they have been read. */
export const listsOf = (job: MatchJobRow) => job.lists ?? job.records?.lists;

/** Returns the job with its steps replaced by the `kept` steps, plus a new step for each entry of `added`. */
export function withSteps<Row extends Draft<MatchJobRow>>(
  job: Row,
  kept: MatchStep[],
  added: StepWork[],
  now: number,
): Row {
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

/**
 * Changes a job, and sends a message for each step that the change added. Returns undefined if the job does
 * not exist.
 */
export async function changeMatchJob(
  context: Context,
  id: string,
  change: (job: MatchJobRow) => MatchJobRow,
): Promise<MatchJobRow | undefined> {
  const row = await context.table.get<MatchJobRow>(matchJobRowKey(id));
  if (!row) return undefined;
  let firstNewStepId = 0;
  const job = await changeIfPresent(context.table, row, (current) => {
    firstNewStepId = current.stepsMade;
    return change(current);
  });
  if (job) await sendStepMessages(context, job, (step) => step.id >= firstNewStepId);
  return job;
}

/**
 * Queues a message for each step that `shouldSend` accepts. A failure to send is only logged: the steps are
 * already on the row, so the scheduler will send their messages later.
 */
export async function sendStepMessages(
  context: Context,
  job: MatchJobRow,
  shouldSend: (step: MatchStep) => boolean,
  delaySeconds = 0,
): Promise<void> {
  const messages = job.steps
    .filter(shouldSend)
    .map(({ id }): MatchStepMessage => ({ jobId: job.sk, stepId: id }));
  await sendMessages(context, "matchSteps", messages, delaySeconds).catch((error) => {
    context.log.warn("A match job's message was not sent", { jobId: job.sk, reason: String(error) });
  });
}
