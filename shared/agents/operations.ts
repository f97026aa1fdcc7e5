import * as z from "zod";
import { requireRole } from "../auth/caller.ts";
import type { Context } from "../operation/context.ts";
import { defineOperation } from "../operation/operation.ts";
import { changeRow, tombstoneAt } from "../storage/change-row.ts";
import { pageFields, pageOf } from "../storage/page.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { optionalFields, requiredText } from "../util/fields.ts";
import { parseJson } from "../util/json/parse.ts";
import type { JsonObject } from "../util/json/value.ts";
import { isoTime } from "../util/time.ts";
import { validate } from "../util/validate.ts";
import {
  type AgentRow,
  agentOf,
  agentRowKey,
  agentSettings,
  findAgent,
  listAgents,
} from "../workflows/agent-row.ts";
import { toolsOfAgent } from "./agent-tools.ts";

const MAX_SETTINGS_BYTES = 200 * 1024;

const common = z.strictObject({
  action: z.enum(["create", "read", "update", "delete", "list", "invoke"]),
  agentId: z.string().optional().describe("Required for every action except create and list"),
  message: requiredText(100_000).optional().describe("The message to send. Required for invoke"),
  chatId: z.string().optional().describe("To continue a chat, the chatId that an earlier invoke returned"),
  ...pageFields,
});

const agentSchema = agentSettings.extend({
  id: z.string(),
  agentId: z.string(),
  createdAt: z.iso.datetime(),
});

export const manageAgents = defineOperation({
  name: "manageAgents",
  summary:
    "Manage AI agents and send them messages. An agent can call only the tools and workflows listed for it",
  role: "read",
  spansCollections: true,
  input: common.extend(optionalFields(agentSettings.shape)) as typeof common,
  output: z.union([
    agentSchema,
    pageOf(agentSchema),
    z.object({ response: z.unknown(), chatId: z.string() }),
    z.object({ deleted: z.literal(1) }),
  ]),
  async run(context, { action, agentId, message, chatId, limit, cursor, ...settings }, caller) {
    if (action !== "read" && action !== "list") requireRole(caller, "write");
    const [setting] = Object.keys(settings);
    if (setting && action !== "create" && action !== "update")
      throw invalid(`${setting} can only be set with create or update, not with ${action}`, setting);
    if (action === "list") return listAgents(context, { limit, cursor });
    if (action === "create") return agentOf(await save(context, undefined, settings));
    if (agentId === undefined) throw invalid(`agentId is required to ${action} an agent`, "agentId");
    const row = await findAgent(context, agentId);
    if (action === "read") return agentOf(row);
    if (action === "update") return agentOf(await save(context, row, settings));
    if (action === "delete") {
      await changeRow<AgentRow>(context.table, row, () => ({ ...row, ...tombstoneAt(context.clock()) }));
      return { deleted: 1 as const };
    }
    if (message === undefined) throw invalid("message is required to invoke an agent", "message");
    const { invokeAgent } = await import("./invoke.ts");
    return invokeAgent(context, caller, agentOf(row), message, chatId);
  },
});

async function save(context: Context, before: AgentRow | undefined, changes: object): Promise<AgentRow> {
  const agent = validate(agentSettings, {
    ...(parseJson(before?.settings ?? "{}") as JsonObject),
    ...changes,
  });
  const settings = JSON.stringify(agent);
  if (Buffer.byteLength(settings) > MAX_SETTINGS_BYTES)
    throw new ShoalError("too_large", `An agent's settings are limited to ${MAX_SETTINGS_BYTES / 1024} KB`);
  if (agent.outputSchema) (await import("./output-schema.ts")).compileOutputSchema(agent.outputSchema);
  await toolsOfAgent(context, agent);
  const id = before?.sk ?? context.newId();
  return changeRow<AgentRow>(context.table, agentRowKey(id), (current) => {
    if (current?.version !== before?.version)
      throw new ShoalError("conflict", "Someone else changed the agent at the same time. Try again");
    return { nonce: id, settings, createdAt: before?.createdAt ?? isoTime(context.clock()) };
  });
}
