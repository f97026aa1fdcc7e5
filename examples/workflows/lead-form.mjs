//---REQUIRED HEADER - DO NOT MODIFY---
import { pf } from './pf-bootstrap.mjs';
//---END REQUIRED HEADER---

// A form takes a lead. If the same person is already stored, even with a typo or a nickname, that item is updated.
// Otherwise a new one is created. A chat is told either way.
//
// 1. Put your chat's webhook in CHAT_URL, and save it with --bind leads=COLLECTION.
// 2. Create the form, and share its url. A link such as URL?company=Acme fills in a field.
//      shoal workflows add-trigger lead-form interface '{"name": "Contact us",
//        "inputSchema": {"name": {"required": true}, "email": {"type": "email", "required": true}, "phone": {}, "company": {}}}'

const CHAT_URL = 'https://chat.example/webhook';

const WORKFLOW_RESOURCES = { leads: { type: 'collection' } };
const WORKFLOW_NODES = [
  { id: 'trigger_1', name: 'A lead arrives', type: 'trigger', triggerType: 'interface' },
  // The threshold is high, because a wrong match would overwrite someone else's details.
  { id: 'node_match', name: 'Look for the person', type: 'mcp-tool', serverName: 'datastore', toolName: 'datastore_match',
    parameters: { collectionId: '{{resource.leads}}', key: 'leads', record: '@input', limit: 1, threshold: 0.9 } },
  { id: 'node_known', name: 'Already stored?', type: 'if-else', expression: '@node_match.matches.length > 0' },
  // A field that was left blank is not in the input, so it keeps its stored value.
  { id: 'node_update', name: 'Update the lead', type: 'mcp-tool', serverName: 'datastore', toolName: 'datastore_patch_item',
    parameters: { collectionId: '{{resource.leads}}', itemId: '@node_match.matches[0].itemId', content: '@input' } },
  // The id is made in a node of its own, so that a write that is repeated after a crash creates no second item.
  { id: 'node_id', name: 'Make an id', type: 'code-block' },
  { id: 'node_create', name: 'Create the lead', type: 'mcp-tool', serverName: 'datastore', toolName: 'datastore_create_item',
    parameters: { collectionId: '{{resource.leads}}', key: 'leads', sortField: '@node_id', content: '@input', upsert: true } },
  // The lead is stored by now, so the visitor is thanked even if the chat is down.
  { id: 'node_post', name: 'Tell the chat', type: 'mcp-tool', serverName: 'http', toolName: 'http_request',
    parameters: { lead: '@input', isKnown: '@node_known.result' }, retries: 2, continueOnError: true },
  // The form shows the last node's output to the visitor.
  { id: 'node_thank', name: 'Thank the visitor', type: 'code-block' },
];
const WORKFLOW_EDGES = [
  { source: 'trigger_1', target: 'node_match' },
  { source: 'node_match', target: 'node_known' },
  { source: 'node_known', target: 'node_update', sourceHandle: 'true' },
  { source: 'node_known', target: 'node_id', sourceHandle: 'false' },
  { source: 'node_id', target: 'node_create' },
  { source: 'node_update', target: 'node_post' },
  { source: 'node_create', target: 'node_post' },
  { source: 'node_post', target: 'node_thank' },
];

global.node_id = () => pf.crypto.randomUUID();

// In Slack, <…> is a link or a mention.
const escapeForChat = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

global.node_post = async ({ lead, isKnown }) => {
  const text = escapeForChat(`${isKnown ? 'Returning' : 'New'} lead: ${lead.name}, ${lead.email}`);
  const { ok, status } = await pf.mcp.callTool('http', 'http_request', { url: CHAT_URL, method: 'POST', body: { text } });
  if (!ok) throw new Error(`The chat returned ${status}`);
};

global.node_thank = () => 'Thank you. We will be in touch.';

//---REQUIRED FOOTER - DO NOT MODIFY---
await pf.run(WORKFLOW_NODES, WORKFLOW_EDGES);
//---END REQUIRED FOOTER---
