import type { Context } from "../../operation/context.ts";
import { changeRow, type VersionedRow } from "../../storage/change-row.ts";
import { partitions } from "../../topology.ts";
import { ShoalError } from "../../util/errors.ts";
import { derivedId } from "../../util/ids.ts";
import type { Json } from "../../util/json/value.ts";
import { limits } from "../../util/limits.ts";
import { expiryAfterDays, isoTime } from "../../util/time.ts";
import type { WorkflowRow } from "../workflow-row.ts";
import { wakeRun } from "./run-queue.ts";
import { RUN_DAYS, type RunRow, runRowKey, withTimer } from "./run-row.ts";
import { storeBytes, storeJson } from "./stored.ts";

export interface Start extends Pick<RunRow, "startedBy" | "triggerId" | "pins" | "untilNode"> {
  input: Json;
  files?: { name: string; content: Uint8Array }[];
  /** Starts with the same key give the same run. */
  onceKey?: string;
  /** The run that will drive this one itself is this deep. */
  callerDepth?: number;
}

export async function startRun(context: Context, workflow: WorkflowRow, start: Start): Promise<RunRow> {
  const { input, files, onceKey, callerDepth, ...course } = start;
  const depth = callerDepth === undefined ? 0 : callerDepth + 1;
  if (depth > limits.workflowDepth) {
    throw new ShoalError(
      "conflict",
      `Workflows are nested past the depth limit of ${limits.workflowDepth}. Does one invoke itself?`,
    );
  }
  const now = context.clock();
  const expiresAt = expiryAfterDays(now, RUN_DAYS);
  const fresh = context.newId();
  const runId =
    onceKey === undefined
      ? fresh
      : await reserveRunId(context, derivedId(workflow.sk, start.triggerId, onceKey), fresh, expiresAt);
  const key = runRowKey(workflow.sk, runId);
  // A start that stopped after reserving its id is finished by the repeat.
  const earlier = runId === fresh ? undefined : await context.table.get<RunRow>(key);
  if (earlier) return earlier;

  const { sk: workflowId, codeKey, bindings, allowToolsInCode } = workflow;
  const draft = withTimer(
    {
      ...course,
      nonce: runId,
      workflowId,
      codeKey,
      bindings,
      allowToolsInCode,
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
  const run = await changeRow<RunRow>(context.table, key, (current) => current ?? draft, { row: undefined });
  if (callerDepth === undefined) await wakeRun(context, run, now);
  return run;
}

/** A run's id is a time, by which runs are listed, so it cannot itself be derived from the key. */
async function reserveRunId(
  { table }: Context,
  digest: string,
  runId: string,
  expiresAt: number,
): Promise<string> {
  const key = { pk: partitions.runStarts + digest, sk: "start" };
  return (
    await changeRow<VersionedRow>(table, key, (current) => current ?? { nonce: runId, expiresAt }, {
      row: undefined,
    })
  ).nonce;
}
