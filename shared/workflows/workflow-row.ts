import * as z from "zod";
import type { Context } from "../operation/context.ts";
import { changeIfPresent, type Draft, unlessDeleted, type VersionedRow } from "../storage/change-row.ts";
import type { RowKey } from "../storage/table.ts";
import { partitions } from "../topology.ts";
import { ShoalError } from "../util/errors.ts";
import { isId } from "../util/ids.ts";
import { showValue } from "../util/validate.ts";

export const automationIdField = z.string().describe("The workflow's id");

/** Names are users' own, so they are kept in lists and never as a row's attribute names. */
export type Pairs = [name: string, id: string][];

/** Its `sk` is the workflow's id. */
export interface WorkflowRow extends VersionedRow {
  name: string;
  description?: string;
  allowToolsInCode: boolean;
  /** The `sk` of its current code: the version's number, then an id. */
  codeKey: string;
  bindings: Pairs;
  /** Nodes, and the runs whose outputs they reuse. */
  pins: Pairs;
  /** JSON text. */
  defaultInputs?: string;
  createdAt: string;
  updatedAt: string;
}

export const workflowRowKey = (id: string): RowKey => ({ pk: partitions.workflows, sk: id });

const missing = (id: string) =>
  new ShoalError("not_found", `There is no workflow with the id ${showValue(id)}`, "automationId");

export async function readWorkflowRow({ table }: Context, id: string): Promise<WorkflowRow | undefined> {
  return isId(id) ? unlessDeleted(await table.get<WorkflowRow>(workflowRowKey(id))) : undefined;
}

export async function findWorkflow(context: Context, id: string): Promise<WorkflowRow> {
  const row = await readWorkflowRow(context, id);
  if (!row) throw missing(id);
  return row;
}

export async function changeWorkflow(
  { table }: Context,
  row: WorkflowRow,
  change: (current: WorkflowRow) => Draft<WorkflowRow>,
): Promise<WorkflowRow> {
  const changed = await changeIfPresent(table, row, change);
  if (!changed) throw missing(row.sk);
  return changed;
}

/** Sets some names, and removes those given as null. */
export function withPairs(pairs: Pairs, changes: [string, string | null][]): Pairs {
  return [...new Map([...pairs, ...changes])].filter((pair): pair is [string, string] => pair[1] !== null);
}
