/**
 * The saved versions of a workflow's code.
 *
 * A save first writes the version's row, and the version takes effect when the workflow's row points to it. If two
 * saves race, the loser leaves behind a row with the same version number as the winner's. So the number alone does
 * not identify an old version. To find version N, read any row numbered N + 1: its `previousKey` is the key of the
 * real version N.
 */

import { LRUCache } from "lru-cache";
import type { Context } from "../operation/context.ts";
import { createRow, type VersionedRow } from "../storage/change-row.ts";
import type { Listing } from "../storage/page.ts";
import { partitions } from "../topology.ts";
import { ShoalError } from "../util/errors.ts";
import { parseJson } from "../util/json/parse.ts";
import { isoTime } from "../util/time.ts";
import type { CompiledWorkflow } from "./code/compile.ts";
import { buildGraph, type Graph } from "./graph/graph.ts";
import type { WorkflowRow } from "./workflow-row.ts";

interface VersionRow extends VersionedRow {
  code: string;
  /** The `CompiledWorkflow`, as JSON text. */
  compiled: string;
  /** The `sk` of the version that this one was based on. */
  previousKey?: string;
  changeDescription?: string;
  createdAt: string;
}

export interface WorkflowVersion extends CompiledWorkflow, Pick<VersionRow, "code" | "changeDescription"> {
  graph: Graph;
}

export const versionPartition = (workflowId: string) => partitions.workflowVersions + workflowId;
export const versionNumberOf = (codeKey: string) => Number.parseInt(codeKey, 10);
const prefixOf = (number: number) => `${String(number).padStart(8, "0")}#`;

/** Returns the new version's key. */
export async function writeVersion(
  { table, newId, clock }: Context,
  workflowId: string,
  compiled: CompiledWorkflow,
  fields: Pick<VersionRow, "code" | "previousKey" | "changeDescription">,
): Promise<string> {
  const nonce = newId();
  const key = {
    pk: versionPartition(workflowId),
    sk: prefixOf(versionNumberOf(fields.previousKey ?? "0") + 1) + nonce,
  };
  const draft = { ...fields, nonce, compiled: JSON.stringify(compiled), createdAt: isoTime(clock()) };
  return (await createRow<VersionRow>(table, key, draft)).sk;
}

async function readVersionRow({ table }: Context, workflowId: string, codeKey: string): Promise<VersionRow> {
  const row = await table.get<VersionRow>({ pk: versionPartition(workflowId), sk: codeKey });
  if (!row) throw new Error(`Version ${codeKey} of the workflow ${workflowId} is missing`);
  return row;
}

/** Lists the versions, newest first. It follows `previousKey`, and so leaves out the saves that lost a race. */
export function versionListing(
  context: Context,
  workflow: WorkflowRow,
): Listing<{ version: number; createdAt: string; changeDescription?: string }> {
  return {
    scope: versionPartition(workflow.sk),
    async *entriesAfter(position) {
      let key = position
        ? (await readVersionRow(context, workflow.sk, position)).previousKey
        : workflow.codeKey;
      while (key) {
        const { createdAt, changeDescription, previousKey } = await readVersionRow(context, workflow.sk, key);
        yield { position: key, entry: { version: versionNumberOf(key), createdAt, changeDescription } };
        key = previousKey;
      }
    },
  };
}

/** The cache never goes stale, because a version never changes and its key is unique. */
const versionCache = new LRUCache<string, WorkflowVersion>({ max: 50 });

export async function readVersion(
  context: Context,
  workflowId: string,
  codeKey: string,
): Promise<WorkflowVersion> {
  const cached = versionCache.get(codeKey);
  if (cached) return cached;
  const row = await readVersionRow(context, workflowId, codeKey);
  const compiled = parseJson(row.compiled) as unknown as CompiledWorkflow;
  const version = {
    ...compiled,
    code: row.code,
    changeDescription: row.changeDescription,
    graph: buildGraph(compiled),
  };
  versionCache.set(codeKey, version);
  return version;
}

export async function keyOfVersion(
  { table }: Context,
  workflow: WorkflowRow,
  number: number,
): Promise<string> {
  const latest = versionNumberOf(workflow.codeKey);
  if (number === latest) return workflow.codeKey;
  const successors = table.queryPartition<VersionRow>(versionPartition(workflow.sk), {
    prefix: prefixOf(number + 1),
    Limit: 1,
  });
  const key = number < latest ? (await successors.next()).value?.previousKey : undefined;
  if (!key)
    throw new ShoalError(
      "not_found",
      `There is no version ${number}. The workflow has versions 1 to ${latest}`,
      "version",
    );
  return key;
}
