import * as z from "zod";
import type { Context } from "../../operation/context.ts";
import { findTool } from "../../tools/catalog.ts";
import { invalid, ShoalError } from "../../util/errors.ts";
import { jsonValue } from "../../util/fields.ts";
import { parseJson } from "../../util/json/parse.ts";
import { isObject, type Json } from "../../util/json/value.ts";
import { limits } from "../../util/limits.ts";
import { validate } from "../../util/validate.ts";
import { checkGraph } from "../graph/check.ts";
import {
  type Declaration,
  type DeclaredNode,
  declaredEdge,
  declaredResources,
  nodeKinds,
} from "../graph/declaration.ts";
import { buildGraph, type Report } from "../graph/graph.ts";
import { runInSandbox } from "../sandbox/sandbox.ts";
import { fingerprintsOf } from "./fingerprints.ts";
import { readModule } from "./module-format.ts";

const FAULTS_SHOWN = 30;

/** What a run needs of a module besides its code. */
export interface Compiled extends Declaration {
  /** The nodes that have a function. */
  registered: string[];
  fingerprints: Record<string, string>;
}

const listOf = (name: string, most: number) =>
  z.array(jsonValue).max(most, `must hold at most ${most} ${name}`);

const inspection = z.object({
  WORKFLOW_NODES: listOf("nodes", limits.workflowNodes),
  WORKFLOW_EDGES: listOf("edges", 4 * limits.workflowNodes),
  WORKFLOW_RESOURCES: jsonValue,
  functions: z.record(z.string(), z.string()),
});

const typed = z.object({ type: z.enum(nodeKinds.map(({ shape }) => shape.type.value)) });

/** Runs the module's top level in the sandbox, and refuses it with all its faults at once. */
export async function compile(context: Context, given: string): Promise<Compiled> {
  const faults = new Set<string>();
  const compiled = await examine(context, given, (fault) => faults.add(fault));
  if (compiled && faults.size === 0) return compiled;
  const listed = [...faults].slice(0, FAULTS_SHOWN).map((fault) => `\n- ${fault}`);
  throw invalid(
    `The workflow was not saved. It has ${faults.size === 1 ? "a fault" : `${faults.size} faults`}:${listed.join("")}`,
    "code",
  );
}

async function examine(context: Context, given: string, report: Report): Promise<Compiled | undefined> {
  const module = readModule(given, report);
  if (!module) return undefined;
  const outcome = await runInSandbox(context, { kind: "inspect", code: module.code });
  if ("error" in outcome) {
    const { message, line } = outcome.error;
    return void report(`The module's top level failed${line ? ` at line ${line}` : ""}: ${message}`);
  }
  function checked<Value>(subject: string, read: () => Value): Value[] {
    try {
      return [read()];
    } catch (error) {
      if (!(error instanceof ShoalError)) throw error;
      report(`${subject}: ${error.message}`);
      return [];
    }
  }
  const [found] = checked("The module", () => validate(inspection, parseJson(outcome.json, "Its graph")));
  if (!found) return undefined;

  const nodes = found.WORKFLOW_NODES.flatMap((node, index): DeclaredNode | DeclaredNode[] => {
    const id = isObject(node) && typeof node.id === "string" ? node.id : undefined;
    const [read] = checked(id ? `The node ${id}` : `WORKFLOW_NODES[${index}]`, () => readNode(node));
    // It keeps its place, or each edge and reference to it would be a fault too.
    return read ?? (id ? [{ id, type: "parallel" }] : []);
  });
  const edges = found.WORKFLOW_EDGES.flatMap((edge, index) =>
    checked(`WORKFLOW_EDGES[${index}]`, () => validate(declaredEdge, edge)),
  );
  const [resources = {}] = checked("WORKFLOW_RESOURCES", () =>
    validate(declaredResources, found.WORKFLOW_RESOURCES),
  );
  const declaration = { nodes, edges, resources };
  if (Buffer.byteLength(JSON.stringify(declaration)) > limits.workflowBytes) {
    return void report(
      `The nodes and edges take more than the limit of ${limits.workflowBytes / 1024} KB. Keep data in a collection`,
    );
  }

  checkGraph(buildGraph(declaration, report), declaration, report);
  const registered = Object.keys(found.functions);
  for (const node of nodes) await checkWork(context, node, registered.includes(node.id), report);
  return {
    ...declaration,
    registered,
    fingerprints: fingerprintsOf(module.code, module.program, declaration, found.functions),
  };
}

function readNode(node: Json): DeclaredNode {
  const { type } = validate(typed, node);
  return validate(nodeKinds.find(({ shape }) => shape.type.value === type) ?? nodeKinds[0], node);
}

async function checkWork(
  context: Context,
  node: DeclaredNode,
  hasFunction: boolean,
  report: Report,
): Promise<void> {
  const toolName = node.type === "mcp-tool" ? node.toolName : undefined;
  if (!hasFunction && (node.type === "code-block" || (node.type === "mcp-tool" && !toolName))) {
    const other = node.type === "mcp-tool" ? ", or give it a toolName" : "";
    report(
      `${node.id} has no registered function. Write async function ${node.id}(params) {…} and then global.${node.id} = ${node.id};${other}`,
    );
  }
  // A server that is a resource may not be bound yet.
  if (node.type !== "mcp-tool" || !toolName || node.serverName?.includes("{{")) return;
  await findTool(context, node.serverName, toolName).catch((error) => {
    if (!(error instanceof ShoalError) || error.code !== "not_found") throw error;
    report(`${node.id}: ${error.message}`);
  });
}
