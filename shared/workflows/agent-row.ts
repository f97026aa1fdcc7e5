/**
 * How an AI agent is stored and read. This file is in workflows/ and not in agents/, because a workflow's bindings
 * must be able to find an agent, and agents/ already imports workflows/.
 */

import * as z from "zod";
import type { Context } from "../operation/context.ts";
import { unlessDeleted, type VersionedRow } from "../storage/change-row.ts";
import { partitionListing, readPage } from "../storage/page.ts";
import { partitions } from "../topology.ts";
import { ShoalError } from "../util/errors.ts";
import { jsonObject, requiredText, wholeNumber } from "../util/fields.ts";
import { isId } from "../util/ids.ts";
import { parseJson } from "../util/json/parse.ts";
import { showValue } from "../util/validate.ts";

/** Without a maximum, Bedrock reserves the model's whole limit against the account's quota, and throttles early. */
const DEFAULT_OUTPUT_TOKENS = 4096;

const nameList = z.array(requiredText(200)).max(50).default([]);

export const agentSettings = z.strictObject({
  name: requiredText(200),
  instructions: requiredText(50_000),
  servers: nameList.describe(
    "The names of the servers whose tools the agent may call, or the names of single tools",
  ),
  workflows: nameList.describe("The ids of the workflows that the agent may run"),
  outputSchema: jsonObject.nullish().describe("A JSON Schema that the agent's response must match"),
  maxSteps: wholeNumber(1, 50)
    .default(10)
    .describe("The maximum number of calls to the model for one message"),
  maxOutputTokens: wholeNumber(1, 200_000)
    .default(DEFAULT_OUTPUT_TOKENS)
    .describe("For each call to the model"),
});

export type Agent = z.output<typeof agentSettings> & { id: string; agentId: string; createdAt: string };

/** The row's `sk` is the agent's id. */
export interface AgentRow extends VersionedRow {
  /** The agent's `agentSettings`, as JSON text. */
  settings: string;
  createdAt: string;
}

export const agentRowKey = (id: string) => ({ pk: partitions.agents, sk: id });

export function agentOf({ sk: id, settings, createdAt }: AgentRow): Agent {
  const stored = parseJson(settings) as unknown as z.output<typeof agentSettings>;
  // Agents of the first release were stored without maxOutputTokens.
  const { maxOutputTokens = DEFAULT_OUTPUT_TOKENS } = stored;
  return { id, agentId: id, ...stored, maxOutputTokens, createdAt };
}

export async function findAgent({ table }: Context, id: string): Promise<AgentRow> {
  const row = isId(id) ? unlessDeleted(await table.get<AgentRow>(agentRowKey(id))) : undefined;
  if (!row) throw new ShoalError("not_found", `There is no agent with the id ${showValue(id)}`, "agentId");
  return row;
}

export function listAgents({ clock, table }: Context, page: { limit: number; cursor?: string | null }) {
  return readPage(clock, partitionListing(table, partitions.agents, agentOf), page);
}
