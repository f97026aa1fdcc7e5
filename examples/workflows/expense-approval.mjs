//---REQUIRED HEADER - DO NOT MODIFY---
import { pf } from './pf-bootstrap.mjs';
//---END REQUIRED HEADER---

// An expense over 500 waits up to three days for a manager, who gets a link in a chat. Each decision is stored.
//
// 1. Put your chat's incoming webhook in CHAT_URL.
// 2. Save it with --bind expenses=COLLECTION.
// 3. Run it with {"id": "e-1", "employee": "Ada", "amount": 820, "purpose": "Conference"}.

const CHAT_URL = 'https://chat.example/webhook';

const WORKFLOW_RESOURCES = { expenses: { type: 'collection' } };
const WORKFLOW_NODES = [
  { id: 'trigger_1', name: 'An expense', type: 'trigger', triggerType: 'manual' },
  // Written this way round, a missing amount goes to the manager too.
  { id: 'node_small', name: '500 or less?', type: 'if-else',
    expression: 'typeof @input.amount === "number" && @input.amount <= 500' },
  { id: 'node_notify', name: 'Send the link', type: 'mcp-tool', serverName: 'http', toolName: 'http_request', retries: 3,
    parameters: { expense: '@input', link: '@node_ask.url' } },
  // The page has the node's name as its title, and shows its parameters.
  { id: 'node_ask', name: 'Approve this expense?', type: 'wait', timeoutMs: 3 * 24 * 60 * 60 * 1000,
    choices: ['Approve', 'Reject'],
    parameters: { Employee: '@input.employee', Amount: '@input.amount', Purpose: '@input.purpose' } },
  { id: 'node_decide', name: 'The decision', type: 'code-block',
    parameters: { expense: '@input', isSmall: '@node_small.result', answer: '@node_ask' } },
  { id: 'node_save', name: 'Store it', type: 'mcp-tool', serverName: 'datastore', toolName: 'datastore_create_item',
    parameters: { collectionId: '{{resource.expenses}}', key: 'expenses', sortField: '@input.id', upsert: true,
      content: '@node_decide' } },
];
const WORKFLOW_EDGES = [
  { source: 'trigger_1', target: 'node_small' },
  { source: 'node_small', target: 'node_decide', sourceHandle: 'true' },
  { source: 'node_small', target: 'node_notify', sourceHandle: 'false' },
  { source: 'node_notify', target: 'node_ask' },
  { source: 'node_ask', target: 'node_decide', sourceHandle: 'Approve' },
  { source: 'node_ask', target: 'node_decide', sourceHandle: 'Reject' },
  { source: 'node_ask', target: 'node_decide', sourceHandle: 'timeout' },
  { source: 'node_decide', target: 'node_save' },
];

global.node_notify = async ({ expense, link }) => {
  const body = { text: `An expense of ${Number(expense.amount)} needs your approval: ${link}` };
  await pf.mcp.callTool('http', 'http_request', { url: CHAT_URL, method: 'POST', body, failOnError: true });
};

global.node_decide = async ({ expense, isSmall, answer }) => {
  if (isSmall) return { ...expense, decision: 'approved' };
  if (answer.timedOut) return { ...expense, decision: 'expired' };
  return { ...expense, decision: answer.choice === 'Approve' ? 'approved' : 'rejected', comment: answer.comment };
};

//---REQUIRED FOOTER - DO NOT MODIFY---
await pf.run(WORKFLOW_NODES, WORKFLOW_EDGES);
//---END REQUIRED FOOTER---
