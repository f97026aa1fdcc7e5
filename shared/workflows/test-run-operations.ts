/** Default inputs and pins, which help to test a workflow while it is being built. Only `workflow_run` uses them. */

import * as z from "zod";
import { defineOperation } from "../operation/operation.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { jsonObject } from "../util/fields.ts";
import { nearestName, showValue } from "../util/validate.ts";
import { findRun } from "./runs/run-row.ts";
import { readStep } from "./runs/steps.ts";
import { readVersion } from "./versions.ts";
import { automationIdField, changeWorkflow, findWorkflow, updatePairs } from "./workflow-row.ts";

const MAX_DEFAULT_INPUT_BYTES = 64 * 1024;

export const setWorkflowInputs = defineOperation({
  name: "setWorkflowInputs",
  summary: "Set default inputs for workflow_run. A default is used for each field that the call leaves out",
  role: "write",
  spansCollections: true,
  input: z.strictObject({ automationId: automationIdField, inputs: jsonObject }),
  output: z.object({ inputs: jsonObject }),
  async run(context, { automationId, inputs }) {
    const defaultInputs = JSON.stringify(inputs);
    if (Buffer.byteLength(defaultInputs) > MAX_DEFAULT_INPUT_BYTES) {
      throw new ShoalError(
        "too_large",
        `inputs is larger than the limit of ${MAX_DEFAULT_INPUT_BYTES / 1024} KB`,
        "inputs",
      );
    }
    await changeWorkflow(context, await findWorkflow(context, automationId), (current) => ({
      ...current,
      defaultInputs,
    }));
    return { inputs };
  },
});

export const pinNodes = defineOperation({
  name: "pinNodes",
  summary: "Make workflow_run reuse nodes' outputs from earlier runs. Triggered runs ignore pins",
  role: "write",
  spansCollections: true,
  input: z.strictObject({
    automationId: automationIdField,
    pins: z
      .record(z.string(), z.string().nullable())
      .describe("For each node id, the runId whose output to reuse, or null to unpin the node"),
  }),
  output: z.object({ pins: z.record(z.string(), z.string()) }),
  async run(context, { automationId, pins }) {
    const workflow = await findWorkflow(context, automationId);
    const { nodes } = (await readVersion(context, automationId, workflow.codeKey)).graph;
    for (const [id, runId] of Object.entries(pins)) {
      const node = nodes.get(id);
      const invalidPin = (problem: string) => invalid(`pins: ${problem}`, `pins.${id}`);
      if (!node)
        throw invalidPin(
          `${showValue(id)} is not a node. The nearest is ${nearestName(id, [...nodes.keys()])}`,
        );
      if (runId === null) continue;
      if (node.parent)
        throw invalidPin(`${id} runs once for each round of ${node.parent.id}. Pin the whole loop instead`);
      const run = await findRun(context, automationId, runId);
      if ((await readStep(context, run, id))?.status !== "COMPLETE")
        throw invalidPin(`${id} did not complete in the run ${runId}`);
    }
    const row = await changeWorkflow(context, workflow, (current) => ({
      ...current,
      pins: updatePairs(current.pins, Object.entries(pins)),
    }));
    return { pins: Object.fromEntries(row.pins) };
  },
});
