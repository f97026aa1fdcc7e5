import { type Graph, predecessorsOf, withEnclosingLoops } from "../graph/graph.ts";
import type { PlanOptions } from "../graph/plan.ts";
import type { RunRow } from "./run-row.ts";

export function planOptionsOf(
  { nodes }: Graph,
  { startedBy, pins = [], untilNode = "" }: RunRow,
): PlanOptions {
  const until = nodes.get(untilNode);
  const topLevelNode = until && withEnclosingLoops(until).at(-1);
  return {
    startedBy,
    pinned: new Set(pins.map(([id]) => id)),
    only: topLevelNode && predecessorsOf(topLevelNode).add(topLevelNode),
  };
}
