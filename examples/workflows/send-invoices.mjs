//---REQUIRED HEADER - DO NOT MODIFY---
import { pf } from './pf-bootstrap.mjs';
//---END REQUIRED HEADER---

// Sends each invoice of a list to an API. If one fails, a chat is alerted and the rest carry on.
//
// 1. Put your own addresses in API_URL and CHAT_URL, and save it.
// 2. Run it with {"invoices": [{"id": "A-1", "total": 120}, {"id": "A-2", "total": 80}]}.
// 3. To send only the invoices that failed:  shoal workflows resume send-invoices RUN
//    To stop a run:                          shoal workflows cancel send-invoices RUN

const API_URL = 'https://billing.example/invoices';
const CHAT_URL = 'https://chat.example/webhook';

const WORKFLOW_NODES = [
  { id: 'trigger_1', name: 'Invoices', type: 'trigger', triggerType: 'manual' },
  { id: 'node_each', name: 'Each invoice', type: 'for-each', items: '@input.invoices', body: ['node_send'],
    continueOnError: true },
  { id: 'node_send', name: 'Send it', type: 'mcp-tool', serverName: 'http', toolName: 'http_request',
    parameters: { invoice: '@item' } },
  { id: 'node_alert', name: 'Alert the chat', type: 'mcp-tool', serverName: 'http', toolName: 'http_request',
    parameters: { message: '@node_each.error.message' } },
  { id: 'node_count', name: 'Count them', type: 'code-block', parameters: { results: '@node_each' } },
];
const WORKFLOW_EDGES = [
  { source: 'trigger_1', target: 'node_each' },
  { source: 'node_each', target: 'node_alert', sourceHandle: 'error' },
  { source: 'node_each', target: 'node_count' },
];

async function post(url, body, what) {
  const { status } = await pf.mcp.callTool('http', 'http_request', { url, method: 'POST', body });
  if (status >= 300) throw new Error(`${what} got the status ${status}`);
}

global.node_send = async ({ invoice }) => {
  await post(API_URL, invoice, `Invoice ${invoice.id}`);
  return { id: invoice.id };
};

global.node_alert = ({ message }) => post(CHAT_URL, { text: message }, 'The alert');

global.node_count = async ({ results }) => {
  const failed = results.filter((result) => result.error).length;
  return { sent: results.length - failed, failed };
};

//---REQUIRED FOOTER - DO NOT MODIFY---
await pf.run(WORKFLOW_NODES, WORKFLOW_EDGES);
//---END REQUIRED FOOTER---
