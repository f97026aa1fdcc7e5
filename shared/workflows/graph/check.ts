import { textsIn } from "../../util/json/value.ts";
import { nearest } from "../../util/validate.ts";
import { type Declaration, expressionOf, handlesOf } from "./declaration.ts";
import { allBefore, type Graph, type GraphNode, lineageOf, type Report } from "./graph.ts";
import { holdsReference, needsOf } from "./inputs.ts";
import { parseExpression } from "./references.ts";

/** Reports what would keep a node from running, or from getting its inputs. */
export function checkGraph(graph: Graph, { resources }: Declaration, report: Report): void {
  if (!graph.top.some(({ type }) => type === "trigger")) {
    report(
      "There is no trigger node. Add { id: 'trigger_1', type: 'trigger', triggerType: 'manual' } and an edge from it",
    );
  }
  for (const node of graph.nodes.values()) {
    if (!node.parent && node.type !== "trigger" && node.inbound.length === 0) {
      report(`No edge leads to ${node.id}, so it would never run. Add one, or list it in a loop's body`);
    }
    checkSteering(graph, node, report);
    const needs = needsOf(graph, node, report);
    for (const name of needs.resources.filter((name) => !Object.hasOwn(resources, name))) {
      report(
        `${node.id} uses the resource ${name}. Declare it in WORKFLOW_RESOURCES, as ${name}: { type: 'collection' } or the like`,
      );
    }
    for (const head of new Set([...needs.heads, ...headsInExpression(node, report)])) {
      const fault = faultInReference(graph, node, head);
      if (fault) report(`${node.id} refers to @${head}, ${fault}`);
    }
  }
}

/** Mistakes with which a run would complete, and be wrong. */
function checkSteering(graph: Graph, node: GraphNode, report: Report): void {
  const siblings = node.parent?.members ?? [];
  const hasBranch = siblings.some(({ inbound }) => inbound.some(({ source }) => source === node));
  if (handlesOf(node) && !hasBranch && siblings.at(-1) !== node && node.parent) {
    report(
      `No edge leaves ${node.id}, so the rest of the body would run whatever it decides. Add edges with a sourceHandle`,
    );
  }
  const listed = node.type === "for-each" && Array.isArray(node.items) ? textsIn(node.items) : [];
  if (listed.some((text) => holdsReference(graph, text))) {
    report(
      `The items of ${node.id} are an array, which is taken as it is. For references, write an expression: "[@input.a, @input.b]"`,
    );
  }
  if ([...listed, expressionOf(node) ?? ""].some((text) => /\{\{\s*resource\./.test(text))) {
    report(`${node.id} is a control node, where a resource is not resolved. Have a code-block return it`);
  }
}

function headsInExpression(node: GraphNode, report: Report): string[] {
  const text = expressionOf(node);
  try {
    return text === undefined ? [] : parseExpression(text).heads;
  } catch (error) {
    report(`The expression of ${node.id} is not valid JavaScript: ${(error as Error).message}`);
    return [];
  }
}

function faultInReference({ nodes }: Graph, node: GraphNode, head: string): string | undefined {
  const lineage = lineageOf(node);
  if (head === "input") return undefined;
  if (head === "item" || head === "index") {
    return node.parent || node.type === "while"
      ? undefined
      : "which exists only in the body of a loop. List the node in one";
  }
  const source = nodes.get(head);
  if (!source) return `which is not a node. The nearest is @${nearest(head, [...nodes.keys()])}`;
  if (source.type === "trigger" || lineage.slice(1).includes(source)) return undefined;
  if (node.type === "while" && source.parent === node) return undefined;
  if (lineage.some((inner) => allBefore(inner).has(source))) return undefined;
  if (source === node || (source.parent?.type === "while" && source.parent === node.parent)) {
    return "which has not run yet. In a while, the last round's output is @item";
  }
  return source.parent && !lineage.slice(1).includes(source.parent)
    ? `which is inside the body of ${source.parent.id}. Use that loop's output, @${source.parent.id}`
    : `which does not come earlier. Add an edge from ${head} to ${node.id}`;
}
