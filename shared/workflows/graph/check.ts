import { type Json, scalarTextsIn } from "../../util/json/value.ts";
import { nearestName } from "../../util/validate.ts";
import { expressionOf, handlesOf, type WorkflowDeclaration } from "./declaration.ts";
import {
  type Graph,
  type GraphNode,
  predecessorsOf,
  type ReportProblem,
  withEnclosingLoops,
} from "./graph.ts";
import { containsReference, dependenciesOf } from "./inputs.ts";
import { parseExpression } from "./references.ts";

/** Reports every problem that would stop a node from running or from getting its inputs. */
export function checkGraph(graph: Graph, { resources }: WorkflowDeclaration, report: ReportProblem): void {
  if (!graph.top.some(({ type }) => type === "trigger")) {
    report(
      "There is no trigger node. Add { id: 'trigger_1', type: 'trigger', triggerType: 'manual' } and an edge from it",
    );
  }
  for (const node of graph.nodes.values()) {
    if (!node.parent && node.type !== "trigger" && node.inbound.length === 0) {
      report(`No edge leads to ${node.id}, so it would never run. Add one, or list it in a loop's body`);
    }
    checkControlFlow(graph, node, report);
    const dependencies = dependenciesOf(graph, node, report);
    for (const name of dependencies.resources.filter((name) => !Object.hasOwn(resources, name))) {
      report(
        `${node.id} uses the resource ${name}. Declare it in WORKFLOW_RESOURCES, for example as ${name}: { type: 'collection' }`,
      );
    }
    for (const head of new Set([...dependencies.heads, ...headsInExpression(node, report)])) {
      const problem = problemWithReference(graph, node, head);
      if (problem) report(`${node.id} refers to @${head}, ${problem}`);
    }
  }
}

/** Reports control flow mistakes that would not fail a run, but would give a wrong result. */
function checkControlFlow(graph: Graph, node: GraphNode, report: ReportProblem): void {
  const siblings = node.parent?.members ?? [];
  const hasBranch = siblings.some(({ inbound }) =>
    inbound.some(({ source, isErrorEdge }) => source === node && !isErrorEdge),
  );
  const needsBranch = node.type === "wait" ? node.choices : handlesOf(node);
  if (needsBranch && !hasBranch && siblings.at(-1) !== node && node.parent) {
    report(
      `No edge leaves ${node.id}, so the rest of the body would run regardless of its result. Add edges with a sourceHandle`,
    );
  }
  const listed = node.type === "for-each" && Array.isArray(node.items) ? scalarTextsIn(node.items) : [];
  if (listed.some((text) => containsReference(graph, text))) {
    report(
      `The items of ${node.id} are an array, and references in an array are not resolved. To use references, write an expression: "[@input.a, @input.b]"`,
    );
  }
  if ([...listed, expressionOf(node) ?? ""].some((text) => /\{\{\s*resource\./.test(text))) {
    report(
      `${node.id} is a control node, and control nodes do not resolve resources. Return the resource's id from a code-block, and refer to that node`,
    );
  }
}

function headsInExpression(node: GraphNode, report: ReportProblem): string[] {
  const text = expressionOf(node);
  try {
    return text === undefined ? [] : parseExpression(text).heads;
  } catch (error) {
    report(`The expression of ${node.id} is not valid JavaScript: ${(error as Error).message}`);
    return [];
  }
}

/** If `node` cannot use `@head`, returns the end of a sentence that says why and how to fix it. */
function problemWithReference({ nodes }: Graph, node: GraphNode, head: string): string | undefined {
  const nodeAndLoops = withEnclosingLoops(node);
  if (head === "input") return undefined;
  if (head === "item" || head === "index") {
    return node.parent || node.type === "while"
      ? undefined
      : "which exists only in the body of a loop. Add the node to a loop's body";
  }
  const source = nodes.get(head);
  if (!source) return `which is not a node. The nearest is @${nearestName(head, [...nodes.keys()])}`;
  if (source.type === "trigger" || nodeAndLoops.slice(1).includes(source)) return undefined;
  if (node.type === "while" && source.parent === node) return undefined;
  // Earlier nodes need a wait node's `url`, to send it to someone.
  if (source.type === "wait" && nodeAndLoops.some(({ parent }) => parent === source.parent)) {
    const hasEnded = nodeAndLoops.some((inner) => predecessorsOf(inner).has(source));
    const texts = [
      expressionOf(node) ?? "",
      ...scalarTextsIn([node.parameters ?? {}, node.inputSchema ?? {}] as Json),
    ];
    const readsAnswer = texts.some((text) =>
      text
        .split(`@${head}`)
        .slice(1)
        .some((rest) => !/^([\w$]|\.url\b)/.test(rest)),
    );
    return hasEnded || !readsAnswer
      ? undefined
      : `which has not been answered yet. Only @${head}.url is known before that`;
  }
  if (nodeAndLoops.some((inner) => predecessorsOf(inner).has(source))) return undefined;
  if (source === node || (source.parent?.type === "while" && source.parent === node.parent)) {
    return "which has not run yet. In a while loop, the previous round's output is @item";
  }
  return source.parent && !nodeAndLoops.slice(1).includes(source.parent)
    ? `which is inside the body of ${source.parent.id}. Use that loop's output, @${source.parent.id}`
    : `which does not come earlier. Add an edge from ${head} to ${node.id}`;
}
