import type { Caller } from "../../auth/caller.ts";
import type { Task } from "../../match/task.ts";
import { generateSigningSecret } from "../../net/signing.ts";
import type { Context } from "../../operation/context.ts";
import { writeBlob } from "../../storage/blobs.ts";
import { changeRow, type Draft } from "../../storage/change-row.ts";
import type { RowKey } from "../../storage/table.ts";
import { partitions } from "../../topology.ts";
import { expiryAfterDays, isoTime, SECOND } from "../../util/time.ts";
import type { Source } from "../sources.ts";
import { KEPT_DAYS } from "../uploads.ts";
import { announce, folderOf, type JobRow, jobRowKey, type Step, type Work, withSteps } from "./job-row.ts";

/** A message that is this late is taken for lost. If it was only waiting in line, the copy does nothing. */
const OVERDUE = 45 * SECOND;

export async function startJob(
  context: Context,
  caller: Caller,
  task: Task,
  sources: Source[],
  callbackUrl?: string,
): Promise<JobRow> {
  const id = context.newId();
  const now = context.clock();
  const job: Draft<JobRow> = {
    nonce: id,
    ownerId: caller.id,
    task,
    status: "queued",
    createdAt: isoTime(now),
    callback: callbackUrl === undefined ? undefined : { url: callbackUrl, secret: generateSigningSecret() },
    steps: [],
    stepsMade: 0,
    workedSeconds: 0,
    sources: await writeBlob(context, `${folderOf(id)}/sources`, [JSON.stringify(sources)]),
    rounds: [],
    expiresAt: expiryAfterDays(now, KEPT_DAYS),
  };
  const decide = () => withSteps(job, [], [{ kind: "read" }], now);
  const row = await changeRow<JobRow>(context.table, jobRowKey(id), decide, { row: undefined });
  await announce(context, row, () => true);
  return row;
}

/** Drops the work that was left, which tells its workers to stop. */
export function ended(job: JobRow, ending: Pick<JobRow, "status" | "error" | "result">, now: number): JobRow {
  const last: Work[] = [...(job.callback ? [{ kind: "notify" } as const] : []), { kind: "tidy" }];
  // A message can quote the user's file, and must fit the row.
  const error = ending.error && {
    ...ending.error,
    message: ending.error.message.slice(0, 4000).toWellFormed(),
  };
  return withSteps(
    { ...job, ...ending, error, endedAt: isoTime(now), expiresAt: expiryAfterDays(now, KEPT_DAYS) },
    [],
    last,
    now,
  );
}

/** Sends a step again if its message was lost or its worker has died. */
export async function resendOverdueSteps(context: Context): Promise<void> {
  const { table, clock } = context;
  const isOverdue = ({ dueAt, heldUntil = 0 }: Step) => Math.max(dueAt, heldUntil) + OVERDUE < clock();
  const inIndex = { text: "#openQueue = :open", values: { ":open": partitions.matchJobs } };
  for await (const key of table.query<RowKey>(inIndex, { IndexName: "openJobs" })) {
    const job = await table.get<JobRow>(key);
    if (job) await announce(context, job, isOverdue);
  }
}
