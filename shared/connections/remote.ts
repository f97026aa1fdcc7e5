/** Talks to an outside MCP server, in a session that lasts one request. */

import type { Client } from "@modelcontextprotocol/sdk/client/index.js";
import type { CallToolResult } from "@modelcontextprotocol/sdk/types.js";
import manifest from "../../package.json" with { type: "json" };
import { guardedFetch } from "../net/guarded-fetch.ts";
import type { Context } from "../operation/context.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { parseJson } from "../util/json/parse.ts";
import type { JsonObject } from "../util/json/value.ts";
import { SECOND } from "../util/time.ts";
import type { ConnectionRow, RemoteTool } from "./connection-row.ts";

const REMOTE_TIME = 20 * SECOND;
const MESSAGE_CHARACTERS = 2000;

type Remote = Pick<ConnectionRow, "sk" | "url" | "headers">;

export function listRemoteTools(context: Context, remote: Remote): Promise<RemoteTool[]> {
  return inSession(context, remote, REMOTE_TIME, async (client) => {
    const tools: RemoteTool[] = [];
    let cursor: string | undefined;
    do {
      const page = await client.listTools({ cursor });
      tools.push(
        ...page.tools.map(({ name, description, inputSchema }) => ({ name, description, inputSchema })),
      );
      cursor = page.nextCursor;
    } while (cursor && tools.length < 10_000);
    return tools;
  });
}

export function callRemoteTool(
  context: Context,
  remote: Remote,
  name: string,
  args: JsonObject,
  timeout = REMOTE_TIME,
): Promise<unknown> {
  return inSession(context, remote, timeout, async (client) => {
    const result = await client.callTool({ name, arguments: args }, undefined, { timeout });
    const hide = (_name: string, value: unknown) =>
      typeof value === "string" ? withoutSecrets(value, remote) : value;
    const { content, structuredContent, isError }: CallToolResult = JSON.parse(JSON.stringify(result, hide));
    const text = content.flatMap((part) => (part.type === "text" ? [part.text] : [])).join("\n");
    if (isError) throw invalid(`${remote.sk}'s tool ${name} failed: ${text.slice(0, MESSAGE_CHARACTERS)}`);
    if (structuredContent) return structuredContent;
    if (content.some(({ type }) => type !== "text")) return { content };
    try {
      return parseJson(text);
    } catch {
      return { text };
    }
  });
}

async function inSession<Value>(
  { targets }: Context,
  remote: Remote,
  timeout: number,
  work: (client: Client) => Promise<Value>,
): Promise<Value> {
  const [{ Client }, { StreamableHTTPClientTransport }] = await Promise.all([
    import("@modelcontextprotocol/sdk/client/index.js"),
    import("@modelcontextprotocol/sdk/client/streamableHttp.js"),
  ]);
  const deadline = AbortSignal.timeout(timeout);
  const send = guardedFetch(targets, deadline);
  const transport = new StreamableHTTPClientTransport(new URL(remote.url), {
    requestInit: { headers: remote.headers },
    // A GET would open a stream for the server's own messages, which nobody stays to hear.
    fetch: async (url, init) =>
      init?.method === "GET" ? new Response(null, { status: 405 }) : send(url, init),
  });
  const client = new Client({ name: "shoal", version: manifest.version });
  const hangUp = () => void client.close();
  deadline.addEventListener("abort", hangUp);
  try {
    await client.connect(transport);
    return await work(client);
  } catch (error) {
    if (error instanceof ShoalError) throw error;
    const { code, message } = error as { code?: unknown; message: string };
    if (code === 401 || code === 403) {
      throw new ShoalError(
        "forbidden",
        `The connection ${remote.sk} was refused (${code}). A person must reconnect it, by giving an admin's PATCH /connections/${remote.sk} new headers. Trying again will not help`,
      );
    }
    const reason = deadline.aborted
      ? `no answer within ${Math.round(timeout / SECOND)} s`
      : withoutSecrets(message || String(code), remote).slice(0, MESSAGE_CHARACTERS);
    throw new ShoalError("unavailable", `The connection ${remote.sk} failed: ${reason}`);
  } finally {
    await transport.terminateSession().catch(() => {});
    deadline.removeEventListener("abort", hangUp);
    await client.close();
  }
}

/** A server may quote the credentials that it was sent, whole or without their scheme. */
function withoutSecrets(text: string, { url, headers }: Remote): string {
  const secrets = [...headers, ...new URL(url).searchParams]
    // Hiding the likes of a version or a content type would spoil real data.
    .filter(
      ([name, value]) =>
        /auth|key|token|secret|cookie|pass|sig/i.test(name) || /^[\w.~+=-]{24,}$/.test(value),
    )
    .flatMap(([, value]) => [value, encodeURIComponent(value), ...value.split(" ").slice(1)]);
  return secrets
    .filter(({ length }) => length >= 6)
    .reduce((left, secret) => left.replaceAll(secret, "[hidden]"), text);
}
