import type { Context } from "../../operation/context.ts";
import { changeIfPresent } from "../../storage/change-row.ts";
import { readWorkflowRow } from "../workflow-row.ts";
import { summarizeRun } from "./report.ts";
import { type RunRow, withTimer } from "./run-row.ts";
import { startRun } from "./start.ts";

/**
 * Starts the `onFailure` workflow of a run that has failed. The run keeps its timer until this has succeeded, and
 * the idempotency key makes a repeat harmless, so each failure starts exactly one run.
 */
export async function reportFailure(context: Context, run: RunRow): Promise<void> {
  if (!run.mustReportFailure) return;
  const { sk: runId, workflowId: automationId, onFailure = "", resumes = [] } = run;
  const [target, workflow] = await Promise.all([
    readWorkflowRow(context, onFailure),
    readWorkflowRow(context, automationId),
  ]);
  if (target && !target.isDisabled) {
    const input = JSON.parse(JSON.stringify({ automationId, name: workflow?.name, ...summarizeRun(run) }));
    await startRun(context, target, {
      startedBy: "error",
      input,
      idempotencyKey: `${runId}#${resumes.length}`,
    });
  } else {
    context.log.warn(
      "A failed run was not reported, because its onFailure workflow was deleted or disabled",
      { runId },
    );
  }
  await changeIfPresent(context.table, run, (current) =>
    current.mustReportFailure && current.endedAt === run.endedAt
      ? withTimer({ ...current, mustReportFailure: undefined }, context.clock())
      : current,
  );
}
