import type { Caller } from "../../auth/caller.ts";
import type { RecordRequest } from "../../match/record-io/request.ts";
import type { MatchTask } from "../../match/task.ts";
import { generateSigningSecret } from "../../net/signing.ts";
import type { Context } from "../../operation/context.ts";
import { createRow, type Draft } from "../../storage/change-row.ts";
import type { RowKey } from "../../storage/table.ts";
import { partitions } from "../../topology.ts";
import { expiryAfterDays, isoTime, SECOND } from "../../util/time.ts";
import type { ListSource } from "../sources.ts";
import { RETENTION_DAYS } from "../uploads.ts";
import {
  jobFolder,
  type MatchJobRow,
  type MatchStep,
  matchJobRowKey,
  type StepWork,
  sendStepMessages,
  withSteps,
} from "./job-row.ts";
import { writeJson } from "./stored-json.ts";

/**
 * A message that is this late is treated as lost and sent again. If it was only delayed, the copy does
 * nothing.
 */
const OVERDUE_AFTER = 45 * SECOND;

export interface JobOptions extends Pick<MatchJobRow, "extraFormats"> {
  callbackUrl?: string;
}

export async function startMatchJob(
  context: Context,
  caller: Caller,
  task: MatchTask | RecordRequest,
  sources: ListSource[],
  { callbackUrl, extraFormats }: JobOptions = {},
): Promise<MatchJobRow> {
  const id = context.newId();
  const now = context.clock();
  const job: Draft<MatchJobRow> = {
    nonce: id,
    ownerId: caller.id,
    ...(await storeTask(context, id, task)),
    status: "queued",
    createdAt: isoTime(now),
    callback: callbackUrl === undefined ? undefined : { url: callbackUrl, secret: generateSigningSecret() },
    extraFormats,
    steps: [],
    stepsMade: 0,
    workedSeconds: 0,
    sources: await writeJson(context, `${jobFolder(id)}/sources`, sources),
    rounds: [],
    expiresAt: expiryAfterDays(now, RETENTION_DAYS),
  };
  const draft = withSteps(job, [], [{ kind: "read" }], now);
  const row = await createRow<MatchJobRow>(context.table, matchJobRowKey(id), draft);
  await sendStepMessages(context, row, () => true);
  return row;
}

async function storeTask(
  context: Context,
  id: string,
  task: MatchTask | RecordRequest,
): Promise<Pick<MatchJobRow, "task" | "records">> {
  const { scorer, output_format, similarity_threshold } = task.options;
  if (scorer !== "records") return { task: task as MatchTask };
  return {
    task: { kind: task.kind, options: { scorer, output_format, similarity_threshold } },
    records: { request: await writeJson(context, `${jobFolder(id)}/request`, task) },
  };
}

/**
 * Returns the job in its final status, with only the notify and tidy steps left to do. A worker that is
 * running one of the removed steps stops at its next heartbeat.
 */
export function markEnded(
  job: MatchJobRow,
  ending: Pick<MatchJobRow, "status" | "error" | "result">,
  now: number,
): MatchJobRow {
  const finalSteps: StepWork[] = [...(job.callback ? [{ kind: "notify" } as const] : []), { kind: "tidy" }];
  // An error message can quote the user's file, so it is shortened to fit in the row.
  const error = ending.error && {
    ...ending.error,
    message: ending.error.message.slice(0, 4000).toWellFormed(),
  };
  return withSteps(
    { ...job, ...ending, error, endedAt: isoTime(now), expiresAt: expiryAfterDays(now, RETENTION_DAYS) },
    [],
    finalSteps,
    now,
  );
}

/** Sends a step's message again if the message was lost or the step's worker has died. */
export async function resendOverdueMatchSteps(context: Context): Promise<void> {
  const { table, clock } = context;
  const isOverdue = ({ dueAt, heldUntil = 0 }: MatchStep) =>
    Math.max(dueAt, heldUntil) + OVERDUE_AFTER < clock();
  const inIndex = { text: "#openQueue = :open", values: { ":open": partitions.matchJobs } };
  for await (const key of table.query<RowKey>(inIndex, { IndexName: "openJobs" })) {
    const job = await table.get<MatchJobRow>(key);
    if (job) await sendStepMessages(context, job, isOverdue);
  }
}
