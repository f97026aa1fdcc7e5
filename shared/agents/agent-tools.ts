import type { Context } from "../operation/context.ts";
import { findTool, type Tool, toolsOfServer } from "../tools/catalog.ts";
import { invalid } from "../util/errors.ts";
import { isObject } from "../util/json/value.ts";
import type { Agent } from "../workflows/agent-row.ts";
import { findWorkflow } from "../workflows/workflow-row.ts";

/** All that an agent can reach. */
export async function toolsOfAgent(
  context: Context,
  { servers, workflows }: Pick<Agent, "servers" | "workflows">,
): Promise<Tool[]> {
  const [served, runnable] = await Promise.all([
    Promise.all(servers.map((name) => toolsNamed(context, name))),
    Promise.all(workflows.map((id) => toolForWorkflow(context, id))),
  ]);
  // Whoever can write or run any workflow can call any tool.
  if (served.flat().some(({ serverName }) => serverName === "workflows")) {
    throw invalid(
      "servers cannot hold the workflow tools. List the workflows that the agent may run in workflows",
      "servers",
    );
  }
  return [...served.flat(), ...runnable];
}

function toolsNamed(context: Context, name: string): Promise<Tool[]> {
  return name.includes("_")
    ? findTool(context, undefined, name).then((tool) => [tool])
    : toolsOfServer(context, name);
}

async function toolForWorkflow(context: Context, automationId: string): Promise<Tool> {
  const { name, description = "" } = await findWorkflow(context, automationId);
  const invoke = await findTool(context, undefined, "workflow_invoke");
  return {
    ...invoke,
    name: `workflow_${automationId}`,
    description: `Run the workflow "${name}". ${description}`,
    inputSchema: { type: "object", properties: { payload: { type: "object", description: "Its input" } } },
    call: (context, caller, args) =>
      invoke.call(context, caller, { automationId, payload: isObject(args) ? (args.payload ?? args) : args }),
  };
}
