/**
 * Works out which arrows to draw for a workflow. Arrows show the order in which nodes run, so they are not
 * the same as the edges: the nodes in a loop's body get arrows even if no edge connects them.
 *
 * For example, take a loop with the body [a, b] and one edge, loop → done. The arrows are loop → a ("each
 * round"), a → b and b → done.
 */

import type { Workflow, WorkflowNode } from "./types.ts";

export interface Arrow {
  source: string;
  target: string;
  label?: string;
}

export interface Flow {
  /** Maps each node that is inside a loop to its innermost loop. */
  loopOf: Map<string, string>;
  arrows: Arrow[];
}

const ERROR = "error";

export const bodyOf = ({ type, body }: WorkflowNode): string[] =>
  ["for-each", "loop", "while"].includes(type) && Array.isArray(body) ? body.map(String) : [];

export function flowOf({ nodes, edges }: Pick<Workflow, "nodes" | "edges">): Flow {
  const bodies = new Map(nodes.map((node) => [node.id, bodyOf(node)]));
  const containsNode = (loop: string, id: string): boolean =>
    bodies.get(loop)?.some((member) => member === id || containsNode(member, id)) ?? false;
  // An outer loop's body may also list the nodes of an inner loop. Leave those out.
  const directMembers = new Map(
    [...bodies].map(([loop, body]) => [
      loop,
      body.filter((id) => !body.some((inner) => containsNode(inner, id))),
    ]),
  );
  const loopOf = new Map([...directMembers].flatMap(([loop, ids]) => ids.map((id) => [id, loop] as const)));
  const selfAndOuterLoops = (id: string | undefined): string[] =>
    id ? [id, ...selfAndOuterLoops(loopOf.get(id))] : [];
  const branchingNodes = new Set(
    nodes.filter(({ type }) => ["if-else", "router", "wait"].includes(type)).map(({ id }) => id),
  );

  const links: Arrow[] = [];
  for (const edge of edges.filter(({ synthetic }) => !synthetic)) {
    // An edge that enters or leaves a loop's body is treated as an edge of the loop node. So move both ends
    // outwards until they are at the same level of nesting.
    const targetAtLevelOf = (id: string) =>
      selfAndOuterLoops(edge.target).find((other) => loopOf.get(other) === loopOf.get(id));
    const source = selfAndOuterLoops(edge.source).find(targetAtLevelOf);
    const target = source && targetAtLevelOf(source);
    if (!source || !target || source === target) continue;
    const handle = typeof edge.sourceHandle === "string" ? edge.sourceHandle : undefined;
    links.push({
      source,
      target,
      label: branchingNodes.has(source) || handle === ERROR ? handle : undefined,
    });
  }

  // A body node with no incoming arrow follows the nearest earlier node in the body, unless that would make a
  // cycle. If there is no such node, its arrow comes from the loop node.
  const entryArrows: Arrow[] = [];
  for (const [loop, ids] of directMembers) {
    for (const [index, id] of ids.entries()) {
      if (links.some(({ target }) => target === id)) continue;
      const later = reachableFrom(id, links);
      const source = ids.slice(0, index).findLast((earlier) => !later.has(earlier));
      if (source) links.push({ source, target: id });
      else entryArrows.push({ source: loop, target: id, label: "each round" });
    }
  }

  // An arrow that leaves a loop is drawn from the last nodes of the loop's body. An error edge is the exception,
  // because any node of the body can lead to it.
  const isLast = (id: string) => !links.some(({ source, label }) => source === id && label !== ERROR);
  function lastNodesOf(id: string): string[] {
    const last = directMembers.get(id)?.filter(isLast) ?? [];
    return last.length > 0 ? last.flatMap(lastNodesOf) : [id];
  }
  const drawn = links.flatMap((link) =>
    link.label === ERROR ? link : lastNodesOf(link.source).map((source) => ({ ...link, source })),
  );
  return { loopOf, arrows: [...entryArrows, ...drawn] };
}

function reachableFrom(id: string, links: Arrow[]): Set<string> {
  const found = new Set([id]);
  for (const from of found) for (const { source, target } of links) if (source === from) found.add(target);
  return found;
}
