import type { Context } from "../../operation/context.ts";
import { sendAt } from "../../storage/queue.ts";
import type { RowKey } from "../../storage/table.ts";
import { type DueTimer, resendMessage } from "../../storage/timers.ts";
import { partitions } from "../../topology.ts";

/** A message only says that the run may have steps to execute. The run's state is in the table. */
export interface RunMessage {
  workflowId: string;
  runId: string;
  /** The message group for SQS's fair queues, so that one workflow's backlog does not delay other workflows. */
  group?: string;
}

function messageFor({ pk, sk: runId }: RowKey): RunMessage {
  const workflowId = pk.slice(partitions.runs.length);
  return { workflowId, runId, group: workflowId };
}

/** Queues a message for the run. If that fails, the scheduler sends one later, when the run's timer is due. */
export async function wakeRun(context: Context, run: RowKey, at: number): Promise<void> {
  await sendAt(context, "runs", messageFor(run), at).catch((error) =>
    context.log.warn("A run could not be queued; the scheduler will queue it", { error }),
  );
}

export const resendRun = (context: Context, due: DueTimer) =>
  resendMessage(context, due, "runs", messageFor(due));
