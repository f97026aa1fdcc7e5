/** A workflow's code refers to a resource by name. A binding gives that name the id of a real resource. */

import { findConnection } from "../connections/connection-row.ts";
import { findCollection } from "../datastore/collection-row.ts";
import type { Context } from "../operation/context.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { findAgent } from "./agent-row.ts";
import type { WorkflowDeclaration } from "./graph/declaration.ts";
import { findTrigger } from "./triggers/trigger-row.ts";
import { findWorkflow, type NameIdPairs } from "./workflow-row.ts";

type ResourceType = WorkflowDeclaration["resources"][string]["type"];

const finders: Record<ResourceType, (context: Context, id: string) => Promise<unknown>> = {
  collection: findCollection,
  connection: findConnection,
  trigger: findTrigger,
  workflow: findWorkflow,
  agent: findAgent,
};

/** Rejects a binding if no resource of the declared type has its id. Names that are not declared are not checked. */
export async function checkBindings(
  context: Context,
  resources: WorkflowDeclaration["resources"],
  bindings: NameIdPairs,
): Promise<void> {
  for (const [name, id] of bindings) {
    const type = Object.hasOwn(resources, name) ? resources[name]?.type : undefined;
    if (!type) continue;
    await finders[type](context, id).catch((error) => {
      if (!(error instanceof ShoalError) || error.code !== "not_found") throw error;
      throw invalid(`bindings.${name}: ${error.message}`, `bindings.${name}`);
    });
  }
}
