import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { createMcpHandler, fromJsonSchema, McpServer } from "@modelcontextprotocol/server";
import { describe, expect, onTestFinished, test } from "vitest";
import { closeServer, listenOnLoopback } from "../../cli/local/loopback.ts";
import { ok, useShoal } from "../support/api.ts";
import { connect } from "../support/mcp.ts";

// The other MCP tests use version 1 of the SDK, both as the client and as the external server.

const shoal = useShoal();
const { api } = shoal;

async function connectWith(mode) {
  const client = new Client({ name: "test", version: "1" }, { versionNegotiation: { mode } });
  const requestInit = { headers: { "x-api-key": shoal.stack.adminKey } };
  await client.connect(new StreamableHTTPClientTransport(new URL(`${shoal.stack.url}/mcp`), { requestInit }));
  onTestFinished(() => client.close());
  return client;
}

test.each([
  ["auto", "2026-07-28"],
  ["legacy", "2025-11-25"],
])("a client in %s mode speaks %s, and gets what the old client gets", async (mode, version) => {
  const client = await connectWith(mode);
  const { client: old } = await connect(shoal.stack);
  expect(client.getNegotiatedProtocolVersion()).toBe(version);
  expect(client.getInstructions()).toBe(old.getInstructions());
  expect((await client.listTools()).tools).toEqual((await old.listTools()).tools);
  const prompt = { name: "workflow-builder" };
  expect(await client.getPrompt(prompt)).toMatchObject(await old.getPrompt(prompt));
  for (const collectionId of [(await api.newCollection()).id, "missing"]) {
    const call = { name: "datastore_get_collection", arguments: { collectionId } };
    expect(await client.callTool(call)).toMatchObject(await old.callTool(call));
  }
});

function sendModern(method, params, headers = {}) {
  const _meta = {
    "io.modelcontextprotocol/protocolVersion": "2026-07-28",
    "io.modelcontextprotocol/clientCapabilities": {},
  };
  const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params: { ...params, _meta } });
  return api.post("/mcp", body.replace('"LONG"', "9007199254740993"), {
    "mcp-protocol-version": "2026-07-28",
    "mcp-method": method,
    ...headers,
  });
}

test("a 2026-07-28 call keeps every digit", async () => {
  const name = "datastore_create_item";
  const args = { collectionId: (await api.newCollection()).id, key: "k", content: "LONG" };
  const { text } = await sendModern("tools/call", { name, arguments: args }, { "mcp-name": name });
  expect(text).toMatch(/"structuredContent":\{.*"content":9007199254740993/);
});

test("a request to listen for changes ends at once, and does not hold the function open", async () => {
  const client = await connectWith("auto");
  const subscription = await client.listen({ toolsListChanged: true });
  expect(subscription.honoredFilter).toEqual({});
  expect(await subscription.closed).toBe("graceful");
});

describe("a connection", () => {
  /** `intercept` may return a response in place of the server's. */
  async function startServer(legacy, intercept = (_message) => undefined) {
    const handler = createMcpHandler(
      ({ era }) => {
        const server = new McpServer({ name: "outside", version: "1" });
        const inputSchema = fromJsonSchema({
          type: "object",
          properties: { region: { type: "string", "x-mcp-header": "Region" } },
        });
        server.registerTool("where", { inputSchema }, ({ region }) => ({
          content: [{ type: "text", text: JSON.stringify({ era, region }) }],
        }));
        server.registerTool("count", {}, () => ({ content: [], structuredContent: 0 }));
        const outputSchema = fromJsonSchema({ type: "object", properties: { total: { type: "number" } } });
        server.registerTool(
          "sum",
          { title: "Add up", annotations: { readOnlyHint: true }, outputSchema },
          () => ({ content: [], structuredContent: { total: 3 } }),
        );
        return server;
      },
      { legacy },
    );
    const http = createServer(async (request, response) => {
      const { method, headers } = request;
      const body = method === "POST" ? await buffer(request) : undefined;
      const reply =
        intercept(body ? JSON.parse(body) : {}) ??
        (await handler.fetch(new Request("http://localhost/", { method, headers, body })));
      response.writeHead(reply.status, Object.fromEntries(reply.headers)).end(await reply.text());
    });
    onTestFinished(() => closeServer(http));
    return listenOnLoopback(http, 0);
  }

  test("calls a server that speaks only 2026-07-28, with an argument that must also be a header", async () => {
    ok(await api.post("/connections", { name: "new", url: await startServer("reject") }), 201);
    const { call } = await connect(shoal.stack);
    expect(await call("new_where", { region: "eu" })).toEqual({ era: "modern", region: "eu" });
    expect(await call("new_count")).toEqual({ result: 0 });
  });

  test("keeps a tool's title, annotations and output schema", async () => {
    ok(await api.post("/connections", { name: "described", url: await startServer("reject") }), 201);
    const { client, call } = await connect(shoal.stack);
    const listed = (await client.listTools()).tools.find(({ name }) => name === "described_sum");
    expect(listed).toMatchObject({ title: "Add up", annotations: { readOnlyHint: true } });
    const { tools } = await call("capability_details", { items: ["described_sum"] });
    expect(tools[0].outputSchema.properties).toEqual({ total: { type: "number" } });
    expect(await call("described_sum")).toEqual({ total: 3 });
  });

  test("shows a read key only the host, because some servers have a token in their path", async () => {
    const origin = await startServer("reject");
    const { url } = ok(await api.post("/connections", { name: "private", url: `${origin}/s/token` }), 201);
    expect(url).toBe(`${origin}/s/token`);
    const { key } = ok(await api.post("/keys", { name: "reader", role: "read" }), 201);
    for (const path of ["/connections", "/connections/private"]) {
      const text = await (await fetch(shoal.stack.url + path, { headers: { "x-api-key": key } })).text();
      expect([text.includes(`${origin}/[hidden]`), text.includes("/s/token")]).toEqual([true, false]);
    }
  });

  test.each([500, 404, 200])("calls an old server that answers an unknown method with %i", async (status) => {
    const url = await startServer("stateless", ({ method }) =>
      method === "server/discover" ? new Response("Unknown method", { status }) : undefined,
    );
    ok(await api.post("/connections", { name: `old${status}`, url }), 201);
    const { call } = await connect(shoal.stack);
    expect(await call(`old${status}_where`, { region: "eu" })).toEqual({ era: "legacy", region: "eu" });
  });

  test("lists every page of an old server that does not declare its tools", async () => {
    const url = await startServer("stateless", ({ id, method, params }) => {
      const result = {
        "server/discover": {},
        initialize: {
          protocolVersion: "2025-03-26",
          capabilities: {},
          serverInfo: { name: "s", version: "1" },
        },
        "tools/list": {
          tools: [{ name: params?.cursor ?? "first", inputSchema: { type: "object" } }],
          nextCursor: params?.cursor ? undefined : "second",
        },
      }[method];
      return result && Response.json({ jsonrpc: "2.0", id, result });
    });
    ok(await api.post("/connections", { name: "paged", url }), 201);
    const { tools } = await (await connect(shoal.stack)).client.listTools();
    expect(tools.map(({ name }) => name).filter((name) => name.startsWith("paged"))).toEqual([
      "paged_first",
      "paged_second",
    ]);
  });
});
