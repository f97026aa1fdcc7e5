import * as z from "zod";
import type { Context } from "../operation/context.ts";
import { changeIfPresent, type Draft, unlessDeleted, type VersionedRow } from "../storage/change-row.ts";
import type { RowKey } from "../storage/table.ts";
import { partitions } from "../topology.ts";
import { ShoalError } from "../util/errors.ts";
import { isId } from "../util/ids.ts";
import { showValue } from "../util/validate.ts";

export const automationIdField = z.string().describe("The workflow's id");

/** Users choose these names, so they are stored in a list and never used as attribute names in a row. */
export type NameIdPairs = [name: string, id: string][];

/** The row's `sk` is the workflow's id. */
export interface WorkflowRow extends VersionedRow {
  name: string;
  description?: string;
  allowToolsInCode: boolean;
  /** The id of the workflow that is started when a run of this one fails. */
  onFailure?: string;
  /** The API's address at the last save. A run has no request to learn it from, and needs it for its links. */
  origin?: string;
  /** The `sk` of the current version's row: the version number, followed by an id. */
  codeKey: string;
  /** Each resource name, with the id that it is bound to. */
  bindings: NameIdPairs;
  /** Each pinned node's id, with the id of the run whose output it reuses. */
  pins: NameIdPairs;
  /** The default inputs for `workflow_run`, as JSON text. */
  defaultInputs?: string;
  /** If set, no run of the workflow can start or be resumed. */
  isDisabled?: true;
  /** The id of the caller that created it. Older rows have none. */
  createdBy?: string;
  createdAt: string;
  updatedAt: string;
}

export const workflowRowKey = (id: string): RowKey => ({ pk: partitions.workflows, sk: id });

const noSuchWorkflow = (id: string) =>
  new ShoalError("not_found", `There is no workflow with the id ${showValue(id)}`, "automationId");

export async function readWorkflowRow({ table }: Context, id: string): Promise<WorkflowRow | undefined> {
  return isId(id) ? unlessDeleted(await table.get<WorkflowRow>(workflowRowKey(id))) : undefined;
}

export async function findWorkflow(context: Context, id: string): Promise<WorkflowRow> {
  const row = await readWorkflowRow(context, id);
  if (!row) throw noSuchWorkflow(id);
  return row;
}

/** The id of the caller behind a node's tool calls. */
export const callerIdOfWorkflow = (id: string) => `workflow:${id}`;

export class WorkflowDisabled extends ShoalError {
  constructor() {
    super("conflict", "The workflow is disabled");
  }
}

export function requireEnabled(workflow: WorkflowRow): void {
  if (workflow.isDisabled) throw new WorkflowDisabled();
}

export async function changeWorkflow(
  { table }: Context,
  row: WorkflowRow,
  change: (current: WorkflowRow) => Draft<WorkflowRow>,
): Promise<WorkflowRow> {
  const changed = await changeIfPresent(table, row, change);
  if (!changed) throw noSuchWorkflow(row.sk);
  return changed;
}

/** Returns a copy with the changes applied. A change whose id is null removes that name. */
export function updatePairs(pairs: NameIdPairs, changes: [string, string | null][]): NameIdPairs {
  return [...new Map([...pairs, ...changes])].filter((pair): pair is [string, string] => pair[1] !== null);
}
