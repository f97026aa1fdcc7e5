import type { Skill } from "./skill.ts";

export const resourceBindings: Skill = {
  name: "resource-bindings",
  summary: "Name a collection, connection, trigger, agent or workflow in code, and bind its id apart",
  keywords: "datastore save store read record account credentials",
  notes: `Declare each name in WORKFLOW_RESOURCES with its type, and bind it in workflow_update: bindings: {notes: {id: "…"}}. "{{resource.notes}}" in a parameter or a serverName is then that id, as is an input whose source is "resource".

An inputSchema entry is {source, value?}, and takes the parameter of its name if it has no value. The source "literal" is never resolved; "node" and "input" are references.`,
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
  notes: `workflow_invoke runs another workflow with payload as its input, and answers {runId, status, output}: the output of its last node. If that run fails, so does the call. One that will not end within the node's five minutes goes on, and is answered as RUNNING. Workflows nest five deep.`,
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
  notes: `Create an agent with workflow_agents {action: "create", name, instructions, servers, workflows, outputSchema?}. It can call only the tools of those servers, and those workflows. {action: "invoke", agentId, message, chatId?} answers {response, chatId}; send the chatId again to go on with the chat. With an outputSchema, response is JSON of that shape.`,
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
