/** Settings that only `workflow_run` heeds, for trying a workflow out while it is built. */

import * as z from "zod";
import { defineOperation } from "../operation/operation.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { jsonObject } from "../util/fields.ts";
import { nearest, showValue } from "../util/validate.ts";
import { findRun } from "./runs/run-row.ts";
import { readStep } from "./runs/steps.ts";
import { readVersion } from "./versions.ts";
import { automationIdField, changeWorkflow, findWorkflow, withPairs } from "./workflow-row.ts";

const DEFAULT_INPUT_BYTES = 64 * 1024;

export const setWorkflowInputs = defineOperation({
  name: "setWorkflowInputs",
  summary: "Set the inputs that workflow_run uses for the fields that it is not given",
  role: "write",
  spansCollections: true,
  input: z.strictObject({ automationId: automationIdField, inputs: jsonObject }),
  output: z.object({ inputs: jsonObject }),
  async run(context, { automationId, inputs }) {
    const defaultInputs = JSON.stringify(inputs);
    if (Buffer.byteLength(defaultInputs) > DEFAULT_INPUT_BYTES) {
      throw new ShoalError(
        "too_large",
        `inputs is past the limit of ${DEFAULT_INPUT_BYTES / 1024} KB`,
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
      .describe("A runId for each node's id, or null to unpin it"),
  }),
  output: z.object({ pins: z.record(z.string(), z.string()) }),
  async run(context, { automationId, pins }) {
    const workflow = await findWorkflow(context, automationId);
    const { nodes } = (await readVersion(context, automationId, workflow.codeKey)).graph;
    for (const [id, runId] of Object.entries(pins)) {
      const node = nodes.get(id);
      const refuse = (fault: string) => invalid(`pins: ${fault}`, `pins.${id}`);
      if (!node)
        throw refuse(`${showValue(id)} is not a node. The nearest is ${nearest(id, [...nodes.keys()])}`);
      if (runId === null) continue;
      if (node.parent) throw refuse(`${id} runs once for each round of ${node.parent.id}. Pin the loop`);
      await findRun(context, automationId, runId);
      if ((await readStep(context, runId, id))?.status !== "COMPLETE")
        throw refuse(`${id} did not complete in the run ${runId}`);
    }
    const row = await changeWorkflow(context, workflow, (current) => ({
      ...current,
      pins: withPairs(current.pins, Object.entries(pins)),
    }));
    return { pins: Object.fromEntries(row.pins) };
  },
});
