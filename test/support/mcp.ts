import { createServer } from "node:http";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import { expect, onTestFinished } from "vitest";
import * as z from "zod";
import { closeServer, listenOnLoopback } from "../../cli/local/loopback.ts";
import { withHeaderAndFooter } from "../../shared/workflows/code/module-format.ts";

/** Connects the official MCP client, and returns helpers for tools and workflows. */
export async function connect({ url, adminKey }, key = adminKey, path = "/mcp") {
  const client = new Client({ name: "test", version: "1" });
  await client.connect(
    new StreamableHTTPClientTransport(new URL(url + path), {
      requestInit: { headers: { "x-api-key": key } },
    }),
  );
  onTestFinished(() => client.close());
  async function call(name, args = {}) {
    const { isError, content, structuredContent } = await client.callTool({ name, arguments: args });
    expect(isError, content[0].text).toBeUndefined();
    return structuredContent;
  }
  /** Calls a tool that must fail, and returns its error. */
  async function errorFrom(name, args = {}) {
    const { isError, content, structuredContent } = await client.callTool({ name, arguments: args });
    expect(isError, content[0].text).toBe(true);
    return structuredContent.error;
  }
  function open(automationId) {
    const on = (name, args) => call(`workflow_${name}`, { automationId, ...args });
    return {
      automationId,
      on,
      errorFrom: (name, args) => errorFrom(`workflow_${name}`, { automationId, ...args }),
      run: (inputs, more) => on("run", { inputs, ...more }),
      runs: async () => (await on("runs")).items,
      ended: (runId) => on("run_status", { runId, maxWaitMs: 25_000 }),
      file: async (filename, more) => (await on("results", { operation: "read", filename, ...more })).content,
      trigger: (kind, settings) => on(`trigger_${kind}`, { action: "create", name: "test", ...settings }),
      /** The inputs of all its runs, oldest first. */
      async inputs() {
        const runs = (await on("runs")).items.reverse();
        return Promise.all(
          runs.map(
            async ({ runId }) => (await on("run_status", { runId, maxWaitMs: 25_000 })).nodes.start.output,
          ),
        );
      },
    };
  }
  async function workflow(code = chain(), settings = {}) {
    const opened = open((await call("workflow_create", { name: "test" })).automationId);
    await opened.on("update", { code, ...settings });
    return opened;
  }
  return { client, call, errorFrom, open, workflow };
}

/**
 * Writes a workflow's code. A node's type is code-block by default, and `run` is its function.
 * `edges` is a list such as "start>a a:handle>b". The trigger node, `start`, is always added.
 */
export function graph(nodes, edges, resources = {}) {
  const all = Object.entries({ start: { type: "trigger" }, ...nodes });
  const declared = all.map(([id, { run: _run, ...node }]) => ({ id, type: "code-block", ...node }));
  const links = edges
    .split(" ")
    .filter(Boolean)
    .map((edge) => {
      const [, source, sourceHandle, target] = /^(\w+)(?::(\w+))?>(\w+)$/.exec(edge);
      return { source, target, sourceHandle };
    });
  return withHeaderAndFooter(
    [
      `const WORKFLOW_RESOURCES = ${JSON.stringify(resources)};`,
      `const WORKFLOW_NODES = ${JSON.stringify(declared)};`,
      `const WORKFLOW_EDGES = ${JSON.stringify(links)};`,
      ...all.flatMap(([id, { run }]) => (run ? `global.${id} = ${run};` : [])),
    ].join("\n"),
  );
}

/** Writes the code of a workflow whose nodes run one after another. */
export function chain(nodes = {}, resources = {}) {
  const ids = ["start", ...Object.keys(nodes)];
  return graph(
    nodes,
    ids
      .slice(1)
      .map((id, index) => `${ids[index]}>${id}`)
      .join(" "),
    resources,
  );
}

/** Starts an external MCP server on loopback. It accepts only the result's `token`, which a test can change. */
export async function startExternalServer(tools) {
  const state = { token: "Bearer first-secret", calls: [] };
  const http = createServer(async (request, response) => {
    if (request.headers.authorization !== state.token)
      return response.writeHead(401).end(`Unknown ${request.headers.authorization}`);
    const server = new McpServer({ name: "outside", version: "1" });
    for (const [name, { description, run }] of Object.entries(tools)) {
      server.registerTool(name, { description, inputSchema: z.looseObject({}) }, async (args) => {
        state.calls.push([name, args]);
        return { content: [{ type: "text", text: JSON.stringify(await run(args)) }] };
      });
    }
    const transport = new StreamableHTTPServerTransport({});
    await server.connect(transport);
    await transport.handleRequest(request, response);
  });
  onTestFinished(() => closeServer(http));
  return Object.assign(state, {
    url: `${await listenOnLoopback(http, 0)}/mcp`,
    headers: { authorization: state.token },
  });
}
