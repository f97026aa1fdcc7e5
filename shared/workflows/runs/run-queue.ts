import type { Context } from "../../operation/context.ts";
import { sendAt } from "../../storage/queue.ts";
import type { RowKey } from "../../storage/table.ts";
import { resend, type Timer } from "../../storage/timers.ts";
import { partitions } from "../../topology.ts";

/** It says only that the run may have steps to take. */
export interface RunMessage {
  workflowId: string;
  runId: string;
  /** For SQS's fair queues, so that one workflow's backlog does not hold up the others. */
  group?: string;
}

function messageFor({ pk, sk: runId }: RowKey): RunMessage {
  const workflowId = pk.slice(partitions.runs.length);
  return { workflowId, runId, group: workflowId };
}

/** The run's timer covers a message that cannot be sent. */
export async function wakeRun(context: Context, run: RowKey, at: number): Promise<void> {
  await sendAt(context, "runs", messageFor(run), at).catch((error) =>
    context.log.warn("A run waits for the scheduler", { error }),
  );
}

export const resendRun = (context: Context, due: RowKey & Required<Timer>) =>
  resend(context, due, "runs", messageFor(due));
