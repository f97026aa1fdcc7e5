/**
 * Resolves a node's inputs. Only references written in the module are resolved. If data in a run happens to look
 * like a reference, it stays unchanged.
 */

import { isObject, type Json } from "../../util/json/value.ts";
import { showValue } from "../../util/validate.ts";
import { type DeclaredNode, reservedNames } from "./declaration.ts";
import type { Graph, ReportProblem } from "./graph.ts";
import { parseReference, type Reference, valueAtPath } from "./references.ts";

const RESOURCE_PATTERN = /\{\{\s*resource\.([\w$-]+)\s*\}\}/g;

export interface InputLookup {
  valueOf(head: string): Json | undefined;
  resource(name: string): string;
}

/** Replaces each `{{resource.name}}` in the text. */
export function resolveResources(text: string, resource: InputLookup["resource"]): string {
  return text.replace(RESOURCE_PATTERN, (_, name) => resource(name));
}

/**
 * Whether the text contains something that was probably meant as a reference, as in "Hello @input.name" or
 * "{{input.name}}".
 */
export function containsReference({ nodes }: Graph, text: string): boolean {
  return [...text.matchAll(/(?:(?<![\w.@])@|\{\{\s*)([A-Za-z_][\w$]*)/g)].some(
    ([, head = ""]) => nodes.has(head) || reservedNames.includes(head),
  );
}

/** Builds the object that a node's function or tool receives, from the node's `parameters` and `inputSchema`. */
export function resolveInputs(
  graph: Graph,
  node: DeclaredNode,
  lookup: InputLookup,
  report: ReportProblem = () => {},
) {
  const valueAt = ({ head, path }: Reference) => valueAtPath(lookup.valueOf(head), path);
  // "@alice" is ordinary text, but "@node_typo" is meant as a reference even though there is no such node.
  const isMeantAsReference = ({ head }: Reference) =>
    graph.nodes.has(head) || reservedNames.includes(head) || /^(node|trigger)_/.test(head);

  function resolve(value: Json | undefined): Json | undefined {
    if (Array.isArray(value)) return value.map((element) => resolve(element) ?? null);
    if (isObject(value)) return mapFields(value, resolve);
    if (typeof value !== "string") return value;
    const reference = parseReference(value);
    if (reference && isMeantAsReference(reference)) return valueAt(reference);
    if (containsReference(graph, value)) {
      report(
        `${node.id} has a reference inside the text ${showValue(value)}, but only a whole string is resolved. Build the text in the node's function. Or, to keep the text unchanged, give the input the source "literal"`,
      );
    }
    return resolveResources(value, lookup.resource);
  }

  function fromSource(name: string, source: string, value: Json | undefined): Json | undefined {
    if (source === "literal") return value;
    if (source === "resource") {
      const text = typeof value === "string" ? value : name;
      return text.includes("{{") ? resolveResources(text, lookup.resource) : lookup.resource(text);
    }
    if (source === "input" && value === undefined) return valueAt({ head: "input", path: [name] });
    if (typeof value === "object" && value !== null) return resolve(value);
    const reference = typeof value === "string" ? parseReference(value) : undefined;
    if (reference) return valueAt(reference);
    const example = source === "node" ? "@node_a.field" : "@input.field";
    report(
      `The input ${name} of ${node.id} has the source "${source}", so its value must be a reference such as "${example}", got ${showValue(value)}`,
    );
    return undefined;
  }

  const { parameters = {}, inputSchema = {} } = node;
  return mapFields({ ...parameters, ...inputSchema }, (_, name) => {
    const entry = Object.hasOwn(inputSchema, name) ? inputSchema[name] : undefined;
    const parameter = valueAtPath(parameters, [name]);
    return entry
      ? fromSource(name, entry.source, entry.value === undefined ? parameter : entry.value)
      : resolve(parameter);
  });
}

/**
 * Returns the head (the name after the `@`) of each reference in a node's inputs, and the names of the
 * resources that the node uses.
 */
export function dependenciesOf(graph: Graph, node: DeclaredNode, report?: ReportProblem) {
  const heads = new Set<string>();
  const resources = new Set<string>();
  const lookup: InputLookup = {
    valueOf: (head) => void heads.add(head),
    resource(name) {
      resources.add(name);
      return name;
    },
  };
  resolveInputs(graph, node, lookup, report);
  if (node.type === "mcp-tool") resolveResources(node.serverName ?? "", lookup.resource);
  return { heads: [...heads], resources: [...resources] };
}

function mapFields<From>(
  object: Record<string, From>,
  convert: (value: From, name: string) => Json | undefined,
) {
  const entries = Object.entries(object).map(([name, value]) => [name, convert(value, name)] as const);
  return Object.fromEntries(entries.filter((entry): entry is [string, Json] => entry[1] !== undefined));
}
