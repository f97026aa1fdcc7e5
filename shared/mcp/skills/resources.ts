import type { Skill } from "./skill.ts";

export const resourceBindings: Skill = {
  name: "resource-bindings",
  summary:
    "Refer to a collection, connection, trigger, agent or workflow by name in code, and bind its id separately",
  keywords: "datastore save store read record account credentials",
  notes: `Declare each name in WORKFLOW_RESOURCES with its type, and bind it in workflow_update: bindings: {notes: {id: "…"}}. "{{resource.notes}}" in a parameter or a serverName is then replaced with that id. An input whose source is "resource" gets the id too.

An inputSchema entry is {source, value?}. If it has no value, it uses the parameter with the same name. With the source "literal", the value is used unchanged. With "node" or "input", the value is a reference.`,
  examples: [
    {
      title: "Save an item, and read the collection back",
      inputs: { text: "Call Ada" },
      body: `
const WORKFLOW_RESOURCES = { notes: { type: 'collection' } };
const WORKFLOW_NODES = [
  { id: 'trigger_1', type: 'trigger', triggerType: 'manual' },
  { id: 'node_save', type: 'mcp-tool', serverName: 'datastore', toolName: 'datastore_create_item',
    parameters: { collectionId: '{{resource.notes}}', key: 'notes', content: { text: '@input.text' } } },
  { id: 'node_list', type: 'mcp-tool', inputSchema: { notes: { source: 'resource' } } },
];
const WORKFLOW_EDGES = [
  { source: 'trigger_1', target: 'node_save' },
  { source: 'node_save', target: 'node_list' },
];

async function node_list(params) {
  const { items } = await pf.mcp.callTool('datastore', 'datastore_list_items', { collectionId: params.notes, key: 'notes' });
  return items.map((item) => item.content.text);
}
global.node_list = node_list;`,
    },
  ],
};

export const subWorkflows: Skill = {
  name: "sub-workflows",
  summary: "Call one workflow from another",
  keywords: "invoke child reuse nested compose",
  notes: `workflow_invoke runs another workflow with payload as its input, and returns {runId, status, output}, where output comes from that workflow's last node. If that run fails, the call fails too. If the run cannot finish within the calling node's five minutes, the call returns the status RUNNING and the run continues. Workflows can be nested up to five levels deep.`,
  examples: [
    {
      title: "Run a workflow for each name",
      inputs: { names: ["Ada", "Grace"] },
      body: `
const WORKFLOW_RESOURCES = { greeter: { type: 'workflow' } };
const WORKFLOW_NODES = [
  { id: 'trigger_1', type: 'trigger', triggerType: 'manual' },
  { id: 'node_each', type: 'for-each', items: '@input.names', body: ['node_call'] },
  { id: 'node_call', type: 'mcp-tool', serverName: 'workflows', toolName: 'workflow_invoke',
    parameters: { automationId: '{{resource.greeter}}', payload: { name: '@item' } } },
  { id: 'node_outputs', type: 'code-block', parameters: { runs: '@node_each' } },
];
const WORKFLOW_EDGES = [
  { source: 'trigger_1', target: 'node_each' },
  { source: 'node_each', target: 'node_outputs' },
];

global.node_outputs = async ({ runs }) => runs.map((run) => run.output);`,
    },
  ],
};

export const agentCommunication: Skill = {
  name: "agent-communication",
  summary: "Ask an AI agent from a workflow",
  keywords: "llm model summarize classify extract decide chat",
  notes: `Create an agent with workflow_agents {action: "create", name, instructions, servers, workflows, outputSchema?}. The agent can call only the tools of those servers, and run only those workflows. {action: "invoke", agentId, message, chatId?} returns {response, chatId}. Send the chatId again to continue the chat. If the agent has an outputSchema, response is JSON that matches it.`,
  examples: [
    {
      title: "Ask, then follow up in the same chat",
      inputs: { ticket: "I was charged twice" },
      body: `
const WORKFLOW_RESOURCES = { helper: { type: 'agent' } };
const WORKFLOW_NODES = [
  { id: 'trigger_1', type: 'trigger', triggerType: 'manual' },
  { id: 'node_ask', type: 'mcp-tool', serverName: 'workflows', toolName: 'workflow_agents', retries: 2,
    parameters: { action: 'invoke', agentId: '{{resource.helper}}', message: '@input.ticket' } },
  { id: 'node_shorten', type: 'mcp-tool', serverName: 'workflows', toolName: 'workflow_agents',
    parameters: { action: 'invoke', agentId: '{{resource.helper}}', chatId: '@node_ask.chatId', message: 'In one line, please.' } },
];
const WORKFLOW_EDGES = [
  { source: 'trigger_1', target: 'node_ask' },
  { source: 'node_ask', target: 'node_shorten' },
];`,
    },
  ],
};
