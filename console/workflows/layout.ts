/**
 * Computes the positions of nodes, arrows and loop frames with dagre. A frame is the rectangle around a loop
 * and its body.
 */

import { Graph, layout } from "@dagrejs/dagre";
import { bodyOf, flowOf } from "./flow.ts";
import type { Workflow } from "./types.ts";

const NODE = { width: 184, height: 54 };
const LABEL = { characterWidth: 7, height: 16, maxCharacters: 24 };

interface Point {
  x: number;
  y: number;
}

type Box = Point & { width: number; height: number };

/** The dagre key of a loop's frame. Node ids cannot contain a space, so it never equals a node id. */
const frameKey = (loop: string) => `frame ${loop}`;
/**
 * The dagre key of a node. It needs a prefix because dagre stores nodes in plain objects, where an id such as
 * `constructor` would collide with an inherited property.
 */
const nodeKey = (id: string) => `node ${id}`;

export function layOut(workflow: Workflow) {
  const { loopOf, arrows } = flowOf(workflow);
  const graph = new Graph({ compound: true });
  graph.setGraph({ nodesep: 28, ranksep: 36, edgesep: 20, marginx: 16, marginy: 16 });
  const loops = workflow.nodes.filter((node) => bodyOf(node).length > 0).map(({ id }) => id);
  for (const loop of loops) graph.setNode(frameKey(loop), {});
  for (const { id } of workflow.nodes) {
    graph.setNode(nodeKey(id), { ...NODE });
    const isLoop = loops.includes(id);
    if (isLoop) graph.setParent(nodeKey(id), frameKey(id));
    const outer = loopOf.get(id);
    if (outer) graph.setParent(isLoop ? frameKey(id) : nodeKey(id), frameKey(outer));
  }
  for (const { source, target, label } of arrows) {
    // Several branches to one node share an arrow.
    const text = [graph.edge(nodeKey(source), nodeKey(target))?.text, label].filter(Boolean).join(", ");
    const width = truncateLabel(text).length * LABEL.characterWidth;
    graph.setEdge(
      nodeKey(source),
      nodeKey(target),
      text ? { text, width, height: LABEL.height, labelpos: "c" } : {},
    );
  }
  layout(graph);

  function boxOf(name: string): Box {
    const { x, y, width, height }: Box = graph.node(name);
    return { x: x - width / 2, y: y - height / 2, width, height };
  }
  const { width, height }: Box = graph.graph();
  const edges: { v: string; w: string }[] = graph.edges();
  return {
    size: { width, height },
    // Sort top to bottom, then left to right. This also becomes the tab order.
    nodes: workflow.nodes
      .map((node) => ({ node, box: boxOf(nodeKey(node.id)) }))
      .sort((a, b) => a.box.y - b.box.y || a.box.x - b.box.x),
    frames: loops.map((id) => ({ id, box: boxOf(frameKey(id)) })),
    arrows: edges.map((edge) => {
      const { points, text, x, y }: Point & { points: Point[]; text?: string } = graph.edge(edge);
      return {
        id: `${edge.v} ${edge.w}`,
        path: curveThrough(points),
        label: text && { text: truncateLabel(text), x, y },
      };
    }),
  };
}

const truncateLabel = (text: string) =>
  text.length > LABEL.maxCharacters ? `${text.slice(0, LABEL.maxCharacters - 1)}…` : text;

function curveThrough(points: Point[]): string {
  const segments = points.map(({ x, y }, index) => {
    const next = points[index + 1];
    if (index === 0) return `M${x} ${y}`;
    return next ? `Q${x} ${y} ${(x + next.x) / 2} ${(y + next.y) / 2}` : `L${x} ${y}`;
  });
  return segments.join("");
}
