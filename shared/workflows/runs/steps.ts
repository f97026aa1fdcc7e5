/**
 * A run's finished steps. Each is a row that is written only once, so a driver cannot change what another has
 * recorded.
 */

import type { Context } from "../../operation/context.ts";
import { changeRow, type VersionedRow } from "../../storage/change-row.ts";
import { partitions } from "../../topology.ts";
import { derivedId } from "../../util/ids.ts";
import type { StepSummary } from "../graph/plan.ts";
import type { CodeError } from "../sandbox/protocol.ts";
import type { RunRow } from "./run-row.ts";
import type { RunFile, StoredJson } from "./stored-values.ts";

export interface RunStep extends StepSummary {
  output?: StoredJson;
  error?: CodeError;
  logs?: string[];
  files?: RunFile[];
  /** For a pinned node, the id of the run that this step was copied from. */
  pinnedFrom?: string;
}

export interface StepRow extends VersionedRow, RunStep {
  key: string;
  nodeId: string;
}

/** The step's key is hashed, because with deeply nested loops it can be longer than a sort key allows. */
const stepRowKey = (runId: string, key: string) => ({ pk: partitions.steps + runId, sk: derivedId(key) });

export function readStep({ table }: Context, runId: string, key: string): Promise<StepRow | undefined> {
  return table.get<StepRow>(stepRowKey(runId, key));
}

/** Returns the steps by key, in the order that they finished. */
export async function readSteps({ table }: Context, runId: string): Promise<Map<string, StepRow>> {
  const rows: StepRow[] = [];
  for await (const row of table.query<StepRow>({
    text: "#pk = :pk",
    values: { ":pk": partitions.steps + runId },
  }))
    rows.push(row);
  return new Map(rows.sort((a, b) => (a.nonce < b.nonce ? -1 : 1)).map((row) => [row.key, row]));
}

/** Returns the step that is stored. If another driver recorded this key first, that is the other driver's step. */
export function recordStep(
  { table, newId }: Context,
  run: RunRow,
  key: string,
  nodeId: string,
  step: RunStep,
): Promise<StepRow> {
  const draft = { ...step, key, nodeId, nonce: newId(), expiresAt: run.expiresAt };
  return changeRow<StepRow>(table, stepRowKey(run.sk, key), (current) => current ?? draft, {
    row: undefined,
  });
}

/** Whether the step failed and will not be retried. */
export const isFinalFailure = ({ status, wakeAt }: RunStep) => status === "FAILED" && wakeAt === undefined;
