import type { Skill } from "./skill.ts";

export const approvals: Skill = {
  name: "approvals",
  summary: "Wait for a person to approve or reject through a link, or for a callback",
  keywords: "approval manager human confirm review sign days pause",
  notes: `A wait node {timeoutMs, choices?} pauses the run for up to 30 days, until its URL is answered. An earlier node reads @node_x.url and sends it to someone. Opening the link only shows a page, with the node's name, its parameters, a comment field and a button for each choice. A program can POST {choice?, comment?, data?} instead. Only the first answer counts.

- The output is {timedOut, choice, comment, data}.
- With choices, each edge has a choice as its sourceHandle. Without them, ordinary edges are taken on any answer.
- A timeout takes the edges with sourceHandle "timeout". If there are none, the node fails.
- In a loop, each round has its own URL, so send it from inside the body.
- While testing, workflow_run returns RUNNING, and the links are in the node's waiting. Do not pin the node that sends the link, because each run has a new one.`,
  examples: [
    {
      title: "Ask about a large expense",
      inputs: { amount: 120 },
      body: `
const WORKFLOW_NODES = [
  { id: 'trigger_1', type: 'trigger', triggerType: 'manual' },
  // Written this way round, a missing amount is asked about too.
  { id: 'node_small', type: 'if-else', expression: 'typeof @input.amount === "number" && @input.amount <= 500' },
  { id: 'node_notify', type: 'mcp-tool', serverName: 'http', toolName: 'http_request',
    parameters: { url: 'https://chat.example/webhook', method: 'POST', body: { text: '@node_ask.url' }, failOnError: true } },
  { id: 'node_ask', name: 'Approve this expense?', type: 'wait', timeoutMs: 3 * 86400000,
    choices: ['Approve', 'Reject'], parameters: { Amount: '@input.amount' } },
  { id: 'node_pay', type: 'code-block', parameters: { amount: '@input.amount', comment: '@node_ask.comment' } },
  { id: 'node_decline', type: 'code-block', parameters: { timedOut: '@node_ask.timedOut' } },
];
const WORKFLOW_EDGES = [
  { source: 'trigger_1', target: 'node_small' },
  { source: 'node_small', target: 'node_pay', sourceHandle: 'true' },
  { source: 'node_small', target: 'node_notify', sourceHandle: 'false' },
  { source: 'node_notify', target: 'node_ask' },
  { source: 'node_ask', target: 'node_pay', sourceHandle: 'Approve' },
  { source: 'node_ask', target: 'node_decline', sourceHandle: 'Reject' },
  { source: 'node_ask', target: 'node_decline', sourceHandle: 'timeout' },
];

global.node_pay = async ({ amount, comment }) => ({ paid: amount, comment });
global.node_decline = async ({ timedOut }) => ({ paid: 0, reason: timedOut ? 'no answer' : 'rejected' });`,
    },
  ],
};
