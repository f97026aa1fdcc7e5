/**
 * A run's finished steps. Each is a row that is written only once, so a driver cannot change what another has
 * recorded. A resume changes no row either: the steps after it get new rows, and `readHistory` works out which
 * rows still count.
 */

import type { Context } from "../../operation/context.ts";
import { createRow, type VersionedRow } from "../../storage/change-row.ts";
import { partitions } from "../../topology.ts";
import { derivedId } from "../../util/ids.ts";
import type { StepSummary } from "../graph/plan.ts";
import { stepsToSetAside } from "../graph/resume.ts";
import { readVersion } from "../versions.ts";
import type { StepError } from "./node-failure.ts";
import type { RunRow } from "./run-row.ts";
import type { RunFile, StoredJson } from "./stored-values.ts";

export interface RunStep extends StepSummary {
  output?: StoredJson;
  error?: StepError;
  /** If the node failed because another step did, such as one in a loop's body, that step's key. */
  cause?: string;
  /** A digest of the node's inputs. After a resume, it shows whether the result still holds. */
  inputs?: string;
  /** For the answer to a wait, a unique id. It tells two requests that race which of them was recorded. */
  answerId?: string;
  logs?: string[];
  files?: RunFile[];
  /** For a pinned node, the id of the run that this step was copied from. */
  pinnedFrom?: string;
}

export interface StepRow extends VersionedRow, RunStep {
  key: string;
  nodeId: string;
  /** How many times the run had been resumed when this step was recorded. */
  resumes?: number;
}

export interface RunHistory {
  /** The steps that count, by key, in the order that they finished. */
  steps: Map<string, StepRow>;
  /** The steps that a resume has set aside, by key. */
  setAside: Map<string, StepRow>;
}

/** The step's key is hashed, because with deeply nested loops it can be longer than a sort key allows. */
const stepRowKey = ({ sk: runId, resumes }: RunRow, key: string) => ({
  pk: partitions.steps + runId,
  sk: resumes ? derivedId(key, resumes.length) : derivedId(key),
});

export async function readStep(context: Context, run: RunRow, key: string): Promise<StepRow | undefined> {
  return run.resumes
    ? (await readSteps(context, run)).get(key)
    : context.table.get<StepRow>(stepRowKey(run, key));
}

export async function readSteps(context: Context, run: RunRow): Promise<RunHistory["steps"]> {
  return (await readHistory(context, run)).steps;
}

export async function readHistory(context: Context, run: RunRow): Promise<RunHistory> {
  const rows = await context.table.readPartition<StepRow>(partitions.steps + run.sk);
  rows.sort((a, b) => (a.nonce < b.nonce ? -1 : 1));
  const rowsAfter = (count: number) => rows.filter(({ resumes = 0 }) => resumes === count);
  const steps = new Map(rowsAfter(0).map((row) => [row.key, row]));
  const setAside = new Map<string, StepRow>();
  for (const [index, { retryHandled }] of (run.resumes ?? []).entries()) {
    const { graph } = await readVersion(context, run.workflowId, run.codeKey);
    for (const step of stepsToSetAside(graph, steps, retryHandled)) {
      steps.delete(step.key);
      setAside.set(step.key, step);
    }
    for (const row of rowsAfter(index + 1)) steps.set(row.key, row);
  }
  return { steps, setAside };
}

/** Returns the step that is stored. If another driver recorded this key first, that is the other driver's step. */
export function recordStep(
  { table, newId }: Context,
  run: RunRow,
  key: string,
  nodeId: string,
  step: RunStep,
): Promise<StepRow> {
  const draft = {
    ...step,
    key,
    nodeId,
    resumes: run.resumes?.length,
    nonce: newId(),
    expiresAt: run.expiresAt,
  };
  return createRow<StepRow>(table, stepRowKey(run, key), draft);
}

/** Whether the step failed and will not be retried. */
export const isFinalFailure = ({ status, wakeAt }: RunStep) => status === "FAILED" && wakeAt === undefined;
