/**
 * The cases that the access tests and the generated bad input start from: the shared samples, a case for each
 * further action of a tool, and a way to repeat the samples that use something up.
 */

import { expect } from "vitest";
import { builtInTools } from "../../shared/app/built-in-tools.ts";
import { routes } from "../../shared/app/routes.ts";
import { createClient } from "../../shared/client/index.ts";
import { jsonSchemaOf } from "../../shared/operation/json-schema.ts";
import { startExternalServer } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";
import { attempt, MARK, prepareSamples } from "../support/samples.ts";

export const routeNamed = new Map(routes.map((route) => [route.operationId ?? route.operation.name, route]));
export const toolNamed = new Map(builtInTools.map((tool) => [tool.name, tool]));

/** A tool with one of these fields does a different thing for each of its values. */
const ACTION_FIELDS = ["action", "operation"];

/**
 * Returns the cases, which all succeed if they are sent in order. It fails if a route, a tool or an action has none.
 * `validInput()` gives an input that succeeds once. `label` is the name, followed by the action if there is one.
 */
export async function prepareCases({ url, adminKey }) {
  const client = createClient({ url, apiKey: adminKey, retries: 0 });
  const { samples, make } = await prepareSamples(client, {
    outside: await startExternalServer({ t: { run: () => 1 } }),
    hookUrl: (await startReceiver()).url,
  });
  const inputs = Object.fromEntries(samples.map(({ name, input }) => [name, input]));
  const renewals = renewalsFor(client, inputs, make);
  const variants = variantsFor(client, inputs, make);

  const cases = samples.flatMap(({ name, input, isTool }) =>
    [{ input, renew: renewals[name] }, ...(variants[name] ?? [])].map(({ input, renew }) => ({
      name,
      isTool,
      label: [name, ...ACTION_FIELDS.flatMap((field) => input[field] ?? [])].join(":"),
      validInput: async () => ({ ...input, ...(await renew?.()) }),
    })),
  );
  expect(new Set(cases.map(({ label }) => label))).toEqual(new Set(everyLabel()));
  return cases;
}

function everyLabel() {
  const ofTools = builtInTools.flatMap(({ name, operation }) => {
    const { properties = {} } = jsonSchemaOf(operation.input, "input");
    const actions = ACTION_FIELDS.flatMap((field) => properties[field]?.enum ?? []);
    return actions.length > 0 ? actions.map((action) => `${name}:${action}`) : name;
  });
  return [...routeNamed.keys(), ...ofTools];
}

/** Each function restores what its sample uses up or changes, and returns the fields that differ from the sample's. */
function renewalsFor(client, inputs, { item, lease, suppressedDelivery }) {
  const send = (name, changes) =>
    toolNamed.has(name)
      ? client.callTool(name, { ...inputs[name], ...changes })
      : client.request(name, { ...inputs[name], ...changes });
  const idFrom = (name, field, changes) => async () => {
    const created = await send(name, changes?.());
    return { [field]: created[field] ?? created.id };
  };
  /** Sends samples that fail if their work is already done. */
  const after =
    (...names) =>
    async () => {
      for (const name of names)
        await attempt(client, { name, input: inputs[name], isTool: toolNamed.has(name) });
    };
  let count = 0;
  const newName = () => ({ name: `${MARK}-${inputs.createConnection.name}-${count++}` });
  const newItem = async () => (await item()).byId;
  const runningJob = async () => ({ itemId: (await lease()).itemId });
  const cancelledJob = async () => ({ itemId: (await send("cancelJob", await runningJob())).itemId });
  const newSchedule = idFrom("createSchedule", "id");
  const newCollection = idFrom("createCollection", "collectionId");
  const [openFinding, dismissedFinding] = [after("undoDuplicate"), after("dismissDuplicate")];

  return {
    deleteItems: newItem,
    deleteItemsByKeys: async () => (await item()).keys,
    datastore_delete_item: newItem,
    deleteCollection: newCollection,
    datastore_delete_collection: newCollection,
    cancelDelivery: async () => ({ id: (await suppressedDelivery()).id }),
    mergeDuplicate: openFinding,
    dismissDuplicate: openFinding,
    undoDuplicate: dismissedFinding,
    datastore_merge_duplicate: openFinding,
    datastore_dismiss_duplicate: openFinding,
    datastore_undo_duplicate: dismissedFinding,
    completeJob: lease,
    completeJobs: async () => ({ jobs: [await completion(lease)] }),
    failJob: lease,
    cancelJob: runningJob,
    retryJob: cancelledJob,
    jobs_complete: lease,
    jobs_fail: lease,
    jobs_cancel: runningJob,
    jobs_retry: cancelledJob,
    deleteSchedule: newSchedule,
    jobs_delete_schedule: newSchedule,
    deleteMatchJob: idFrom("dedupe", "jobId", () => ({ async: true })),
    createConnection: newName,
    deleteConnection: idFrom("createConnection", "id", newName),
    deleteSecret: after("setSecret"),
    secrets_delete: after("setSecret"),
    revokeKey: idFrom("createKey", "id"),
    workflow_cancel: after("workflow_resume"),
    workflow_resume: after("workflow_cancel"),
    workflow_delete: idFrom("workflow_create", "automationId"),
    workflow_trigger_api: async () => ({ resourceName: `hook${count++}` }),
  };
}

async function completion(lease) {
  const { itemId, leaseToken } = await lease();
  return { itemId, leaseToken, result: 1 };
}

/** The further cases of the tools that do several things. */
function variantsFor(client, inputs, { lease }) {
  let count = 0;
  /** Cases for the actions on one trigger or agent. Only `delete` needs a new one each time. */
  function actionsOf(name, idField, scope, actions) {
    const create = async () => {
      const unique = inputs[name].resourceName && { resourceName: `variant${count++}` };
      return { [idField]: (await client.callTool(name, { ...inputs[name], ...unique })).id };
    };
    let shared;
    return [
      { input: { ...scope, action: "list" } },
      ...Object.entries({ read: {}, update: { name: MARK }, ...actions }).map(([action, fields]) => ({
        input: { ...scope, action, ...fields },
        renew: () => (shared ??= create()),
      })),
      { input: { ...scope, action: "delete" }, renew: create },
    ];
  }
  const { automationId, runId, filename } = inputs.workflow_results;
  const { collectionId } = inputs.jobs_batch;
  const triggerTools = Object.keys(inputs).filter(
    (name) => /^workflow_trigger/.test(name) && inputs[name].action,
  );
  return {
    ...Object.fromEntries(
      triggerTools.map((name) => [
        name,
        actionsOf(name, "id", { automationId }, { disable: {}, enable: {} }),
      ]),
    ),
    workflow_agents: actionsOf("workflow_agents", "agentId", {}, { invoke: { message: "m" } }),
    workflow_results: [
      { input: { automationId, runId, operation: "list" } },
      { input: { automationId, runId, operation: "search", pattern: MARK } },
      { input: { automationId, runId, operation: "getUrl", filename } },
    ],
    jobs_batch: [{ input: { collectionId }, renew: async () => ({ complete: [await completion(lease)] }) }],
    jobs_queues: [{ input: inputs.listFailedJobs }],
  };
}
