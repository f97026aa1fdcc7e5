/** What a reference means, at some place in a run. */

import { LRUCache } from "lru-cache";
import type { Context } from "../../operation/context.ts";
import { parseJson } from "../../util/json/parse.ts";
import type { Json } from "../../util/json/value.ts";
import type { GraphNode } from "../graph/graph.ts";
import { roundOf, type Scope } from "../graph/plan.ts";
import type { Version } from "../versions.ts";
import type { RunRow } from "./run-row.ts";
import type { StepRow } from "./steps.ts";
import { loadText, type StoredJson, sizeOf } from "./stored.ts";

const CACHED_BYTES = 32 * 2 ** 20;

/** A run in a driver's hands. */
export interface LiveRun {
  context: Context;
  run: RunRow;
  version: Version;
  steps: Map<string, StepRow>;
  load(stored: StoredJson | undefined): Promise<Json | undefined>;
}

/** A for-each reads its list in every round, so values are parsed once. */
export function createLoader(context: Context): LiveRun["load"] {
  const parsed = new LRUCache<StoredJson, Promise<Json>>({
    maxSize: CACHED_BYTES,
    sizeCalculation: (_, stored) => sizeOf(stored) + 100,
  });
  return async (stored) => {
    if (!stored) return undefined;
    const value = parsed.get(stored) ?? loadText(context, stored).then(parseJson);
    parsed.set(stored, value);
    return value;
  };
}

/** Of the last of these nodes that ran. */
export function lastOutput(
  steps: Map<string, StepRow>,
  nodes: GraphNode[],
  { path }: Scope,
): StoredJson | undefined {
  return nodes.map(({ id }) => steps.get(path + id)?.output).findLast(Boolean);
}

/** Undefined for a node that was skipped. */
async function valueOfHead(live: LiveRun, scope: Scope, head: string): Promise<Json | undefined> {
  const node = live.version.graph.nodes.get(head);
  if (head === "input" || node?.type === "trigger") return live.load(live.run.input);
  if (head === "index") return scope.round?.index;
  if (head === "item") return itemOf(live, scope);
  for (let at: Scope | undefined = scope; at; at = at.round?.outer) {
    if (at.round && at.round.loop === node)
      return { item: (await itemOf(live, at)) ?? null, index: at.round.index };
    if (at.round?.loop === node?.parent) return live.load(live.steps.get(at.path + head)?.output);
  }
  return undefined;
}

/** A for-each's element, a loop's count, or what a while's last round gave. */
async function itemOf({ load, steps }: LiveRun, { round }: Scope): Promise<Json | undefined> {
  if (!round) return undefined;
  const { loop, index, outer } = round;
  if (loop.type === "loop") return index;
  if (loop.type === "while") return load(lastOutput(steps, loop.members, roundOf(loop, outer, index - 1)));
  return ((await load(steps.get(`${outer.path}${loop.id}#begin`)?.output)) as Json[])[index];
}

export async function valuesOfHeads(live: LiveRun, scope: Scope, heads: string[]) {
  return new Map(
    await Promise.all(heads.map(async (head) => [head, await valueOfHead(live, scope, head)] as const)),
  );
}
