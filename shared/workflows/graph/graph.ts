/** Turns the flat lists of nodes and edges into nested scopes: the top, and one for each loop's body. */

import { nearest, showValue } from "../../util/validate.ts";
import { bodyOf, type Declaration, type DeclaredEdge, type DeclaredNode, handlesOf } from "./declaration.ts";

export type GraphNode = DeclaredNode & {
  /** The loop whose body it is in. */
  parent: GraphNode | undefined;
  /** A loop's body, each node after all that it waits for. */
  members: GraphNode[];
  /** Edges from its own scope. It runs if any of them is taken. */
  inbound: { source: GraphNode; handle: string | undefined }[];
  /** The sources of those edges or, for a node of a body that has none, the nodes listed before it. */
  waitsFor: GraphNode[];
};

export interface Graph {
  nodes: Map<string, GraphNode>;
  top: GraphNode[];
}

export type Report = (fault: string) => void;

/** What is reported is left out of the graph, so that later checks can still run. */
export function buildGraph({ nodes: declared, edges }: Declaration, report: Report = () => {}): Graph {
  const nodes = new Map<string, GraphNode>();
  for (const node of declared) {
    if (nodes.has(node.id)) report(`Two nodes have the id ${node.id}. Rename one`);
    else nodes.set(node.id, { ...node, parent: undefined, members: [], inbound: [], waitsFor: [] });
  }
  const find = (id: string, user: string) => {
    const node = nodes.get(id);
    if (!node)
      report(
        `${user} names ${showValue(id)}, which is not a node. The nearest is ${nearest(id, [...nodes.keys()])}`,
      );
    return node;
  };

  nest([...nodes.values()], find, report);
  for (const edge of edges.filter(({ synthetic }) => !synthetic)) {
    const name = `The edge from ${edge.source} to ${edge.target}`;
    const [source, target] = [find(edge.source, name), find(edge.target, name)];
    const fault = source && target && connect(source, target, edge);
    if (fault) report(`${name} ${fault}`);
  }
  for (const loop of nodes.values()) {
    for (const [index, member] of loop.members.entries()) {
      if (member.inbound.length > 0) continue;
      member.waitsFor = loop.members.slice(0, index).filter((earlier) => !allBefore(earlier).has(member));
    }
    loop.members = inOrder(loop.members, report);
  }
  return {
    nodes,
    top: inOrder(
      [...nodes.values()].filter(({ parent }) => !parent),
      report,
    ),
  };
}

/** The node, then each loop around it. */
export function lineageOf(node: GraphNode): GraphNode[] {
  return node.parent ? [node, ...lineageOf(node.parent)] : [node];
}

/** All in its own scope that it waits for, directly or not. */
export function allBefore(node: GraphNode): Set<GraphNode> {
  const found = new Set(node.waitsFor);
  for (const earlier of found) for (const next of earlier.waitsFor) found.add(next);
  return found;
}

/** An outer loop may also list the nodes of an inner one, which then belong to the inner. */
function nest(
  nodes: GraphNode[],
  find: (id: string, user: string) => GraphNode | undefined,
  report: Report,
): void {
  const bodies = new Map(
    nodes.map((loop) => [
      loop,
      new Set(bodyOf(loop).flatMap((id) => find(id, `The body of ${loop.id}`) ?? [])),
    ]),
  );
  const within = new Map(
    nodes.map((loop) => {
      const all = new Set(bodies.get(loop));
      for (const member of all) for (const inner of bodies.get(member) ?? []) all.add(inner);
      return [loop, all];
    }),
  );
  for (const loop of nodes) {
    const body = [...(bodies.get(loop) ?? [])];
    if (within.get(loop)?.has(loop)) {
      report(`${loop.id} is inside its own body. Take it out`);
      continue;
    }
    for (const member of body.filter((member) => !body.some((inner) => within.get(inner)?.has(member)))) {
      if (member.type === "trigger")
        report(`The trigger ${member.id} is in the body of ${loop.id}. Take it out`);
      else if (member.parent)
        report(`${member.id} is in the bodies of ${member.parent.id} and ${loop.id}. Keep it in one`);
      else {
        member.parent = loop;
        loop.members.push(member);
      }
    }
  }
}

/** An edge that enters or leaves a body is taken as the loop's own. Answers what is wrong with it. */
function connect(from: GraphNode, to: GraphNode, { sourceHandle }: DeclaredEdge): string | undefined {
  if (from === to) return "is a cycle. To repeat a node, put it in the body of a loop";
  if (to.type === "trigger") return "leads into a trigger, where a run starts. Remove it";
  const handles = handlesOf(from);
  if (handles && !handles.includes(sourceHandle ?? "")) {
    return `needs a sourceHandle of ${handles.map(showValue).join(" or ")}`;
  }
  const source =
    lineageOf(from).find((node) => lineageOf(to).some(({ parent }) => parent === node.parent)) ?? from;
  const target = lineageOf(to).find(({ parent }) => parent === source.parent) ?? to;
  // Between a loop and its own body, an edge only draws what `body` says.
  if (source === target) return undefined;
  if (handles && source !== from)
    return `is a branch out of the body of ${from.parent?.id}. Add ${to.id} to that body`;
  target.inbound.push({ source, handle: handles && sourceHandle });
  target.waitsFor.push(source);
  return undefined;
}

function inOrder(scope: GraphNode[], report: Report): GraphNode[] {
  const placed = new Set<GraphNode>();
  const path: GraphNode[] = [];
  function place(node: GraphNode): void {
    if (placed.has(node)) return;
    if (path.includes(node)) {
      const cycle = [node, ...path.slice(path.indexOf(node)).reverse()].map(({ id }) => id).join(" → ");
      report(
        `The edges make a cycle: ${cycle}. Remove one; to repeat nodes, use a while, loop or for-each node`,
      );
      return;
    }
    path.push(node);
    for (const earlier of node.waitsFor) place(earlier);
    path.pop();
    placed.add(node);
  }
  for (const node of scope) place(node);
  return [...placed];
}
