/** Finds what is probably a mistake in a module, but does not stop it from being saved. */

import { isObject, type Json } from "../../util/json/value.ts";
import { nearestName, showValue } from "../../util/validate.ts";
import { settingsSchemas } from "../triggers/settings.ts";
import { type DeclaredEdge, handlesOf, nodeKinds } from "./declaration.ts";
import { type Graph, isErrorHandle, withEnclosingLoops } from "./graph.ts";

/** The values of a run's `startedBy`. */
const TRIGGER_TYPES = ["manual", ...Object.keys(settingsSchemas), "workflow", "error"];

/** `node` is the node as it was written, before its unknown fields were dropped. */
export function warningsOfNode(node: Json): string[] {
  if (!isObject(node)) return [];
  const known = Object.keys(nodeKinds.find(({ shape }) => shape.type.value === node.type)?.shape ?? node);
  const warnings = Object.keys(node)
    .filter((field) => !known.includes(field))
    .map(
      (field) =>
        `${node.id} has the unknown field ${showValue(field)}, which is ignored. The nearest is ${nearestName(field, known)}`,
    );
  const { type, triggerType } = node;
  if (type === "trigger" && typeof triggerType === "string" && !TRIGGER_TYPES.includes(triggerType))
    warnings.push(
      `${node.id} has the triggerType ${showValue(triggerType)}, which no run matches. The types are ${TRIGGER_TYPES.join(", ")}. A form is "interface", and a webhook is "api"`,
    );
  return warnings;
}

export function warningsOfEdge(
  { nodes }: Graph,
  { source, target, sourceHandle, synthetic }: DeclaredEdge,
): string[] {
  const [from, to] = [nodes.get(source), nodes.get(target)];
  if (!from || !to || !sourceHandle || synthetic) return [];
  const name = `The edge from ${source} to ${target}`;
  if (!isErrorHandle(from, sourceHandle)) {
    if (handlesOf(from) || !/err|fail|catch/i.test(sourceHandle)) return [];
    return [
      `${name} has the sourceHandle ${showValue(sourceHandle)}, so it is followed on success. For failures, write "error"`,
    ];
  }
  if (withEnclosingLoops(to).includes(from) || withEnclosingLoops(from).includes(to))
    return [`${name} joins a loop and its own body, so it is ignored. Lead it to a node beside ${source}`];
  if (from.parent && !withEnclosingLoops(to).includes(from.parent))
    return [
      `${name} leaves the body of ${from.parent.id}, so it counts as an error edge of the loop. To handle each round's failure, add ${target} to that body`,
    ];
  return [];
}
