/** Checks a workflow's module before it is saved, and extracts the graph from it. */

import * as z from "zod";
import type { Context } from "../../operation/context.ts";
import { findTool, type Tool } from "../../tools/catalog.ts";
import { invalid, ShoalError } from "../../util/errors.ts";
import { jsonValue } from "../../util/fields.ts";
import { parseJson } from "../../util/json/parse.ts";
import { isObject, type Json } from "../../util/json/value.ts";
import { limits } from "../../util/limits.ts";
import { validate } from "../../util/validate.ts";
import { checkGraph } from "../graph/check.ts";
import {
  type DeclaredNode,
  declaredEdge,
  declaredResources,
  nodeKinds,
  type WorkflowDeclaration,
} from "../graph/declaration.ts";
import { buildGraph, type ReportProblem } from "../graph/graph.ts";
import { warningsOfEdge, warningsOfNode } from "../graph/warnings.ts";
import { runInSandbox } from "../sandbox/sandbox.ts";
import { fingerprintsOf } from "./fingerprints.ts";
import { readModule } from "./module-format.ts";
import { warningsOfCallsInCode, warningsOfToolNodes } from "./tool-checks/tool-warnings.ts";

const MAX_PROBLEMS_SHOWN = 30;

/** Everything that a run needs from a module, apart from its code. It is stored with the version. */
export interface CompiledWorkflow extends WorkflowDeclaration {
  /** The ids of the nodes that have a function registered on `global`. */
  registered: string[];
  /** A digest for each node id. See fingerprints.ts. */
  fingerprints: Record<string, string>;
}

const listOf = (name: string, max: number) => z.array(jsonValue).max(max, `must have at most ${max} ${name}`);

const inspectionSchema = z.object({
  WORKFLOW_NODES: listOf("nodes", limits.workflowNodes),
  WORKFLOW_EDGES: listOf("edges", 4 * limits.workflowNodes),
  WORKFLOW_RESOURCES: jsonValue,
  functions: z.record(z.string(), z.string()),
});

const nodeTypeSchema = z.object({ type: z.enum(nodeKinds.map(({ shape }) => shape.type.value)) });

/**
 * Runs the module's top level in the sandbox and checks the result. If it is invalid, one error lists every
 * problem. `warn` is told of likely mistakes that do not make it invalid.
 */
export async function compile(
  context: Context,
  source: string,
  warn: ReportProblem = () => {},
): Promise<CompiledWorkflow> {
  const problems = new Set<string>();
  const compiled = await inspectAndCheck(context, source, (problem) => problems.add(problem), warn);
  if (compiled && problems.size === 0) return compiled;
  const listed = [...problems].slice(0, MAX_PROBLEMS_SHOWN).map((problem) => `\n- ${problem}`);
  throw invalid(
    `The workflow was not saved. It has ${problems.size === 1 ? "1 problem" : `${problems.size} problems`}:${listed.join("")}`,
    "code",
  );
}

async function inspectAndCheck(
  context: Context,
  source: string,
  report: ReportProblem,
  warn: ReportProblem,
): Promise<CompiledWorkflow | undefined> {
  const module = readModule(source, report);
  if (!module) return undefined;
  const outcome = await runInSandbox(context, { kind: "inspect", code: module.code });
  if ("error" in outcome) {
    const { message, line } = outcome.error;
    return void report(`The module's top-level code failed${line ? ` at line ${line}` : ""}: ${message}`);
  }
  /**
   * Returns a list with the one value that `read` returns. If that is invalid, reports it and returns an empty
   * list.
   */
  function readOrReport<Value>(subject: string, read: () => Value): Value[] {
    try {
      return [read()];
    } catch (error) {
      if (!(error instanceof ShoalError)) throw error;
      report(`${subject}: ${error.message}`);
      return [];
    }
  }
  const [found] = readOrReport("The module", () =>
    validate(inspectionSchema, parseJson(outcome.json, "The graph")),
  );
  if (!found) return undefined;

  const nodes = found.WORKFLOW_NODES.flatMap((node, index): DeclaredNode | DeclaredNode[] => {
    const id = isObject(node) && typeof node.id === "string" ? node.id : undefined;
    const [read] = readOrReport(id ? `The node ${id}` : `WORKFLOW_NODES[${index}]`, () => readNode(node));
    // An invalid node is replaced with a placeholder. Otherwise every edge and reference to it would be reported
    // too.
    return read ?? (id ? [{ id, type: "parallel" }] : []);
  });
  const edges = found.WORKFLOW_EDGES.flatMap((edge, index) =>
    readOrReport(`WORKFLOW_EDGES[${index}]`, () => validate(declaredEdge, edge)),
  );
  const [resources = {}] = readOrReport("WORKFLOW_RESOURCES", () =>
    validate(declaredResources, found.WORKFLOW_RESOURCES),
  );
  const declaration = { nodes, edges, resources };
  if (Buffer.byteLength(JSON.stringify(declaration)) > limits.workflowBytes) {
    return void report(
      `The nodes and edges are larger than the limit of ${limits.workflowBytes / 1024} KB. Move large data to a collection`,
    );
  }

  const graph = buildGraph(declaration, report);
  checkGraph(graph, declaration, report);
  const registered = Object.keys(found.functions);
  const toolOf = new Map<string, Tool>();
  for (const node of nodes) {
    const hasFunction = registered.includes(node.id);
    const tool = await checkFunctionAndTool(context, node, hasFunction, report);
    if (tool && !hasFunction) toolOf.set(node.id, tool);
  }
  const warnings = [
    ...found.WORKFLOW_NODES.flatMap(warningsOfNode),
    ...edges.flatMap((edge) => warningsOfEdge(graph, edge)),
    ...warningsOfToolNodes(graph, toolOf),
    ...(await warningsOfCallsInCode(context, module.code, module.program)),
  ];
  for (const warning of warnings.slice(0, MAX_PROBLEMS_SHOWN)) warn(warning);
  return {
    ...declaration,
    registered,
    fingerprints: fingerprintsOf(module.code, module.program, declaration, found.functions),
  };
}

function readNode(node: Json): DeclaredNode {
  const { type } = validate(nodeTypeSchema, node);
  return validate(nodeKinds.find(({ shape }) => shape.type.value === type) ?? nodeKinds[0], node);
}

/** Checks that a code-block or mcp-tool node has a function or a tool to run, and returns the tool if it exists. */
async function checkFunctionAndTool(
  context: Context,
  node: DeclaredNode,
  hasFunction: boolean,
  report: ReportProblem,
): Promise<Tool | undefined> {
  const toolName = node.type === "mcp-tool" ? node.toolName : undefined;
  if (!hasFunction && (node.type === "code-block" || (node.type === "mcp-tool" && !toolName))) {
    const alternative = node.type === "mcp-tool" ? ", or give it a toolName" : "";
    report(
      `${node.id} has no registered function. Write async function ${node.id}(params) {…} and then global.${node.id} = ${node.id};${alternative}`,
    );
  }
  // If the server is given as a resource, it may not be bound yet, so its tools cannot be checked.
  if (node.type !== "mcp-tool" || !toolName || node.serverName?.includes("{{")) return undefined;
  return findTool(context, node.serverName, toolName).catch((error) => {
    if (!(error instanceof ShoalError) || error.code !== "not_found") throw error;
    return void report(`${node.id}: ${error.message}`);
  });
}
