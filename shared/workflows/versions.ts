/**
 * A version is written first, and counts once the workflow's row points to it. A save that loses a race leaves a row
 * with the winner's number, so an old version is found through its successor, which names the one that it built on.
 */

import { LRUCache } from "lru-cache";
import type { Context } from "../operation/context.ts";
import { changeRow, type VersionedRow } from "../storage/change-row.ts";
import { partitions } from "../topology.ts";
import { ShoalError } from "../util/errors.ts";
import { parseJson } from "../util/json/parse.ts";
import { isoTime } from "../util/time.ts";
import type { Compiled } from "./code/compile.ts";
import { buildGraph, type Graph } from "./graph/graph.ts";
import type { WorkflowRow } from "./workflow-row.ts";

interface VersionRow extends VersionedRow {
  code: string;
  /** JSON text. */
  compiled: string;
  previousKey?: string;
  changeDescription?: string;
  createdAt: string;
}

export interface Version extends Compiled, Pick<VersionRow, "code" | "changeDescription"> {
  graph: Graph;
}

export const versionPartition = (workflowId: string) => partitions.workflowVersions + workflowId;
export const numberOf = (codeKey: string) => Number.parseInt(codeKey, 10);
const prefixOf = (number: number) => `${String(number).padStart(8, "0")}#`;

/** Answers its key. */
export async function writeVersion(
  { table, newId, clock }: Context,
  workflowId: string,
  compiled: Compiled,
  fields: Pick<VersionRow, "code" | "previousKey" | "changeDescription">,
): Promise<string> {
  const nonce = newId();
  const key = {
    pk: versionPartition(workflowId),
    sk: prefixOf(numberOf(fields.previousKey ?? "0") + 1) + nonce,
  };
  const draft = { ...fields, nonce, compiled: JSON.stringify(compiled), createdAt: isoTime(clock()) };
  return (await changeRow<VersionRow>(table, key, () => draft, { row: undefined })).sk;
}

/** A version never changes, and its key is unique. */
const known = new LRUCache<string, Version>({ max: 50 });

export async function readVersion({ table }: Context, workflowId: string, codeKey: string): Promise<Version> {
  const cached = known.get(codeKey);
  if (cached) return cached;
  const row = await table.get<VersionRow>({ pk: versionPartition(workflowId), sk: codeKey });
  if (!row) throw new Error(`The workflow ${workflowId} has lost its version ${codeKey}`);
  const compiled = parseJson(row.compiled) as unknown as Compiled;
  const version = {
    ...compiled,
    code: row.code,
    changeDescription: row.changeDescription,
    graph: buildGraph(compiled),
  };
  known.set(codeKey, version);
  return version;
}

export async function keyOfVersion(
  { table }: Context,
  workflow: WorkflowRow,
  number: number,
): Promise<string> {
  const latest = numberOf(workflow.codeKey);
  if (number === latest) return workflow.codeKey;
  const values = { ":pk": versionPartition(workflow.sk), ":prefix": prefixOf(number + 1) };
  const successors = table.query<VersionRow>(
    { text: "#pk = :pk AND begins_with(#sk, :prefix)", values },
    { Limit: 1 },
  );
  const key = number < latest ? (await successors.next()).value?.previousKey : undefined;
  if (!key)
    throw new ShoalError(
      "not_found",
      `The workflow has versions 1 to ${latest}, and no version ${number}`,
      "version",
    );
  return key;
}
