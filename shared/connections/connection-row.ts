import type { Context } from "../operation/context.ts";
import { unlessDeleted, type VersionedRow } from "../storage/change-row.ts";
import type { Credential } from "../storage/encryption.ts";
import { partitions } from "../topology.ts";
import { ShoalError } from "../util/errors.ts";
import { isId } from "../util/ids.ts";
import { showValue } from "../util/validate.ts";

/**
 * A connection to an external MCP server. The row's `sk` is its name, which keeps names unique. Its `nonce` is its
 * id.
 */
export interface ConnectionRow extends VersionedRow {
  url: string;
  /** When the row is written, everything from the `?` of `url` moves here. */
  query?: Credential;
  headers: [string, Credential][];
  /** The `RemoteTool`s that the server offered when Shoal last connected, as JSON text. */
  tools: string;
  createdAt: string;
  connectedAt: string;
}

export interface RemoteTool {
  name: string;
  title?: string;
  description?: string;
  annotations?: Partial<
    Record<"readOnlyHint" | "destructiveHint" | "idempotentHint" | "openWorldHint", boolean>
  >;
  inputSchema: { type: "object"; properties?: Record<string, object> };
  outputSchema?: object;
}

export const CONNECTION_NAME = /^[a-z][a-z0-9-]{0,29}$/;

export const connectionRowKey = (name: string) => ({ pk: partitions.connections, sk: name });

export const toolsOfConnection = ({ tools }: ConnectionRow): RemoteTool[] => JSON.parse(tools);

export async function allConnections({ table }: Context): Promise<ConnectionRow[]> {
  return (await table.readPartition<ConnectionRow>(partitions.connections)).filter(unlessDeleted);
}

export async function readConnection(context: Context, nameOrId: string): Promise<ConnectionRow | undefined> {
  if (isId(nameOrId)) return (await allConnections(context)).find(({ nonce }) => nonce === nameOrId);
  return CONNECTION_NAME.test(nameOrId)
    ? unlessDeleted(await context.table.get<ConnectionRow>(connectionRowKey(nameOrId)))
    : undefined;
}

export async function findConnection(context: Context, nameOrId: string): Promise<ConnectionRow> {
  const row = await readConnection(context, nameOrId);
  if (!row) throw new ShoalError("not_found", `There is no connection ${showValue(nameOrId)}`, "id");
  return row;
}
