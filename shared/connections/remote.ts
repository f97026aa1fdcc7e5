/** The client for external MCP servers. Each listing or tool call opens a new session, and closes it afterwards. */

import type { CallToolResult, Client } from "@modelcontextprotocol/client";
import { guardedFetch } from "../net/guarded-fetch.ts";
import type { Context } from "../operation/context.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { parseJson } from "../util/json/parse.ts";
import type { JsonObject } from "../util/json/value.ts";
import { SECOND } from "../util/time.ts";
import type { ConnectionRow, RemoteTool } from "./connection-row.ts";
import { type RemoteServer, remoteServerOf } from "./credentials.ts";

const DEFAULT_TIMEOUT = 20 * SECOND;
const MAX_MESSAGE_CHARACTERS = 2000;

export function listRemoteTools(context: Context, remote: RemoteServer): Promise<RemoteTool[]> {
  return inSession(context, remote, DEFAULT_TIMEOUT, async (client) => {
    const tools: RemoteTool[] = [];
    let cursor: string | undefined;
    do {
      // `listTools` would return nothing for a server that has tools but does not declare the capability.
      const page = await client.request({ method: "tools/list", params: { cursor } });
      for (const { name, title, description, annotations, inputSchema, outputSchema } of page.tools)
        tools.push({ name, title, description, annotations, inputSchema, outputSchema } as RemoteTool);
      cursor = page.nextCursor;
    } while (cursor && tools.length < 10_000);
    return tools;
  });
}

export async function callRemoteTool(
  context: Context,
  connection: ConnectionRow,
  name: string,
  args: JsonObject,
  timeout = DEFAULT_TIMEOUT,
): Promise<unknown> {
  const remote = await remoteServerOf(context.encryption, connection);
  const result = await inSession(context, remote, timeout, async (client): Promise<CallToolResult> => {
    const hide = (_name: string, value: unknown) =>
      typeof value === "string" ? withoutSecrets(value, remote) : value;
    return JSON.parse(JSON.stringify(await client.callTool({ name, arguments: args }, { timeout }), hide));
  });
  // The text is parsed only now, so that concurrent calls do not all hold parsed results while their sessions close.
  const { content, structuredContent, isError } = result;
  const text = content.flatMap((part) => (part.type === "text" ? [part.text] : [])).join("\n");
  if (isError)
    throw invalid(`${remote.name}'s tool ${name} failed: ${text.slice(0, MAX_MESSAGE_CHARACTERS)}`);
  if (structuredContent !== undefined && structuredContent !== null) return structuredContent;
  if (content.some(({ type }) => type !== "text")) return { content };
  try {
    return parseJson(text);
  } catch {
    return { text };
  }
}

async function inSession<Value>(
  { targets }: Context,
  remote: RemoteServer,
  timeout: number,
  work: (client: Client) => Promise<Value>,
): Promise<Value> {
  const { withSession, httpStatusOf } = await import("./session.ts");
  const deadline = AbortSignal.timeout(timeout);
  try {
    return await withSession(remote, guardedFetch(targets, deadline), deadline, work);
  } catch (error) {
    if (error instanceof ShoalError) throw error;
    const { code, message } = error as { code?: unknown; message: string };
    const status = httpStatusOf(error);
    if (status === 401 || status === 403) {
      throw new ShoalError(
        "forbidden",
        `The connection ${remote.name} was denied access (${status}). A person must reconnect it: an admin has to send new headers to PATCH /connections/${remote.name}. Trying again will not help`,
      );
    }
    const reason = deadline.aborted
      ? `no response within ${Math.round(timeout / SECOND)} s`
      : withoutSecrets(message || String(code), remote).slice(0, MAX_MESSAGE_CHARACTERS);
    throw new ShoalError("unavailable", `The connection ${remote.name} failed: ${reason}`);
  }
}

/** Hides the connection's credentials. A server may echo them, with or without a scheme such as "Bearer". */
function withoutSecrets(text: string, { url, headers }: RemoteServer): string {
  const secrets = [...headers, ...new URL(url).searchParams]
    // Hide only values that look like secrets. Hiding a version or a content type would corrupt real data.
    .filter(
      ([name, value]) =>
        /auth|key|token|secret|cookie|pass|sig/i.test(name) || /^[\w.~+=-]{24,}$/.test(value),
    )
    .flatMap(([, value]) => [value, encodeURIComponent(value), ...value.split(" ").slice(1)]);
  return secrets
    .filter(({ length }) => length >= 6)
    .reduce((redacted, secret) => redacted.replaceAll(secret, "[hidden]"), text);
}
