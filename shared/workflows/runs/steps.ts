/** A run's finished steps. Each is a row that is written once, so what one driver has recorded no other can change. */

import type { Context } from "../../operation/context.ts";
import { changeRow, type VersionedRow } from "../../storage/change-row.ts";
import { partitions } from "../../topology.ts";
import { derivedId } from "../../util/ids.ts";
import type { StepFacts } from "../graph/plan.ts";
import type { Failure } from "../sandbox/protocol.ts";
import type { RunRow } from "./run-row.ts";
import type { RunFile, StoredJson } from "./stored.ts";

export interface Step extends StepFacts {
  output?: StoredJson;
  error?: Failure;
  logs?: string[];
  files?: RunFile[];
  /** The run that it was copied from. */
  pinnedFrom?: string;
}

export interface StepRow extends VersionedRow, Step {
  key: string;
  nodeId: string;
}

/** Loops can nest deeper than a sort key is long. */
const stepRowKey = (runId: string, key: string) => ({ pk: partitions.steps + runId, sk: derivedId(key) });

export function readStep({ table }: Context, runId: string, key: string): Promise<StepRow | undefined> {
  return table.get<StepRow>(stepRowKey(runId, key));
}

/** By key, in the order that they finished. */
export async function readSteps({ table }: Context, runId: string): Promise<Map<string, StepRow>> {
  const rows: StepRow[] = [];
  for await (const row of table.query<StepRow>({
    text: "#pk = :pk",
    values: { ":pk": partitions.steps + runId },
  }))
    rows.push(row);
  return new Map(rows.sort((a, b) => (a.nonce < b.nonce ? -1 : 1)).map((row) => [row.key, row]));
}

/** Answers the step that counts, which is another driver's if that came first. */
export function recordStep(
  { table, newId }: Context,
  run: RunRow,
  key: string,
  nodeId: string,
  step: Step,
): Promise<StepRow> {
  const draft = { ...step, key, nodeId, nonce: newId(), expiresAt: run.expiresAt };
  return changeRow<StepRow>(table, stepRowKey(run.sk, key), (current) => current ?? draft, {
    row: undefined,
  });
}

/** Not a try that will be repeated. */
export const isFinalFailure = ({ status, wakeAt }: Step) => status === "FAILED" && wakeAt === undefined;
