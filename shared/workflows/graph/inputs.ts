/** A node's inputs. Only what the module declares is ever resolved, so data that looks like a reference stays data. */

import { isObject, type Json } from "../../util/json/value.ts";
import { showValue } from "../../util/validate.ts";
import { type DeclaredNode, reservedNames } from "./declaration.ts";
import type { Graph, Report } from "./graph.ts";
import { follow, parseReference, type Reference } from "./references.ts";

const RESOURCE = /\{\{\s*resource\.([\w$-]+)\s*\}\}/g;

export interface Lookup {
  valueOf(head: string): Json | undefined;
  resource(name: string): string;
}

export function withResources(text: string, resource: Lookup["resource"]): string {
  return text.replace(RESOURCE, (_, name) => resource(name));
}

/** Whether text holds what its author would take for a reference, as in "Hello @input.name" or "{{input.name}}". */
export function holdsReference({ nodes }: Graph, text: string): boolean {
  return [...text.matchAll(/(?:(?<![\w.@])@|\{\{\s*)([A-Za-z_][\w$]*)/g)].some(
    ([, head = ""]) => nodes.has(head) || reservedNames.includes(head),
  );
}

export function resolveInputs(graph: Graph, node: DeclaredNode, lookup: Lookup, report: Report = () => {}) {
  const at = ({ head, path }: Reference) => follow(lookup.valueOf(head), path);
  // "@alice" is a name and not a mistake, but "@node_typo" is meant as a reference.
  const isMeant = ({ head }: Reference) =>
    graph.nodes.has(head) || reservedNames.includes(head) || /^(node|trigger)_/.test(head);

  function resolve(value: Json | undefined): Json | undefined {
    if (Array.isArray(value)) return value.map((element) => resolve(element) ?? null);
    if (isObject(value)) return mapFields(value, resolve);
    if (typeof value !== "string") return value;
    const reference = parseReference(value);
    if (reference && isMeant(reference)) return at(reference);
    if (holdsReference(graph, value)) {
      report(
        `${node.id} has a reference inside the text ${showValue(value)}, and only a whole string is resolved. Build the text in the node's function or, to keep it as it is, give it the source "literal"`,
      );
    }
    return withResources(value, lookup.resource);
  }

  function fromSource(name: string, source: string, value: Json | undefined): Json | undefined {
    if (source === "literal") return value;
    if (source === "resource") {
      const text = typeof value === "string" ? value : name;
      return text.includes("{{") ? withResources(text, lookup.resource) : lookup.resource(text);
    }
    if (source === "input" && value === undefined) return at({ head: "input", path: [name] });
    if (typeof value === "object" && value !== null) return resolve(value);
    const reference = typeof value === "string" ? parseReference(value) : undefined;
    if (reference) return at(reference);
    const example = source === "node" ? "@node_a.field" : "@input.field";
    report(
      `The input ${name} of ${node.id} has the source "${source}", so its value must be a reference such as "${example}", got ${showValue(value)}`,
    );
    return undefined;
  }

  const { parameters = {}, inputSchema = {} } = node;
  return mapFields({ ...parameters, ...inputSchema }, (_, name) => {
    const entry = Object.hasOwn(inputSchema, name) ? inputSchema[name] : undefined;
    const given = follow(parameters, [name]);
    return entry
      ? fromSource(name, entry.source, entry.value === undefined ? given : entry.value)
      : resolve(given);
  });
}

/** The heads and resources that a node's inputs name. */
export function needsOf(graph: Graph, node: DeclaredNode, report?: Report) {
  const heads = new Set<string>();
  const resources = new Set<string>();
  const lookup: Lookup = {
    valueOf: (head) => void heads.add(head),
    resource(name) {
      resources.add(name);
      return name;
    },
  };
  resolveInputs(graph, node, lookup, report);
  if (node.type === "mcp-tool") withResources(node.serverName ?? "", lookup.resource);
  return { heads: [...heads], resources: [...resources] };
}

function mapFields<From>(
  object: Record<string, From>,
  convert: (value: From, name: string) => Json | undefined,
) {
  const entries = Object.entries(object).map(([name, value]) => [name, convert(value, name)] as const);
  return Object.fromEntries(entries.filter((entry): entry is [string, Json] => entry[1] !== undefined));
}
