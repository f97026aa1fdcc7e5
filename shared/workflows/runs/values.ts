/** Finds the value of a reference such as `@node_a` or `@item`, in a given scope of a run. */

import { LRUCache } from "lru-cache";
import type { Context } from "../../operation/context.ts";
import { parseJson } from "../../util/json/parse.ts";
import type { Json } from "../../util/json/value.ts";
import type { GraphNode } from "../graph/graph.ts";
import { roundOf, type Scope } from "../graph/plan.ts";
import type { WorkflowVersion } from "../versions.ts";
import type { RunRow } from "./run-row.ts";
import type { StepRow } from "./steps.ts";
import { loadText, type StoredJson, sizeOf } from "./stored-values.ts";

const MAX_CACHED_BYTES = 32 * 2 ** 20;

/** The in-memory state of a run while a driver is executing it. */
export interface ActiveRun {
  context: Context;
  run: RunRow;
  version: WorkflowVersion;
  steps: Map<string, StepRow>;
  load(stored: StoredJson | undefined): Promise<Json | undefined>;
}

/** The loader caches parsed values, because a for-each reads its whole list in every round. */
export function createLoader(context: Context): ActiveRun["load"] {
  const parsed = new LRUCache<StoredJson, Promise<Json>>({
    maxSize: MAX_CACHED_BYTES,
    sizeCalculation: (_, stored) => sizeOf(stored) + 100,
  });
  return async (stored) => {
    if (!stored) return undefined;
    const value = parsed.get(stored) ?? loadText(context, stored).then(parseJson);
    parsed.set(stored, value);
    return value;
  };
}

/** Returns the output of the last node in `nodes` that ran in this scope. */
export function lastOutput(
  steps: Map<string, StepRow>,
  nodes: GraphNode[],
  { path }: Scope,
): StoredJson | undefined {
  return nodes.map(({ id }) => steps.get(path + id)?.output).findLast(Boolean);
}

/** Returns undefined for a node that was skipped. */
async function valueOfHead(active: ActiveRun, scope: Scope, head: string): Promise<Json | undefined> {
  const node = active.version.graph.nodes.get(head);
  if (head === "input" || node?.type === "trigger") return active.load(active.run.input);
  if (head === "index") return scope.round?.index;
  if (head === "item") return itemOf(active, scope);
  for (let at: Scope | undefined = scope; at; at = at.round?.outer) {
    if (at.round && at.round.loop === node)
      return { item: (await itemOf(active, at)) ?? null, index: at.round.index };
    if (at.round?.loop === node?.parent) return active.load(active.steps.get(at.path + head)?.output);
  }
  return undefined;
}

/**
 * Returns `@item`: the current element in a for-each, the index in a loop, or the previous round's output in a
 * while.
 */
async function itemOf({ load, steps }: ActiveRun, { round }: Scope): Promise<Json | undefined> {
  if (!round) return undefined;
  const { loop, index, outer } = round;
  if (loop.type === "loop") return index;
  if (loop.type === "while") return load(lastOutput(steps, loop.members, roundOf(loop, outer, index - 1)));
  return ((await load(steps.get(`${outer.path}${loop.id}#begin`)?.output)) as Json[])[index];
}

export async function valuesOfHeads(active: ActiveRun, scope: Scope, heads: string[]) {
  return new Map(
    await Promise.all(heads.map(async (head) => [head, await valueOfHead(active, scope, head)] as const)),
  );
}
