import type { Context } from "../operation/context.ts";
import { findTool, type Tool, toolsOfServer } from "../tools/catalog.ts";
import { invalid } from "../util/errors.ts";
import { isObject } from "../util/json/value.ts";
import type { Agent } from "../workflows/agent-row.ts";
import { findWorkflow } from "../workflows/workflow-row.ts";

/** Returns every tool that the agent may call, including one tool for each workflow that it may run. */
export async function toolsOfAgent(
  context: Context,
  { servers, workflows }: Pick<Agent, "servers" | "workflows">,
): Promise<Tool[]> {
  const [serverTools, workflowTools] = await Promise.all([
    Promise.all(servers.map((name) => toolsNamed(context, name))),
    Promise.all(workflows.map((id) => toolForWorkflow(context, id))),
  ]);
  // An agent that could write or run any workflow could call any tool through that workflow.
  if (serverTools.flat().some(({ serverName }) => serverName === "workflows")) {
    throw invalid(
      "servers cannot include the workflow tools. To let the agent run a workflow, add its id to the workflows field",
      "servers",
    );
  }
  return [...serverTools.flat(), ...workflowTools];
}

/** A name with an underscore is a single tool. Any other name is a server. */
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
    inputSchema: {
      type: "object",
      properties: { payload: { type: "object", description: "The workflow's input" } },
    },
    call: (context, caller, args) =>
      invoke.call(context, caller, { automationId, payload: isObject(args) ? (args.payload ?? args) : args }),
  };
}
