/** Opens a session with an external MCP server, in the newest protocol version that the server speaks. */

import {
  Client,
  type FetchLike,
  SdkError,
  SdkErrorCode,
  SdkHttpError,
  StreamableHTTPClientTransport,
} from "@modelcontextprotocol/client";
import manifest from "../../package.json" with { type: "json" };
import type { RemoteServer } from "./credentials.ts";

export async function withSession<Value>(
  { url, headers }: RemoteServer,
  send: FetchLike,
  deadline: AbortSignal,
  work: (client: Client) => Promise<Value>,
): Promise<Value> {
  async function attempt(mode: "auto" | "legacy"): Promise<Value> {
    const transport = new StreamableHTTPClientTransport(new URL(url), {
      requestInit: { headers },
      // A GET would open a stream for messages that the server initiates. The session is too short to need one.
      fetch: async (target, init) =>
        init?.method === "GET" ? new Response(null, { status: 405 }) : send(target, init),
    });
    const client = new Client({ name: "shoal", version: manifest.version }, { versionNegotiation: { mode } });
    const close = () => void Promise.allSettled([client.close(), transport.close()]);
    deadline.addEventListener("abort", close);
    try {
      await client.connect(transport);
      return await work(client);
    } finally {
      await transport.terminateSession().catch(() => {});
      deadline.removeEventListener("abort", close);
      await client.close();
    }
  }

  try {
    return await attempt("auto");
  } catch (error) {
    // "auto" starts with `server/discover`. Some older servers answer an unknown method with status 500 or an
    // empty body, and the SDK then gives up. No tool has been called yet, so a second attempt is safe.
    const failedToNegotiate = error instanceof SdkError && error.code === SdkErrorCode.EraNegotiationFailed;
    if (!failedToNegotiate || deadline.aborted) throw error;
    return attempt("legacy");
  }
}

export const httpStatusOf = (error: unknown) => (error instanceof SdkHttpError ? error.status : undefined);
