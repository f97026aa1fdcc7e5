/** Checks the arguments of a tool call, as far as they are known before the workflow runs. */

import type { Tool } from "../../../tools/catalog.ts";
import {
  allowedFields,
  alternativesFor,
  alternativesOf,
  fieldsOf,
  type Schema,
  typesOf,
} from "../../../tools/schema-parts.ts";
import { ShoalError } from "../../../util/errors.ts";
import { isNumber, isObject, type Json } from "../../../util/json/value.ts";
import { nearestName, showValue } from "../../../util/validate.ts";

/** A value that only the run knows. */
export class RunValue {
  /** The reference that gives it, and the types that its tool can return there, if those are known. */
  readonly source?: { reference: string; types: string[] };

  constructor(source?: RunValue["source"]) {
    this.source = source;
  }
}

export type Argument = Json | RunValue | Argument[] | { [name: string]: Argument };
export type Arguments = Record<string, Argument>;

const isLiteral = (value: Argument): boolean =>
  !(value instanceof RunValue) &&
  (Array.isArray(value) || isObject(value) ? Object.values(value).every(isLiteral) : true);

const typeOf = (value: Argument) =>
  value === null ? "null" : Array.isArray(value) ? "array" : isNumber(value) ? "number" : typeof value;

/** `isComplete` is false if the call may have more arguments than these. */
export function problemsOfArguments(tool: Tool, args: Arguments, isComplete: boolean): string[] {
  const root = tool.inputSchema as Schema;
  const fields = new Map(fieldsOf(root));
  const problems: string[] = [];
  const meant = new Set<string | undefined>();
  for (const [name, value] of Object.entries(args)) {
    const field = fields.get(name);
    if (field) problems.push(...problemsOfArgument(tool, name, value, field));
    // Few servers say that they take no other arguments, but few use any.
    else if (name !== "version" && fields.size > 0 && !root.additionalProperties) {
      const nearest = nearestName(name, [...fields.keys()]);
      meant.add(nearest);
      problems.push(`${name} is not an argument; the nearest is ${nearest}`);
    }
  }
  const required = isComplete && Array.isArray(root.required) ? root.required : [];
  const missing = required.filter((name) => !Object.hasOwn(args, name) && !meant.has(name));
  return [...problems, ...missing.map((name) => `${name} is required`)];
}

function problemsOfArgument(tool: Tool, name: string, value: Argument, field: Schema): string[] {
  if (!tool.checkArgument || !isLiteral(value)) return problemsOfValue(tool, name, value, field);
  try {
    tool.checkArgument(name, value as Json);
    return [];
  } catch (error) {
    if (error instanceof ShoalError) return [error.message];
    throw error;
  }
}

function problemsOfValue(tool: Tool, path: string, value: Argument, schema: unknown): string[] {
  const alternatives = alternativesOf(tool.inputSchema, schema);
  const allowed = typesOf(alternatives);
  const isWrong = (type: string) => allowed !== undefined && !allowed.includes(type);
  if (value instanceof RunValue) {
    const { reference, types = [] } = value.source ?? {};
    // Tools often take a number for text, and Shoal's take some text in place of an object.
    const isContainer = (type: string) => type === "array" || type === "object";
    return types.length > 0 && types.every((type) => isContainer(type) && isWrong(type))
      ? [`${path} must be of the type ${allowed?.join(" or ")}, and ${reference} is an ${types.join(" or ")}`]
      : [];
  }
  if (Array.isArray(value)) {
    const anyOf = alternativesFor("array", alternatives).map(({ items }) => items ?? {});
    return value.flatMap((entry, at) => problemsOfValue(tool, `${path}[${at}]`, entry, { anyOf }));
  }
  if (isObject(value)) {
    const fields = allowedFields(alternatives);
    const names = fields?.map(([name]) => name) ?? [];
    return Object.entries(fields ? value : {}).flatMap(([name, entry]) => {
      const anyOf = fields?.flatMap(([known, field]) => (known === name ? [field] : [])) ?? [];
      if (anyOf.length > 0) return problemsOfValue(tool, `${path}.${name}`, entry, { anyOf });
      return names.length > 0
        ? [`${path}.${name} is not an option; the nearest is ${nearestName(name, names)}`]
        : [];
    });
  }
  // Shoal's own tools accept more than their schemas say, such as a number for a key.
  if (tool.checkArgument) return [];
  if (isWrong(typeOf(value)))
    return [`${path} must be of the type ${allowed?.join(" or ")}, got ${showValue(value)}`];
  const choices = alternatives.every((each) => Array.isArray(each.enum))
    ? alternatives.flatMap((each) => each.enum)
    : [];
  return typeof value === "string" && choices.length > 0 && !choices.includes(value)
    ? [`${path} must be one of ${choices.slice(0, 20).map(showValue).join(", ")}, got ${showValue(value)}`]
    : [];
}
