import { type Graph, predecessorsOf, withEnclosingLoops } from "../graph/graph.ts";
import type { RunOptions } from "../graph/plan.ts";
import type { RunRow } from "./run-row.ts";

export function runOptionsOf({ nodes }: Graph, { startedBy, pins = [], untilNode = "" }: RunRow): RunOptions {
  const until = nodes.get(untilNode);
  const topLevelNode = until && withEnclosingLoops(until).at(-1);
  return {
    startedBy,
    pinned: new Set(pins.map(([id]) => id)),
    only: topLevelNode && predecessorsOf(topLevelNode).add(topLevelNode),
  };
}
