/** Finds the calls of `pf.mcp.callTool` whose server, tool and arguments are written out in the code. */

import type { AnyNode, ObjectExpression, Program } from "acorn";
import { simple } from "acorn-walk";
import { type Argument, type Arguments, RunValue } from "./arguments.ts";

export interface CallInCode {
  line: number;
  server: string;
  toolName: string;
  args: Arguments;
  /** False if the arguments include a spread or a computed name. */
  isComplete: boolean;
}

export function callsInCode(code: string, program: Program): CallInCode[] {
  const calls: CallInCode[] = [];
  simple(program, {
    CallExpression({ callee, arguments: [first, second, third], start }) {
      if (code.slice(callee.start, callee.end) !== "pf.mcp.callTool" || !first || !second) return;
      const [server, toolName] = [argumentOf(first), argumentOf(second)];
      if (typeof server !== "string" || typeof toolName !== "string") return;
      const args = third?.type === "ObjectExpression" ? fieldsOf(third) : {};
      const isComplete =
        !third || (third.type === "ObjectExpression" && Object.keys(args).length === third.properties.length);
      calls.push({ line: code.slice(0, start).split("\n").length, server, toolName, args, isComplete });
    },
  });
  return calls;
}

function argumentOf(node: AnyNode | null): Argument {
  if (node?.type === "Literal" && !node.regex && !node.bigint)
    return node.value as string | number | boolean | null;
  if (node?.type === "ArrayExpression") return node.elements.map(argumentOf);
  if (node?.type !== "ObjectExpression") return new RunValue();
  const fields = fieldsOf(node);
  return Object.keys(fields).length === node.properties.length ? fields : new RunValue();
}

function fieldsOf({ properties }: ObjectExpression): Arguments {
  const entries = properties.flatMap((property) => {
    if (property.type !== "Property" || property.computed) return [];
    const { key, value } = property;
    return [[key.type === "Identifier" ? key.name : String(argumentOf(key)), argumentOf(value)]];
  });
  return Object.fromEntries(entries);
}
