import type { Endpoint } from "../http/route.ts";
import { oauthEndpoints } from "../oauth/endpoints.ts";
import { withKeyOrToken } from "../oauth/protect.ts";

const paths = { "/mcp": "mcp", "/pinkfish-sidekick": "mcpUnderOlderPath" };

export const mcpEndpoints = [
  ...Object.entries(paths).flatMap(([path, name]): Endpoint[] => [
    {
      method: "POST",
      path,
      name,
      summary: "The MCP server: stateless streamable HTTP, with JSON replies",
      handle: withKeyOrToken(path, async ({ context, request, requestId }, caller) => {
        const { serveMcp } = await import("./server.ts");
        return serveMcp(context, caller, request, requestId);
      }),
    },
    {
      method: "GET",
      path,
      name: `${name}Stream`,
      summary: "Returns 405, which tells MCP clients that the server sends no messages except responses",
      handle: withKeyOrToken(
        path,
        async () => new Response(null, { status: 405, headers: { allow: "POST" } }),
      ),
    },
  ]),
  ...oauthEndpoints(Object.keys(paths)),
];
