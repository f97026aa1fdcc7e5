import { findConnection } from "../connections/connection-row.ts";
import { findCollection } from "../datastore/collection-row.ts";
import type { Context } from "../operation/context.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { findAgent } from "./agent-row.ts";
import type { Declaration } from "./graph/declaration.ts";
import { findTrigger } from "./triggers/trigger-row.ts";
import { findWorkflow, type Pairs } from "./workflow-row.ts";

type ResourceType = Declaration["resources"][string]["type"];

const finders: Record<ResourceType, (context: Context, id: string) => Promise<unknown>> = {
  collection: findCollection,
  connection: findConnection,
  trigger: findTrigger,
  workflow: findWorkflow,
  agent: findAgent,
};

/** Refuses an id that is not of the kind that the module declares for its name. */
export async function checkBindings(
  context: Context,
  resources: Declaration["resources"],
  bindings: Pairs,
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
