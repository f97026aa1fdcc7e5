import { ShoalError } from "../../util/errors.ts";
import type { JsonObject } from "../../util/json/value.ts";
import { dependenciesOf, resolveInputs } from "../graph/inputs.ts";
import { NodeFailure } from "./node-failure.ts";
import { boundId } from "./pf-calls.ts";
import { type ActiveRun, type Reader, valuesOfHeads } from "./values.ts";

/** Returns a node's inputs, with their references and resources resolved. */
export async function inputsOf(active: ActiveRun, reader: Reader): Promise<JsonObject> {
  const { graph } = active.version;
  const values = await valuesOfHeads(active, reader, dependenciesOf(graph, reader.node).heads);
  try {
    return resolveInputs(graph, reader.node, {
      valueOf: (head) => values.get(head),
      resource: (name) => boundId(active, name),
    });
  } catch (error) {
    throw error instanceof ShoalError ? new NodeFailure(error.message) : error;
  }
}
