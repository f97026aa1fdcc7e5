import pMap from "p-map";
import * as z from "zod";
import { defineOperation } from "../operation/operation.ts";
import { createRow, tombstoneAt } from "../storage/change-row.ts";
import { pageFields, pageOf, partitionListing, readPage } from "../storage/page.ts";
import type { RowKey } from "../storage/table.ts";
import { partitions } from "../topology.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { jsonObject, requiredText, storedText, wholeNumber } from "../util/fields.ts";
import { parseJson } from "../util/json/parse.ts";
import { limits } from "../util/limits.ts";
import { isoTime } from "../util/time.ts";
import { showValue } from "../util/validate.ts";
import { checkBindings } from "./bindings.ts";
import { compile } from "./code/compile.ts";
import { applyEdit } from "./code/edit/apply-edit.ts";
import { shortDiff } from "./code/edit/short-diff.ts";
import { normalizeLineEndings, starterCode } from "./code/module-format.ts";
import { declaredResources } from "./graph/declaration.ts";
import { dependenciesOf } from "./graph/inputs.ts";
import { cancelRunsOf } from "./runs/cancel-resume.ts";
import { RUN_RETENTION_DAYS } from "./runs/run-row.ts";
import { removeTrigger, triggersOf } from "./triggers/trigger-row.ts";
import {
  keyOfVersion,
  readVersion,
  versionListing,
  versionNumberOf,
  versionPartition,
  type WorkflowVersion,
  writeVersion,
} from "./versions.ts";
import {
  automationIdField,
  changeWorkflow,
  findWorkflow,
  type NameIdPairs,
  readWorkflowRow,
  updatePairs,
  type WorkflowRow,
  workflowRowKey,
} from "./workflow-row.ts";

const MAX_BINDINGS = 100;

const settings = {
  name: requiredText(200),
  description: storedText(2000).optional(),
  allowToolsInCode: z.boolean().optional().describe("Whether code-block nodes may call tools"),
};
const bindingField = z
  .union([requiredText(200), z.object({ id: requiredText(200) })], "must be a resource's id, {id} or null")
  .nullable();
const byId = z.strictObject({ automationId: automationIdField });

const summarySchema = z.object({
  automationId: z.string(),
  id: z.string(),
  name: z.string(),
  description: z.string().optional(),
  allowToolsInCode: z.boolean(),
  onFailure: z.string().optional(),
  enabled: z.boolean(),
  createdBy: z.string().optional(),
  version: z.int(),
  createdAt: z.iso.datetime(),
  updatedAt: z.iso.datetime(),
});

function summarize({
  sk: id,
  name,
  description,
  allowToolsInCode,
  onFailure,
  isDisabled,
  createdBy,
  codeKey,
  createdAt,
  updatedAt,
}: WorkflowRow) {
  return {
    automationId: id,
    id,
    name,
    description,
    allowToolsInCode,
    onFailure,
    enabled: !isDisabled,
    createdBy,
    version: versionNumberOf(codeKey),
    createdAt,
    updatedAt,
  };
}

export const createWorkflow = defineOperation({
  name: "createWorkflow",
  summary: "Create a workflow. Fill in the starterCode that is returned, then save it with workflow_update",
  role: "write",
  spansCollections: true,
  input: z.strictObject(settings),
  output: summarySchema.extend({ starterCode: z.string() }),
  async run(context, { allowToolsInCode = false, ...fields }, caller) {
    const id = context.newId();
    const codeKey = await writeVersion(context, id, await compile(context, starterCode), {
      code: starterCode,
    });
    const now = isoTime(context.clock());
    const draft = {
      ...fields,
      nonce: id,
      allowToolsInCode,
      codeKey,
      bindings: [],
      pins: [],
      createdBy: caller.id,
      createdAt: now,
      updatedAt: now,
    };
    const row = await createRow<WorkflowRow>(context.table, workflowRowKey(id), draft);
    return { ...summarize(row), starterCode };
  },
});

export const updateWorkflow = defineOperation({
  name: "updateWorkflow",
  summary: "Check and save a workflow's code as a new version, and bind its resources",
  role: "write",
  spansCollections: true,
  input: byId.extend({
    code: storedText(limits.workflowBytes)
      .optional()
      .describe(
        'The whole module, or only the changed fragments. Put each fragment between "// ... existing code ..." lines. A fragment is a whole function or node, or starts and ends with an unchanged line',
      ),
    ...settings,
    name: settings.name.optional(),
    bindings: z
      .record(requiredText(100), bindingField)
      .default({})
      .describe(
        "The resource id for each name in WORKFLOW_RESOURCES. Bindings that you leave out are kept, and null removes a binding",
      ),
    onFailure: z
      .string()
      .nullable()
      .optional()
      .describe("The id of a workflow to start when a run fails, or null"),
    enabled: z.boolean().optional(),
    changeDescription: storedText(2000).optional(),
    expectedVersion: wholeNumber(1).optional().describe("Save only if this is still the latest version"),
  }),
  output: summarySchema.extend({
    unbound: z.array(z.string()).describe("Declared resources that still need a binding"),
    clearedPins: z.array(z.string()),
    diff: z
      .string()
      .optional()
      .describe(
        "The start of a unified diff of the code. It is empty if nothing changed, and absent when a whole module replaces starterCode",
      ),
    warnings: z.array(z.string()).describe("Likely mistakes in the code, which was saved anyway"),
  }),
  async run(
    context,
    { automationId, code: edit, bindings, changeDescription, expectedVersion, onFailure, enabled, ...fields },
    caller,
  ) {
    const workflow = await findWorkflow(context, automationId);
    const latest = versionNumberOf(workflow.codeKey);
    if (expectedVersion !== undefined && expectedVersion !== latest) {
      throw new ShoalError(
        "conflict",
        `The latest version is ${latest}, and not ${expectedVersion}. Read it, and apply your edit to that code`,
        "expectedVersion",
      );
    }
    const before = await readVersion(context, automationId, workflow.codeKey);
    const code = edit === undefined ? before.code : applyEdit(before.code, normalizeLineEndings(edit));
    if (Buffer.byteLength(code) > limits.workflowBytes) {
      throw new ShoalError(
        "too_large",
        `The edited code is larger than the limit of ${limits.workflowBytes / 1024} KB`,
        "code",
      );
    }
    const warnings: string[] = [];
    const compiled =
      edit === undefined ? before : await compile(context, code, (warning) => warnings.push(warning));
    if (typeof onFailure === "string" && !(await readWorkflowRow(context, onFailure)))
      throw invalid(`onFailure must be the id of a workflow, got ${showValue(onFailure)}`, "onFailure");
    const bindingChanges = Object.entries(bindings).map(([name, binding]): [string, string | null] => [
      name,
      typeof binding === "string" ? binding : (binding?.id ?? null),
    ]);
    if (updatePairs(workflow.bindings, bindingChanges).length > MAX_BINDINGS)
      throw invalid(`A workflow can have at most ${MAX_BINDINGS} bindings`, "bindings");
    await checkBindings(context, compiled.resources, updatePairs([], bindingChanges));

    const previousKey = workflow.codeKey;
    const codeKey =
      edit === undefined
        ? previousKey
        : await writeVersion(context, automationId, compiled, { code, previousKey, changeDescription });
    const row = await changeWorkflow(context, workflow, (current) => {
      if (current.codeKey !== previousKey)
        throw new ShoalError(
          "conflict",
          "Someone else saved the workflow at the same time. Read it again, and apply your edit to the new code",
        );
      const changedResources = bindingChanges
        .filter(([name, id]) => new Map(current.bindings).get(name) !== id)
        .map(([name]) => name);
      const pins = current.pins.filter(
        ([id]) =>
          compiled.fingerprints[id] === before.fingerprints[id] &&
          !usesAnyResource(before, id, changedResources),
      );
      return {
        ...current,
        ...fields,
        onFailure: onFailure === undefined ? current.onFailure : (onFailure ?? undefined),
        isDisabled: enabled === undefined ? current.isDisabled : !enabled || undefined,
        origin: caller.origin ?? current.origin,
        codeKey,
        bindings: updatePairs(current.bindings, bindingChanges),
        pins,
        updatedAt: isoTime(context.clock()),
      };
    });
    // Its diff would only repeat what the caller has just sent.
    const isFirstModule = before.code === starterCode && code === edit;
    const absentFrom = (pairs: NameIdPairs) => (name: string) => !new Map(pairs).has(name);
    return {
      ...summarize(row),
      unbound: Object.keys(compiled.resources).filter(absentFrom(row.bindings)),
      clearedPins: workflow.pins.map(([id]) => id).filter(absentFrom(row.pins)),
      diff: edit === undefined || isFirstModule ? undefined : shortDiff(before.code, code),
      warnings,
    };
  },
});

function usesAnyResource(version: WorkflowVersion, nodeId: string, resources: string[]): boolean {
  const node = version.graph.nodes.get(nodeId);
  if (!node) return false;
  return (
    dependenciesOf(version.graph, node).resources.some((name) => resources.includes(name)) ||
    node.members.some(({ id }) => usesAnyResource(version, id, resources))
  );
}

export const readWorkflow = defineOperation({
  name: "readWorkflow",
  summary: "Read a workflow's code, graph, bindings and pins",
  role: "read",
  spansCollections: true,
  input: byId.extend({
    version: z
      .preprocess((value) => (typeof value === "string" ? Number(value) : value), wholeNumber(1))
      .optional(),
  }),
  output: summarySchema.extend({
    code: z.string(),
    changeDescription: z.string().optional(),
    nodes: z.array(z.looseObject({ id: z.string(), type: z.string(), name: z.string().optional() })),
    edges: z.array(z.looseObject({ source: z.string(), target: z.string() })),
    resources: declaredResources,
    bindings: z.record(z.string(), z.object({ id: z.string() })),
    pins: z.record(z.string(), z.string()),
    inputs: jsonObject,
  }),
  async run(context, { automationId, version }) {
    const workflow = await findWorkflow(context, automationId);
    const codeKey = version === undefined ? workflow.codeKey : await keyOfVersion(context, workflow, version);
    const { code, changeDescription, nodes, edges, resources } = await readVersion(
      context,
      automationId,
      codeKey,
    );
    return {
      ...summarize({ ...workflow, codeKey }),
      code,
      changeDescription,
      nodes,
      edges,
      resources,
      bindings: Object.fromEntries(workflow.bindings.map(([name, id]) => [name, { id }])),
      pins: Object.fromEntries(workflow.pins),
      inputs: jsonObject.parse(parseJson(workflow.defaultInputs ?? "{}")),
    };
  },
});

export const listVersions = defineOperation({
  name: "listVersions",
  summary: "List a workflow's versions, newest first",
  role: "read",
  spansCollections: true,
  input: byId.extend({ ...pageFields, limit: pageFields.limit.unwrap().default(25) }),
  output: pageOf(
    z.object({ version: z.int(), createdAt: z.iso.datetime(), changeDescription: z.string().optional() }),
  ),
  run: async (context, { automationId, ...page }) =>
    readPage(context.clock, versionListing(context, await findWorkflow(context, automationId)), page),
});

export const listWorkflows = defineOperation({
  name: "listWorkflows",
  summary: "List workflows, newest first",
  role: "read",
  spansCollections: true,
  input: z.strictObject({
    filter: z
      .string()
      .default("")
      .describe("List only workflows whose name or description contains this text"),
    createdBy: z.string().optional().describe("A key's id"),
    ...pageFields,
  }),
  output: pageOf(summarySchema),
  run({ clock, table }, { filter, createdBy, ...page }) {
    const summaryIfMatching = (row: WorkflowRow) =>
      `${row.name}\n${row.description ?? ""}`.toLowerCase().includes(filter.toLowerCase()) &&
      row.createdBy === (createdBy ?? row.createdBy)
        ? summarize(row)
        : undefined;
    return readPage(
      clock,
      partitionListing(table, partitions.workflows, summaryIfMatching, "descending"),
      page,
    );
  },
});

export const deleteWorkflow = defineOperation({
  name: "deleteWorkflow",
  summary: "Delete a workflow and its triggers. Runs in progress continue, unless cancelRuns is set",
  role: "write",
  spansCollections: true,
  input: byId.extend({ cancelRuns: z.boolean().optional() }),
  output: z.object({ deleted: z.literal(1), cancelledRuns: z.int().optional() }),
  async run(context, { automationId, cancelRuns }) {
    const { table, clock } = context;
    const workflow = await findWorkflow(context, automationId);
    for (const trigger of await triggersOf(context, automationId)) await removeTrigger(context, trigger);
    // This comes before the delete, so that the call can be repeated if it fails halfway.
    const cancelledRuns = cancelRuns ? await cancelRunsOf(context, automationId) : undefined;
    const tombstone = tombstoneAt(clock(), RUN_RETENTION_DAYS);
    await changeWorkflow(context, workflow, (current) => ({ ...current, ...tombstone }));
    const versions = table.queryPartition<RowKey>(versionPartition(automationId));
    await pMap(
      versions,
      (key) => table.update(key, { text: "SET #expiresAt = :at", values: { ":at": tombstone.expiresAt } }),
      { concurrency: 20 },
    );
    return { deleted: 1 as const, cancelledRuns };
  },
});
