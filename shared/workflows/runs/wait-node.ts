/**
 * Executes a wait node. Its answer and its timeout compete to write the same step, which can be written only once,
 * so exactly one of them counts.
 */

import { derivedId } from "../../util/ids.ts";
import type { JsonObject } from "../../util/json/value.ts";
import { answerKeyOf, type PlannedStep } from "../graph/plan.ts";
import { NodeFailure } from "./node-failure.ts";
import { inputsOf } from "./node-inputs.ts";
import { recordStep } from "./steps.ts";
import type { ActiveRun } from "./values.ts";

/** The value is the node's inputs, which its page shows. */
export async function beginWait(active: ActiveRun, planned: PlannedStep) {
  const { context, run, steps, setAside } = active;
  const value = await inputsOf(active, planned);
  const inputs = derivedId(value);
  // An answer from before a resume still holds, unless the question has changed or its timeout failed the node.
  const nodeKey = planned.scope.path + planned.node.id;
  const key = answerKeyOf(nodeKey);
  const { handle, output } = setAside.get(key) ?? {};
  if (output && setAside.get(nodeKey)?.status !== "FAILED" && setAside.get(planned.key)?.inputs === inputs)
    steps.set(
      key,
      await recordStep(context, run, key, planned.node.id, { status: "COMPLETE", handle, output }),
    );
  return { value, inputs };
}

export async function finishWait(
  { context, run, version, steps, load }: ActiveRun,
  { node, key }: PlannedStep,
) {
  const timeout = { status: "COMPLETE", handle: "timeout", output: { json: '{"timedOut":true}' } } as const;
  const answerKey = answerKeyOf(key);
  const { handle, output } =
    steps.get(answerKey) ?? (await recordStep(context, run, answerKey, node.id, timeout));
  const hasTimeoutEdge = [...version.graph.nodes.values()].some(({ inbound }) =>
    inbound.some((edge) => edge.source === node && edge.handle === "timeout"),
  );
  if (handle === "timeout" && !hasTimeoutEdge)
    throw new NodeFailure(
      'Nobody answered in time. To handle this, add an edge with the sourceHandle "timeout"',
    );
  return { handle, value: (await load(output)) as JsonObject };
}
