/** Turns the flat lists of nodes and edges into nested scopes: the top level, and one scope for each loop's body. */

import { nearestName, showValue } from "../../util/validate.ts";
import {
  bodyOf,
  type DeclaredEdge,
  type DeclaredNode,
  handlesOf,
  RESUMED,
  type WorkflowDeclaration,
} from "./declaration.ts";

export type GraphNode = DeclaredNode & {
  /** The loop whose body contains this node. */
  parent: GraphNode | undefined;
  /** For a loop, the nodes of its body. Each comes after all the nodes that it waits for. */
  members: GraphNode[];
  /** The edges that lead to this node from its scope. The node runs if at least one of them is taken. */
  inbound: { source: GraphNode; handle: string | undefined; isErrorEdge: boolean }[];
  /** Whether an error edge leaves this node. */
  hasErrorEdge: boolean;
  /**
   * The nodes that must finish or be skipped first. These are the sources of `inbound`. In a loop's body, a node
   * with no inbound edges waits for the nodes listed before it.
   */
  waitsFor: GraphNode[];
};

export interface Graph {
  nodes: Map<string, GraphNode>;
  /** The nodes that are in no loop. Each comes after all the nodes that it waits for. */
  top: GraphNode[];
}

export type ReportProblem = (problem: string) => void;

/** An invalid node or edge is reported and left out of the graph, so that later checks can still run. */
export function buildGraph(
  { nodes: declared, edges }: WorkflowDeclaration,
  report: ReportProblem = () => {},
): Graph {
  const nodes = new Map<string, GraphNode>();
  for (const node of declared) {
    if (nodes.has(node.id)) report(`Two nodes have the id ${node.id}. Rename one`);
    else
      nodes.set(node.id, {
        ...node,
        parent: undefined,
        members: [],
        inbound: [],
        waitsFor: [],
        hasErrorEdge: false,
      });
  }
  const find = (id: string, referrer: string) => {
    const node = nodes.get(id);
    if (!node)
      report(
        `${referrer} refers to ${showValue(id)}, which is not a node. The nearest is ${nearestName(id, [...nodes.keys()])}`,
      );
    return node;
  };

  assignLoopBodies([...nodes.values()], find, report);
  for (const edge of edges.filter(({ synthetic }) => !synthetic)) {
    const name = `The edge from ${edge.source} to ${edge.target}`;
    const [source, target] = [find(edge.source, name), find(edge.target, name)];
    const problem = source && target && addEdge(source, target, edge);
    if (problem) report(`${name} ${problem}`);
  }
  for (const loop of nodes.values()) {
    for (const [index, member] of loop.members.entries()) {
      if (member.inbound.length > 0) continue;
      member.waitsFor = loop.members
        .slice(0, index)
        .filter((earlier) => !predecessorsOf(earlier).has(member));
    }
    loop.members = sortTopologically(loop.members, report);
  }
  return {
    nodes,
    top: sortTopologically(
      [...nodes.values()].filter(({ parent }) => !parent),
      report,
    ),
  };
}

/** Returns the node, followed by the loops around it from the innermost to the outermost. */
export function withEnclosingLoops(node: GraphNode): GraphNode[] {
  return node.parent ? [node, ...withEnclosingLoops(node.parent)] : [node];
}

/** Whether the node's failure leaves the rest of its scope running. */
export const handlesErrors = (node: GraphNode) => node.hasErrorEdge || node.continueOnError === true;

/** A router may have a route named "error", and then the handle means that route. */
export const isErrorHandle = (from: DeclaredNode, handle: string | undefined) =>
  handle === "error" && !handlesOf(from)?.includes(handle);

/** Returns every node in the same scope that this node waits for, directly or indirectly. */
export function predecessorsOf(node: GraphNode): Set<GraphNode> {
  const found = new Set(node.waitsFor);
  for (const earlier of found) for (const next of earlier.waitsFor) found.add(next);
  return found;
}

/**
 * Sets `parent` and `members`. An outer loop's body may also list the nodes of an inner loop. Those nodes belong
 * to the inner loop.
 */
function assignLoopBodies(
  nodes: GraphNode[],
  find: (id: string, referrer: string) => GraphNode | undefined,
  report: ReportProblem,
): void {
  const bodies = new Map(
    nodes.map((loop) => [
      loop,
      new Set(bodyOf(loop).flatMap((id) => find(id, `The body of ${loop.id}`) ?? [])),
    ]),
  );
  const descendants = new Map(
    nodes.map((loop) => {
      const all = new Set(bodies.get(loop));
      for (const member of all) for (const inner of bodies.get(member) ?? []) all.add(inner);
      return [loop, all];
    }),
  );
  for (const loop of nodes) {
    const body = [...(bodies.get(loop) ?? [])];
    if (descendants.get(loop)?.has(loop)) {
      report(`${loop.id} is inside its own body. Remove it from that body`);
      continue;
    }
    for (const member of body.filter(
      (member) => !body.some((inner) => descendants.get(inner)?.has(member)),
    )) {
      if (member.type === "trigger")
        report(`The trigger ${member.id} is in the body of ${loop.id}. Remove it from that body`);
      else if (member.parent)
        report(
          `${member.id} is in the bodies of both ${member.parent.id} and ${loop.id}. Remove it from one of them`,
        );
      else {
        member.parent = loop;
        loop.members.push(member);
      }
    }
  }
}

/**
 * Adds an edge to the graph, or returns what is wrong with it. An edge that enters or leaves a loop's body is
 * treated as an edge to or from the loop itself.
 */
function addEdge(from: GraphNode, to: GraphNode, { sourceHandle }: DeclaredEdge): string | undefined {
  if (from === to) return "is a cycle. To repeat a node, put it in the body of a loop";
  if (to.type === "trigger") return "leads into a trigger, but a run starts at a trigger. Remove the edge";
  const isErrorEdge = isErrorHandle(from, sourceHandle);
  const handles = isErrorEdge ? undefined : handlesOf(from);
  const handle = sourceHandle ?? (from.type === "wait" ? RESUMED : "");
  if (handles && !handles.includes(handle)) {
    return `needs a sourceHandle of ${handles.map(showValue).join(" or ")}`;
  }
  const source =
    withEnclosingLoops(from).find((node) =>
      withEnclosingLoops(to).some(({ parent }) => parent === node.parent),
    ) ?? from;
  const target = withEnclosingLoops(to).find(({ parent }) => parent === source.parent) ?? to;
  // An edge between a loop and its own body only repeats what `body` already says, so it is ignored.
  if (source === target) return undefined;
  if (handles && source !== from)
    return `is a branch out of the body of ${from.parent?.id}. Add ${to.id} to that body`;
  target.inbound.push({ source, handle: handles && handle, isErrorEdge });
  source.hasErrorEdge ||= isErrorEdge;
  target.waitsFor.push(source);
  return undefined;
}

/** Orders the nodes so that each comes after those that it waits for, and reports any cycle. */
function sortTopologically(scope: GraphNode[], report: ReportProblem): GraphNode[] {
  const sorted = new Set<GraphNode>();
  const path: GraphNode[] = [];
  function visit(node: GraphNode): void {
    if (sorted.has(node)) return;
    if (path.includes(node)) {
      const cycle = [node, ...path.slice(path.indexOf(node)).reverse()].map(({ id }) => id).join(" → ");
      report(
        `The edges make a cycle: ${cycle}. Remove one of these edges. To repeat nodes, use a while, loop or for-each node`,
      );
      return;
    }
    path.push(node);
    for (const earlier of node.waitsFor) visit(earlier);
    path.pop();
    sorted.add(node);
  }
  for (const node of scope) visit(node);
  return [...sorted];
}
