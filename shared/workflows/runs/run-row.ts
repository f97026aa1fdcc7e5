import type { Context } from "../../operation/context.ts";
import type { Draft, VersionedRow } from "../../storage/change-row.ts";
import { isWithinQueueDelay } from "../../storage/queue.ts";
import type { RowKey } from "../../storage/table.ts";
import { type TimerAttributes, timerFor } from "../../storage/timers.ts";
import { partitions } from "../../topology.ts";
import { ShoalError } from "../../util/errors.ts";
import { isId } from "../../util/ids.ts";
import { DAY, hasExpired, SECOND } from "../../util/time.ts";
import { showValue } from "../../util/validate.ts";
import type { CodeError } from "../sandbox/protocol.ts";
import type { NameIdPairs } from "../workflow-row.ts";
import type { RunFile, StoredJson } from "./stored-values.ts";

/** How long a run is kept, counted from its start. */
export const RUN_RETENTION_DAYS = 90;
/** A run times out at this age, well before its steps and files expire. */
export const MAX_RUN_AGE = 60 * DAY;
/** A message that is this late is assumed to be lost. */
const MESSAGE_GRACE = 30 * SECOND;

export const runStatuses = ["PENDING", "RUNNING", "COMPLETE", "FAILED", "TIMEOUT", "CANCELLED"] as const;

export interface RunError extends CodeError {
  node?: string;
}

/**
 * The row's `sk` is the run's id. The row has a copy of everything that the run needs from its workflow, taken
 * when the run started.
 */
export interface RunRow extends VersionedRow, TimerAttributes {
  workflowId: string;
  codeKey: string;
  bindings: NameIdPairs;
  allowToolsInCode: boolean;
  onFailure?: string;
  origin?: string;
  /** Signs the URLs of the run's wait nodes. */
  secret?: string;
  /** `manual`, `workflow`, `error` or a kind of trigger. */
  startedBy: string;
  triggerId?: string;
  input: StoredJson;
  /** The files that came with the input, such as an email's attachments. */
  files?: RunFile[];
  pins?: NameIdPairs;
  /** If set, only this node and the nodes that lead to it run. */
  untilNode?: string;
  /** How deeply this run is nested as a sub-workflow. It is 0 if no node started the run. */
  depth: number;
  createdAt: string;

  status: (typeof runStatuses)[number];
  /** The driver that is executing the run, and when its lease expires. */
  lease?: { holder: string; until: number };
  /** The run has nothing to do before this time. */
  wakeAt?: number;
  /** The number of interruptions: leases that have expired since the run last made progress. */
  breaks: number;
  /** The total time that drivers have spent on the run. */
  workedMs: number;
  output?: StoredJson;
  error?: RunError;
  endedAt?: string;
  /** For a complete run, how many steps failed without ending it. */
  handledErrors?: number;
  /** Set from when the run fails until its `onFailure` workflow has been started. */
  mustReportFailure?: true;
  /** Each time that the run was resumed, oldest first. */
  resumes?: { at: string; retryHandled: boolean }[];
  /** How many answers its wait nodes have had. When this changes, a driver reads the steps again. */
  answers?: number;
  /** An answer may be recorded up to this time without being counted, so a driver must look again then. */
  recheckAt?: number;
}

export const runPartition = (workflowId: string) => partitions.runs + workflowId;
export const runRowKey = (workflowId: string, runId: string): RowKey => ({
  pk: runPartition(workflowId),
  sk: runId,
});

export const isUnfinished = ({ status }: Pick<RunRow, "status">) =>
  status === "PENDING" || status === "RUNNING";

/** A run that has work left always has a timer. If the run's message is lost, the timer makes the scheduler send another. */
export function withTimer(run: Draft<RunRow>, now: number): Draft<RunRow> {
  const dueAt = run.lease?.until ?? run.wakeAt ?? now;
  const grace = !run.lease && isWithinQueueDelay(dueAt, now) ? MESSAGE_GRACE : 0;
  return {
    ...run,
    ...timerFor("run", run.nonce, isUnfinished(run) || run.mustReportFailure ? dueAt + grace : undefined),
  };
}

export async function findRun({ table, clock }: Context, workflowId: string, runId: string): Promise<RunRow> {
  const run =
    isId(workflowId) && isId(runId) ? await table.get<RunRow>(runRowKey(workflowId, runId)) : undefined;
  if (run && !hasExpired(run, clock())) return run;
  throw new ShoalError(
    "not_found",
    `The workflow has no run with the id ${showValue(runId)}. Runs are kept for ${RUN_RETENTION_DAYS} days`,
    "runId",
  );
}
