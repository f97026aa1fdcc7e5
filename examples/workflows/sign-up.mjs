//---REQUIRED HEADER - DO NOT MODIFY---
import { pf } from './pf-bootstrap.mjs';
//---END REQUIRED HEADER---

// Adds a person to a collection of contacts, unless they are already there, even with a typo or a nickname.
// Save it with --bind contacts=COLLECTION, and run it with an input such as {"name": "…", "email": "…"}.

const WORKFLOW_RESOURCES = { contacts: { type: 'collection' } };
const WORKFLOW_NODES = [
  { id: 'start', name: 'Someone signs up', type: 'trigger' },
  { id: 'find', name: 'Look for them', type: 'mcp-tool', serverName: 'datastore', toolName: 'datastore_match',
    parameters: { collectionId: '{{resource.contacts}}', record: '@start', limit: 1, threshold: 0.9 } },
  { id: 'is_new', name: 'Are they new?', type: 'if-else', expression: '@find.matches.length === 0' },
  // With the email as its sortField, a write that is repeated after a crash creates no second item.
  { id: 'add', name: 'Add them', type: 'mcp-tool', serverName: 'datastore', toolName: 'datastore_create_item',
    parameters: { collectionId: '{{resource.contacts}}', key: 'people', sortField: '@start.email', content: '@start', upsert: true } },
  { id: 'greet', name: 'Greet them', type: 'code-block', parameters: { name: '@start.name', isNew: '@is_new.result' } },
];
const WORKFLOW_EDGES = [
  { source: 'start', target: 'find' },
  { source: 'find', target: 'is_new' },
  { source: 'is_new', target: 'add', sourceHandle: 'true' },
  { source: 'is_new', target: 'greet', sourceHandle: 'false' },
  { source: 'add', target: 'greet' },
];

global.greet = ({ name, isNew }) => (isNew ? `Welcome, ${name}.` : `Welcome back, ${name}.`);

//---REQUIRED FOOTER - DO NOT MODIFY---
await pf.run(WORKFLOW_NODES, WORKFLOW_EDGES);
//---END REQUIRED FOOTER---
