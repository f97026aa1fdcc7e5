import { paginateScan } from "@aws-sdk/client-dynamodb";
import { isUserData } from "../../cli/recovery/backup-folder.ts";
import { RESTORED } from "../../shared/storage/restored-rows.ts";
import { createServices } from "../../shared/storage/services.ts";
import { HOUR } from "../../shared/util/time.ts";
import { chain, connect } from "../support/mcp.ts";

export const quiet = { show() {}, say() {} };

export async function letTimePass(shoal, milliseconds) {
  await shoal.passTime(milliseconds);
  await shoal.runSchedulerAfter(0);
}

/** A running stack's storage, as the recovery commands see a stage. The stack's functions share its key text. */
export function deploymentOf(shoal) {
  return {
    ...createServices(shoal.stack.env),
    name: "the stack",
    url: shoal.stack.url,
    isStopped: false,
    clock: shoal.clock.now,
    sleep: async (milliseconds) => shoal.clock.advance(milliseconds),
    readKeyText: async () => shoal.services.api.config.encryptionKey,
    async writeKeyText(text) {
      for (const { config } of Object.values(shoal.services)) config.encryptionKey &&= text;
    },
  };
}

/** Every row, without what a restore is meant to change. */
export async function rowsOf({ dynamodb, config }) {
  const rows = [];
  for await (const { Items } of paginateScan({ client: dynamodb }, { TableName: config.tableName() }))
    rows.push(...Items);
  return rows.filter(isUserData).map(({ [RESTORED]: _mark, origin: _origin, ...row }) => row);
}

/** Makes every call of a command fail, once it has succeeded `successes` times. */
export function breakAfter(client, commandName, successes) {
  const seen = { calls: 0, repair: () => client.middlewareStack.remove("break") };
  const middleware = (next, context) => (args) => {
    if (context.commandName === commandName && ++seen.calls > successes) throw new Error("Interrupted");
    return next(args);
  };
  client.middlewareStack.add(middleware, { name: "break" });
  return seen;
}

/** Starts a run that calls `service` with a secret, waits for an answer and calls it again. Also adds an hourly workflow. */
export async function startUnfinishedWorkflows(shoal, service) {
  const mcp = await connect(shoal.stack);
  await mcp.call("secrets_set", { name: "api", value: "token-4f9Zq81", hosts: [new URL(service.url).host] });
  const call = (path) => ({
    type: "mcp-tool",
    toolName: "http_request",
    parameters: { url: `${service.url}/${path}`, auth: { secret: "api" } },
  });
  const flow = await mcp.workflow(
    chain({ before: call("before"), ask: { type: "wait", timeoutMs: 72 * HOUR }, after: call("after") }),
  );
  const { runId } = await flow.run({});
  const hourly = await mcp.workflow();
  await hourly.trigger("schedule", { cron: "0 * * * *" });
  return { flow, runId, hourly };
}
