/**
 * The MCP server, over stateless streamable HTTP. Each request gets a new server object and one JSON response.
 * It speaks protocol version 2026-07-28, and the earlier versions, which the SDK calls "legacy".
 */

import {
  createMcpHandler,
  isLegacyRequest,
  ProtocolError,
  ProtocolErrorCode,
  Server,
  WebStandardStreamableHTTPServerTransport,
} from "@modelcontextprotocol/server";
import manifest from "../../package.json" with { type: "json" };
import type { Caller } from "../auth/caller.ts";
import { readRequest } from "../http/request.ts";
import { errorBodyOf, textResponse } from "../http/response.ts";
import type { Context } from "../operation/context.ts";
import { callTool, findTool, toolsFor } from "../tools/catalog.ts";
import type { Json, JsonObject } from "../util/json/value.ts";
import { builderPrompt } from "./builder-prompt.ts";
import { listingOf, resultOf, takeShortArgument } from "./tool-results.ts";

const PROMPT = { name: "workflow-builder", description: "How to build, test and fix a workflow" };

export async function serveMcp(
  context: Context,
  caller: Caller,
  request: Request,
  requestId: string,
): Promise<Response> {
  const { body: parsedBody = null } = await readRequest(request, false);
  // The SDK requires these headers. A plain curl does not send them, and they do not affect a JSON response.
  const headers = new Headers(request.headers);
  headers.set("accept", "application/json, text/event-stream");
  headers.set("content-type", "application/json");
  const bodiless = new Request(request.url, { method: "POST", headers });

  const server = createServer(context, caller, requestId);
  try {
    const response = (await isLegacyRequest(bodiless, parsedBody))
      ? await serveLegacy(server, bodiless, parsedBody)
      : await createMcpHandler(() => server, { legacy: "reject" }).fetch(bodiless, { parsedBody });
    return textResponse(response.status, await response.text(), Object.fromEntries(response.headers));
  } finally {
    await server.close();
  }
}

/** `createMcpHandler` can serve these requests too, but only with an event stream, which a plain curl cannot use. */
async function serveLegacy(server: Server, request: Request, parsedBody: Json): Promise<Response> {
  const transport = new WebStandardStreamableHTTPServerTransport({ enableJsonResponse: true });
  await server.connect(transport);
  return transport.handleRequest(request, { parsedBody });
}

function createServer(context: Context, caller: Caller, requestId: string): Server {
  const server = new Server(
    { name: "shoal", version: manifest.version },
    { capabilities: { tools: {}, prompts: {} }, instructions: builderPrompt },
  );
  server.setRequestHandler("tools/list", async () => ({
    tools: (await toolsFor(context, caller)).map(listingOf),
  }));
  server.setRequestHandler("tools/call", async ({ params: { name, arguments: args = {} } }) => {
    try {
      const tool = await findTool(context, undefined, name, caller);
      const { short, args: toolArgs } = takeShortArgument(tool, args as JsonObject);
      return resultOf(tool, await callTool(context, caller, tool, toolArgs), short);
    } catch (error) {
      const body = errorBodyOf(error, requestId, context.log);
      return {
        isError: true,
        content: [{ type: "text", text: body.error.message }],
        structuredContent: body,
      };
    }
  });
  server.setRequestHandler("prompts/list", () => ({ prompts: [PROMPT] }));
  server.setRequestHandler("prompts/get", ({ params }) => {
    if (params.name !== PROMPT.name)
      throw new ProtocolError(ProtocolErrorCode.InvalidParams, `The only prompt is ${PROMPT.name}`);
    return {
      description: PROMPT.description,
      messages: [{ role: "user", content: { type: "text", text: builderPrompt } }],
    };
  });
  return server;
}
