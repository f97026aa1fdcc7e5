/**
 * Decides which recorded steps a resume sets aside, so that `plan` asks for them again. It is a pure function.
 *
 * Suppose that round 1 of the loop `each` failed at `charge`, the loop went on, and `report` came after it:
 *
 *   each[1]/charge   set aside, because it failed
 *   each[1]/alert    set aside, because it comes after a failure that is being retried
 *   each, report     set aside, because the loop's output will change
 *   each[0]/charge   kept, like every step of the other rounds
 *
 * A completed step that is set aside is not lost. If its node is reached with the same inputs, its result is used
 * again.
 */

import { type Graph, type GraphNode, handlesErrors, predecessorsOf, withEnclosingLoops } from "./graph.ts";
import { answerKeyOf, type StepSummary } from "./plan.ts";

interface RecordedStep extends StepSummary {
  key: string;
  nodeId: string;
  cause?: string;
}

/** Whether the step failed by itself, and will not be retried. */
export const isOriginalFailure = ({ status, wakeAt, cause }: RecordedStep) =>
  status === "FAILED" && wakeAt === undefined && cause === undefined;

/** For the key "a[1]/b#begin", returns `{ nodeKey: "a", round: 1 }` and `{ nodeKey: "a[1]/b" }`. */
function levelsOf(key: string): { nodeKey: string; round: number | undefined }[] {
  return Array.from(key.matchAll(/(?<=^|\/)([\w$]+)(?:\[(\d+)\])?/g), ({ 1: id = "", 2: round, index }) => ({
    nodeKey: key.slice(0, index) + id,
    round: round === undefined ? undefined : Number(round),
  }));
}

/** A loop's `continueOnError` does not handle a failure in its body: it leaves that round unfinished. */
function isHandled(node: GraphNode): boolean {
  const catcher = withEnclosingLoops(node).find(handlesErrors);
  return catcher !== undefined && (catcher === node || !catcher.continueOnError);
}

export function stepsToSetAside<Step extends RecordedStep>(
  graph: Graph,
  steps: ReadonlyMap<string, Step>,
  retryHandled: boolean,
): Step[] {
  const keys = new Set<string>();
  /** The keys of nodes whose steps are all set aside, including those of a loop's body. */
  const laterNodes = new Set<string>();
  /** For a while loop, the first round that is retried. The rounds after it depend on it. */
  const firstRetriedRound = new Map<string, number>();
  const successors = new Map<GraphNode, GraphNode[]>();

  for (const failed of [...steps.values()].filter(isOriginalFailure)) {
    const origin = graph.nodes.get(failed.nodeId);
    if (!origin || (isHandled(origin) && !retryHandled)) continue;
    keys.add(failed.key);
    // A wait that timed out starts again, with a new deadline.
    if (origin.type === "wait") keys.add(`${failed.key}#begin`).add(answerKeyOf(failed.key));
    const nodes = withEnclosingLoops(origin).reverse();
    for (const [depth, { nodeKey, round }] of levelsOf(failed.key).entries()) {
      const node = nodes[depth] ?? origin;
      keys.add(nodeKey);
      if (node.type === "while" && round !== undefined)
        firstRetriedRound.set(nodeKey, Math.min(round, firstRetriedRound.get(nodeKey) ?? round));
      if (!handlesErrors(node) && steps.get(nodeKey)?.status !== "COMPLETE") continue;
      const siblings = node.parent?.members ?? graph.top;
      const later = successors.get(node) ?? siblings.filter((sibling) => predecessorsOf(sibling).has(node));
      successors.set(node, later);
      for (const { id } of later) laterNodes.add(nodeKey.slice(0, -node.id.length) + id);
    }
  }

  const isEarlyAnswer = (key: string) =>
    key.endsWith("#answer") && !steps.has(key.replace(/#answer$/, "#begin"));
  const comesLater = (key: string) =>
    levelsOf(key).some(
      ({ nodeKey, round = -1 }) =>
        laterNodes.has(nodeKey) || round > (firstRetriedRound.get(nodeKey) ?? round),
    );
  return [...steps.values()].filter(
    ({ key }) => keys.has(key.replace(/!\d+$/, "")) || (comesLater(key) && !isEarlyAnswer(key)),
  );
}
