import { randomBytes } from "node:crypto";
import type { Context } from "../../operation/context.ts";
import { createRow, type VersionedRow } from "../../storage/change-row.ts";
import { partitions } from "../../topology.ts";
import { ShoalError } from "../../util/errors.ts";
import { derivedId } from "../../util/ids.ts";
import type { Json } from "../../util/json/value.ts";
import { limits } from "../../util/limits.ts";
import { expiryAfterDays, isoTime } from "../../util/time.ts";
import { requireEnabled, type WorkflowRow } from "../workflow-row.ts";
import { wakeRun } from "./run-queue.ts";
import { RUN_RETENTION_DAYS, type RunRow, runRowKey, withTimer } from "./run-row.ts";
import { storeBytes, storeJson } from "./stored-values.ts";

export interface StartRunOptions
  extends Pick<RunRow, "startedBy" | "triggerId" | "pins" | "untilNode" | "origin"> {
  input: Json;
  files?: { name: string; content: Uint8Array }[];
  /** Starting a run again with the same key returns the first run. */
  idempotencyKey?: string;
  /**
   * Set when a node starts the run: the depth of that node's run. The caller then drives the new run, so no
   * message is queued.
   */
  callerDepth?: number;
}

export async function startRun(
  context: Context,
  workflow: WorkflowRow,
  start: StartRunOptions,
): Promise<RunRow> {
  requireEnabled(workflow);
  const { input, files, idempotencyKey, callerDepth, ...rowFields } = start;
  const depth = callerDepth === undefined ? 0 : callerDepth + 1;
  if (depth > limits.workflowDepth) {
    throw new ShoalError(
      "conflict",
      `Workflows are nested beyond the depth limit of ${limits.workflowDepth}. Check whether a workflow invokes itself`,
    );
  }
  const now = context.clock();
  const expiresAt = expiryAfterDays(now, RUN_RETENTION_DAYS);
  const newRunId = context.newId();
  const runId =
    idempotencyKey === undefined
      ? newRunId
      : await reserveRunId(
          context,
          derivedId(workflow.sk, start.triggerId, idempotencyKey),
          newRunId,
          expiresAt,
        );
  const key = runRowKey(workflow.sk, runId);
  // An earlier call may have reserved the id and then stopped before it wrote the run. This call then writes it.
  const earlier = runId === newRunId ? undefined : await context.table.get<RunRow>(key);
  if (earlier) return earlier;

  const { sk: workflowId, codeKey, bindings, allowToolsInCode, onFailure } = workflow;
  const draft = withTimer(
    {
      ...rowFields,
      nonce: runId,
      workflowId,
      codeKey,
      bindings,
      allowToolsInCode,
      // Two workflows that report to each other would otherwise start each other for ever.
      onFailure: start.startedBy === "error" ? undefined : onFailure,
      origin: start.origin ?? workflow.origin,
      secret: randomBytes(24).toString("base64url"),
      input: await storeJson(context, runId, JSON.stringify(input)),
      files:
        files &&
        (await Promise.all(
          files.map(async ({ name, content }) => ({ name, ...(await storeBytes(context, runId, content)) })),
        )),
      depth,
      status: "PENDING",
      breaks: 0,
      workedMs: 0,
      createdAt: isoTime(now),
      expiresAt,
    },
    now,
  );
  const run = await createRow<RunRow>(context.table, key, draft);
  if (callerDepth === undefined) await wakeRun(context, run, now);
  return run;
}

/**
 * Returns the run id that belongs to an idempotency key, and stores `runId` as that id if there is none yet. The
 * id cannot be derived from the key, because a run's id encodes its start time and runs are listed in id order.
 */
async function reserveRunId(
  { table }: Context,
  digest: string,
  runId: string,
  expiresAt: number,
): Promise<string> {
  const key = { pk: partitions.runStarts + digest, sk: "start" };
  return (await createRow<VersionedRow>(table, key, { nonce: runId, expiresAt })).nonce;
}
