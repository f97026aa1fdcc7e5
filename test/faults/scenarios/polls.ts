/** Each record that a connection lists starts exactly one run. */

import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import { pausing, runsWithInputs, workflowWith } from "../fixtures.ts";

/** Far more than are added between two polls. */
const RECORDS_LISTED = 500;

export async function polls(world) {
  const { client, tryCall, check, listen } = world;
  const records = [];
  let listed = records;
  const headers = { authorization: "Bearer the shop's token" };
  const url = await listen(async (body, request, response) => {
    check(
      request.headers.authorization === headers.authorization,
      "A connection was called without its header",
    );
    const server = new McpServer({ name: "shop", version: "1" });
    server.registerTool("list", {}, () => ({
      content: [{ type: "text", text: JSON.stringify(listed.slice(-RECORDS_LISTED)) }],
    }));
    const transport = new StreamableHTTPServerTransport({ enableJsonResponse: true });
    await server.connect(transport);
    await transport.handleRequest(request, response, body ? JSON.parse(body) : undefined);
  });
  const { id } = await client.createConnection({ name: "shop", url, headers });
  const automationId = await workflowWith(world, "polls");
  const trigger = {
    automationId,
    name: "poll",
    appService: "poll",
    appConfig: { connection: "shop", tool: "list" },
  };
  const created = await client.callTool("workflow_trigger_application", { ...trigger, action: "create" });

  /** Saving the connection or the trigger again must not make a poll skip or repeat a record. */
  async function act() {
    records.push({ id: records.length }, { id: records.length + 1 });
    await tryCall("reconnect", { id, headers });
    await tryCall("workflow_trigger_application", { ...trigger, action: "update", id: created.id });
    const spare = await tryCall("createConnection", { name: `spare${records.length}`, url, headers });
    if (!spare) return;
    await tryCall("getConnection", { id: spare.id });
    await tryCall("deleteConnection", { id: spare.id });
  }

  return {
    clients: [pausing(1000, act)],
    async verify() {
      const runs = Map.groupBy(await runsWithInputs(world, automationId), ({ input }) => input?.payload.id);
      for (const record of records) {
        const statuses = (runs.get(record.id) ?? []).map(({ status }) => status);
        check(statuses.join() === "COMPLETE", `The polled record ${record.id} has the runs [${statuses}]`);
      }
    },
    totals: () => ({ polledRecords: records.length }),
    spoil() {
      listed = [];
      records.push({ id: -1 });
      return ["polled record -1"];
    },
  };
}
