/** Finds the value of a reference such as `@node_a` or `@item`, in a given scope of a run. */

import { LRUCache } from "lru-cache";
import type { Context } from "../../operation/context.ts";
import { parseJson } from "../../util/json/parse.ts";
import type { Json, JsonObject } from "../../util/json/value.ts";
import { type GraphNode, handlesErrors } from "../graph/graph.ts";
import { roundOf, type Scope } from "../graph/plan.ts";
import type { WorkflowVersion } from "../versions.ts";
import type { RunRow } from "./run-row.ts";
import type { RunHistory, StepRow } from "./steps.ts";
import { loadText, type StoredJson, sizeOf } from "./stored-values.ts";
import { waitUrlOf } from "./wait-links.ts";

const MAX_CACHED_BYTES = 32 * 2 ** 20;

/** The in-memory state of a run while a driver is executing it. */
export interface ActiveRun extends RunHistory {
  context: Context;
  run: RunRow;
  version: WorkflowVersion;
  /** Aborted when the driver learns that the run was cancelled. */
  cancelled: AbortSignal;
  load(stored: StoredJson | undefined): Promise<Json | undefined>;
}

/** The node that has a reference, and the scope that it is running in. */
export interface Reader {
  node: GraphNode;
  scope: Scope;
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

/** Returns the step that made this round fail, if there is one. */
export function failureOfRound(
  steps: Map<string, StepRow>,
  loop: GraphNode,
  { path }: Scope,
): StepRow | undefined {
  return loop.members
    .filter((member) => !handlesErrors(member))
    .map(({ id }) => steps.get(path + id))
    .find((step) => step?.status === "FAILED");
}

/** Returns the round's last output, or `{error}` if the round failed. */
export function outputOfRound(
  steps: Map<string, StepRow>,
  loop: GraphNode,
  round: Scope,
): StoredJson | undefined {
  return failureOfRound(steps, loop, round)?.output ?? lastOutput(steps, loop.members, round);
}

/** Returns undefined for a node that was skipped, and `{error}` for one that failed. */
async function valueOfNode(
  active: ActiveRun,
  node: GraphNode,
  key: string,
  reader: GraphNode,
): Promise<Json | undefined> {
  const step = active.steps.get(key);
  const output = await active.load(step?.output);
  if (node.type === "wait") return { ...(output as JsonObject | undefined), url: waitUrlOf(active.run, key) };
  // A loop that went on after failed rounds has a list as its output, but its error edge must still get an error.
  const edges = reader.inbound.filter(({ source }) => source === node);
  if (
    step?.status === "COMPLETE" &&
    step.error &&
    edges.length > 0 &&
    edges.every(({ isErrorEdge }) => isErrorEdge)
  )
    return { error: { node: node.id, message: step.error.message }, rounds: output ?? [] };
  return output;
}

async function valueOfHead(
  active: ActiveRun,
  { node: reader, scope }: Reader,
  head: string,
): Promise<Json | undefined> {
  const node = active.version.graph.nodes.get(head);
  if (head === "input" || node?.type === "trigger") return active.load(active.run.input);
  if (head === "index") return scope.round?.index;
  if (head === "item") return itemOf(active, scope);
  for (let at: Scope | undefined = scope; at; at = at.round?.outer) {
    if (at.round && at.round.loop === node)
      return { item: (await itemOf(active, at)) ?? null, index: at.round.index };
    if (node && at.round?.loop === node.parent) return valueOfNode(active, node, at.path + head, reader);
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
  if (loop.type === "while") return load(outputOfRound(steps, loop, roundOf(loop, outer, index - 1)));
  return ((await load(steps.get(`${outer.path}${loop.id}#begin`)?.output)) as Json[])[index];
}

export async function valuesOfHeads(active: ActiveRun, reader: Reader, heads: string[]) {
  return new Map(
    await Promise.all(heads.map(async (head) => [head, await valueOfHead(active, reader, head)] as const)),
  );
}
