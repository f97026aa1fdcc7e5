import type { Endpoint } from "../http/route.ts";

const paths = { "/mcp": "mcp", "/pinkfish-sidekick": "mcpUnderOlderPath" };

export const mcpEndpoints = Object.entries(paths).flatMap(([path, name]): Endpoint[] => [
  {
    method: "POST",
    path,
    name,
    summary: "The MCP server: stateless streamable HTTP, with JSON replies",
    async handle({ context, request, requestId, authenticate }) {
      const caller = await authenticate();
      const { serveMcp } = await import("./server.ts");
      return serveMcp(context, caller, request, requestId);
    },
  },
  {
    method: "GET",
    path,
    name: `${name}Stream`,
    summary: "Returns 405, which tells MCP clients that the server sends no messages except responses",
    async handle({ authenticate }) {
      await authenticate();
      return new Response(null, { status: 405, headers: { allow: "POST" } });
    },
  },
]);
