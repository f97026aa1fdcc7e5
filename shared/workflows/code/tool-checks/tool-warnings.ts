/**
 * Compares a module with the schemas of the tools that it calls. A mismatch is only a warning, because a connection's
 * schema may be out of date, and because saving has always allowed it.
 */

import type { Program } from "acorn";
import type { Context } from "../../../operation/context.ts";
import { findTool, type Tool } from "../../../tools/catalog.ts";
import type { Schema } from "../../../tools/schema-parts.ts";
import { ShoalError } from "../../../util/errors.ts";
import { isObject, type Json, scalarTextsIn } from "../../../util/json/value.ts";
import { expressionOf } from "../../graph/declaration.ts";
import { type Graph, type GraphNode, withEnclosingLoops } from "../../graph/graph.ts";
import { parseReference, referencesIn } from "../../graph/references.ts";
import { type Argument, type Arguments, problemsOfArguments, RunValue } from "./arguments.ts";
import { callsInCode } from "./calls-in-code.ts";
import { followPath } from "./output-paths.ts";

/** Each call of a connection's tool costs a read of the table. */
const MAX_CALLS_IN_CODE = 100;

/** `toolOf` has the tool of each node that has no function, whose inputs and output are therefore the tool's. */
export function warningsOfToolNodes({ nodes }: Graph, toolOf: Map<string, Tool>): string[] {
  const outputSchemas = new Map(
    [...toolOf].map(([id, tool]) => [id, tool.outputSchema as Schema | undefined]),
  );

  function follow(node: GraphNode, text: string): ReturnType<typeof followPath> {
    const { head = "", path = [] } = parseReference(text) ?? {};
    const [source, schema] = [nodes.get(head), outputSchemas.get(head)];
    const isInOtherLoop = source?.parent && !withEnclosingLoops(node).includes(source.parent);
    // Any node that fails has the output `{error}`.
    return !schema || isInOtherLoop || path[0] === "error" ? {} : followPath(schema, path);
  }

  function argumentOf(node: GraphNode, value: Json): Argument {
    if (Array.isArray(value)) return value.map((entry) => argumentOf(node, entry));
    if (isObject(value))
      return Object.fromEntries(
        Object.entries(value).map(([name, field]) => [name, argumentOf(node, field)]),
      );
    if (typeof value !== "string" || !(parseReference(value) || value.includes("{{"))) return value;
    const { types } = follow(node, value);
    return new RunValue(types && { reference: value, types });
  }

  function argumentsOf(node: GraphNode): Arguments {
    const { parameters = {}, inputSchema = {} } = node;
    const sourced = Object.entries(inputSchema).map(([name, { source, value = parameters[name] }]) => {
      if (value === undefined || source === "resource") return [name, new RunValue()];
      return [name, source === "literal" ? value : argumentOf(node, value)];
    });
    return { ...(argumentOf(node, parameters) as Arguments), ...Object.fromEntries(sourced) };
  }

  return [...nodes.values()].flatMap((node) => {
    const tool = toolOf.get(node.id);
    const sources = Object.values(node.inputSchema ?? {}).filter(({ source }) => source !== "literal");
    const inputs = scalarTextsIn([node.parameters ?? {}, sources.map(({ value = null }) => value)]);
    const references = new Set([...inputs.filter(parseReference), ...referencesIn(expressionOf(node) ?? "")]);
    return [
      ...(tool ? problemsOfArguments(tool, argumentsOf(node), true) : []).map(
        (problem) => `${node.id} calls ${tool?.name}, where ${problem}`,
      ),
      ...[...references].flatMap((reference) => {
        const { problem } = follow(node, reference);
        const from = toolOf.get(parseReference(reference)?.head ?? "");
        return problem ? [`${node.id} reads ${reference}, but the output of ${from?.name} ${problem}`] : [];
      }),
    ];
  });
}

export async function warningsOfCallsInCode(
  context: Context,
  code: string,
  program: Program,
): Promise<string[]> {
  const warnings: string[] = [];
  for (const { line, server, toolName, args, isComplete } of callsInCode(code, program).slice(
    0,
    MAX_CALLS_IN_CODE,
  )) {
    if (server.includes("{{")) continue;
    try {
      const tool = await findTool(context, server, toolName);
      for (const problem of problemsOfArguments(tool, args, isComplete))
        warnings.push(`Line ${line} calls ${tool.name}, where ${problem}`);
    } catch (error) {
      if (!(error instanceof ShoalError) || error.code !== "not_found") throw error;
      warnings.push(`Line ${line}: ${error.message}`);
    }
  }
  return warnings;
}
