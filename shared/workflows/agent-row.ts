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

const names = z.array(requiredText(200)).max(50).default([]);

export const agentSettings = z.strictObject({
  name: requiredText(200),
  instructions: requiredText(50_000),
  servers: names.describe("Servers whose tools it may call, or single tools"),
  workflows: names.describe("The ids of workflows that it may run"),
  outputSchema: jsonObject.nullish().describe("A JSON Schema that its response must fit"),
  maxSteps: wholeNumber(1, 50).default(10).describe("The most calls to the model for one message"),
});

export type Agent = z.output<typeof agentSettings> & { id: string; agentId: string; createdAt: string };

/** Its `sk` is its id. */
export interface AgentRow extends VersionedRow {
  /** JSON text. */
  settings: string;
  createdAt: string;
}

export const agentRowKey = (id: string) => ({ pk: partitions.agents, sk: id });

export function agentOf({ sk: id, settings, createdAt }: AgentRow): Agent {
  return {
    id,
    agentId: id,
    ...(parseJson(settings) as unknown as z.output<typeof agentSettings>),
    createdAt,
  };
}

export async function findAgent({ table }: Context, id: string): Promise<AgentRow> {
  const row = isId(id) ? unlessDeleted(await table.get<AgentRow>(agentRowKey(id))) : undefined;
  if (!row) throw new ShoalError("not_found", `There is no agent with the id ${showValue(id)}`, "agentId");
  return row;
}

export function listAgents({ clock, table }: Context, page: { limit: number; cursor?: string | null }) {
  return readPage(clock, partitionListing(table, partitions.agents, agentOf), page);
}
