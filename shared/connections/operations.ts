import * as z from "zod";
import type { Caller } from "../auth/caller.ts";
import { urlShownTo } from "../auth/hidden-urls.ts";
import type { Route } from "../http/route.ts";
import { headersField } from "../net/headers-field.ts";
import type { Context } from "../operation/context.ts";
import { Created, defineOperation } from "../operation/operation.ts";
import { changeIfPresent, changeRow, tombstoneAt } from "../storage/change-row.ts";
import { pageFields, pageOf, partitionListing, readPage } from "../storage/page.ts";
import { partitions } from "../topology.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { isoTime } from "../util/time.ts";
import { mustBe } from "../util/validate.ts";
import {
  CONNECTION_NAME,
  type ConnectionRow,
  connectionRowKey,
  findConnection,
  toolsOfConnection,
} from "./connection-row.ts";
import { type RemoteServer, readHeaders, readUrl, withoutQuery } from "./credentials.ts";
import { listRemoteTools } from "./remote.ts";
import { isReservedServerName } from "./server-names.ts";

const MAX_CONNECTION_BYTES = 380 * 1024;

const urlField = z.string().max(2000).describe("The URL of a streamable HTTP MCP server");
const byId = z.strictObject({ id: z.string().describe("The connection's id or name") });

const connectionSchema = z
  .object({
    id: z.string(),
    name: z.string(),
    url: z.string().describe("The URL without its query string, which may contain a key"),
    headerNames: z.array(z.string()),
    tools: z.array(z.string()),
    createdAt: z.iso.datetime(),
    connectedAt: z.iso.datetime(),
  })
  .meta({ id: "Connection" });

function toPublicConnection(caller: Caller, row: ConnectionRow): z.output<typeof connectionSchema> {
  const { nonce: id, sk: name, url, headers, createdAt, connectedAt } = row;
  const tools = toolsOfConnection(row).map(({ name }) => name);
  return {
    id,
    name,
    url: urlShownTo(caller, withoutQuery(url)),
    headerNames: headers.map(([name]) => name),
    tools,
    createdAt,
    connectedAt,
  };
}

/** Connects to the server and lists its tools. Returns the fields to store in the connection's row. */
async function connect(context: Context, name: string, url: string, headers: RemoteServer["headers"]) {
  const problem = context.targets.problemWith(url);
  if (problem) throw invalid(`url is not allowed: ${problem}`, "url");
  const tools = await listRemoteTools(context, { name, url, headers }).catch((error) => {
    throw error instanceof ShoalError
      ? invalid(error.message, error.code === "forbidden" ? "headers" : "url")
      : error;
  });
  const fits = (json: string) =>
    Buffer.byteLength(json + url + JSON.stringify(headers)) <= MAX_CONNECTION_BYTES;
  // A tool can be called without the rest of its description.
  const essentials = tools.map(({ name, description, inputSchema }) => ({ name, description, inputSchema }));
  const stored = [tools, essentials].map((each) => JSON.stringify(each)).find(fits);
  if (!stored) {
    throw new ShoalError(
      "too_large",
      `The server's ${tools.length} tools are larger than the limit of ${MAX_CONNECTION_BYTES / 1024} KB`,
      "url",
    );
  }
  return { url, query: undefined, headers, tools: stored, connectedAt: isoTime(context.clock()) };
}

const createConnection = defineOperation({
  name: "createConnection",
  summary: "Connect an external MCP server, whose tools workflows can then call",
  role: "admin",
  spansCollections: true,
  input: z.strictObject({
    name: z
      .string()
      .regex(CONNECTION_NAME, mustBe("up to 30 lower-case letters, digits and hyphens, such as crm"))
      .refine(
        (name) => !isReservedServerName(name),
        mustBe("a name that is not reserved for a built-in server"),
      ),
    url: urlField,
    headers: headersField
      .default({})
      .describe("Headers to send with each call. Their values are never shown again"),
  }),
  output: connectionSchema,
  async run(context, { name, url, headers }, caller) {
    const fields = await connect(context, name, url, Object.entries(headers));
    const row = await changeRow<ConnectionRow>(context.table, connectionRowKey(name), (current) => {
      if (current) throw new ShoalError("conflict", `There is already a connection named ${name}`, "name");
      return { ...fields, nonce: context.newId(), createdAt: fields.connectedAt };
    });
    return new Created(toPublicConnection(caller, row));
  },
});

const listConnections = defineOperation({
  name: "listConnections",
  summary: "List connections by name",
  role: "read",
  spansCollections: true,
  input: z.strictObject(pageFields),
  output: pageOf(connectionSchema),
  run: ({ clock, table }, page, caller) =>
    readPage(
      clock,
      partitionListing(table, partitions.connections, (row: ConnectionRow) =>
        toPublicConnection(caller, row),
      ),
      page,
    ),
});

const getConnection = defineOperation({
  name: "getConnection",
  summary: "Read a connection",
  role: "read",
  spansCollections: true,
  input: byId,
  output: connectionSchema,
  run: async (context, { id }, caller) => toPublicConnection(caller, await findConnection(context, id)),
});

const reconnect = defineOperation({
  name: "reconnect",
  summary: "Connect again, optionally with a new url or headers, and refresh the list of the server's tools",
  role: "admin",
  spansCollections: true,
  input: byId.extend({ url: urlField.optional(), headers: headersField.optional() }),
  output: connectionSchema,
  async run(context, { id, url, headers }, caller) {
    const row = await findConnection(context, id);
    if (url && !headers && row.headers.length > 0 && URL.parse(url)?.origin !== new URL(row.url).origin) {
      throw invalid(
        "headers must be given again when the host changes, because stored headers are never sent to a different host",
        "headers",
      );
    }
    const fields = await connect(
      context,
      row.sk,
      url ?? (await readUrl(context.encryption, row)),
      headers ? Object.entries(headers) : await readHeaders(context.encryption, row),
    );
    return toPublicConnection(
      caller,
      (await changeIfPresent(context.table, row, (current) => ({ ...current, ...fields }))) ??
        (await findConnection(context, id)),
    );
  },
});

const deleteConnection = defineOperation({
  name: "deleteConnection",
  summary: "Delete a connection and its secrets",
  role: "admin",
  spansCollections: true,
  input: byId,
  output: z.object({ deleted: z.literal(1) }),
  async run(context, { id }) {
    const tombstone = {
      url: "",
      query: undefined,
      headers: [],
      tools: "[]",
      ...tombstoneAt(context.clock()),
    };
    await changeIfPresent(context.table, await findConnection(context, id), (current) => ({
      ...current,
      ...tombstone,
    }));
    return { deleted: 1 as const };
  },
});

export const connectionRoutes: Route[] = [
  { method: "POST", path: "/connections", operation: createConnection, statuses: [201] },
  { method: "GET", path: "/connections", operation: listConnections },
  { method: "GET", path: "/connections/{id}", operation: getConnection },
  { method: "PATCH", path: "/connections/{id}", operation: reconnect },
  { method: "DELETE", path: "/connections/{id}", operation: deleteConnection },
];
