import type { Context } from "../../operation/context.ts";
import type { Draft, VersionedRow } from "../../storage/change-row.ts";
import { isWithinQueueDelay } from "../../storage/queue.ts";
import type { RowKey } from "../../storage/table.ts";
import { type Timer, timerFor } from "../../storage/timers.ts";
import { partitions } from "../../topology.ts";
import { ShoalError } from "../../util/errors.ts";
import { isId } from "../../util/ids.ts";
import { hasExpired, SECOND } from "../../util/time.ts";
import { showValue } from "../../util/validate.ts";
import type { Failure } from "../sandbox/protocol.ts";
import type { Pairs } from "../workflow-row.ts";
import type { RunFile, StoredJson } from "./stored.ts";

/** From its start. */
export const RUN_DAYS = 90;
/** A message that is this late is taken for lost. */
const MESSAGE_GRACE = 30 * SECOND;

export const runStatuses = ["PENDING", "RUNNING", "COMPLETE", "FAILED", "TIMEOUT"] as const;

export interface RunError extends Failure {
  node?: string;
}

/** Its `sk` is the run's id. It holds all that the run takes from its workflow, as that was at the start. */
export interface RunRow extends VersionedRow, Timer {
  workflowId: string;
  codeKey: string;
  bindings: Pairs;
  allowToolsInCode: boolean;
  /** `manual`, `workflow` or a kind of trigger. */
  startedBy: string;
  triggerId?: string;
  input: StoredJson;
  /** Those that came with the input. */
  files?: RunFile[];
  pins?: Pairs;
  untilNode?: string;
  /** How many runs are waiting above it. */
  depth: number;
  createdAt: string;

  status: (typeof runStatuses)[number];
  /** Whoever is driving it, and till when. */
  lease?: { holder: string; until: number };
  /** It has nothing to do before then. */
  wakeAt?: number;
  /** Leases that lapsed since it last made progress. */
  breaks: number;
  workedMs: number;
  output?: StoredJson;
  error?: RunError;
  endedAt?: string;
}

export const runPartition = (workflowId: string) => partitions.runs + workflowId;
export const runRowKey = (workflowId: string, runId: string): RowKey => ({
  pk: runPartition(workflowId),
  sk: runId,
});

export const isOpen = ({ status }: Pick<RunRow, "status">) => status === "PENDING" || status === "RUNNING";

/** An open run always has a timer, by which the scheduler sends the message that did not come. */
export function withTimer(run: Draft<RunRow>, now: number): Draft<RunRow> {
  const dueAt = run.lease?.until ?? run.wakeAt ?? now;
  const grace = !run.lease && isWithinQueueDelay(dueAt, now) ? MESSAGE_GRACE : 0;
  return { ...run, ...timerFor("run", run.nonce, isOpen(run) ? dueAt + grace : undefined) };
}

export async function findRun({ table, clock }: Context, workflowId: string, runId: string): Promise<RunRow> {
  const run =
    isId(workflowId) && isId(runId) ? await table.get<RunRow>(runRowKey(workflowId, runId)) : undefined;
  if (run && !hasExpired(run, clock())) return run;
  throw new ShoalError(
    "not_found",
    `The workflow has no run with the id ${showValue(runId)}; one is kept for ${RUN_DAYS} days`,
    "runId",
  );
}
