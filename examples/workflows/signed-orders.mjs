//---REQUIRED HEADER - DO NOT MODIFY---
import { pf } from './pf-bootstrap.mjs';
//---END REQUIRED HEADER---

// An endpoint for a partner's orders. It checks the HMAC signature in X-Signature, parses the XML, stores the
// order, and replies in XML with its own status.
//
// 1. Save it with --bind orders=COLLECTION.
// 2. Store the secret that you share with the partner. It has no hosts, so it can be sent nowhere:
//      shoal tool secrets_set '{"name": "partner", "value": "…", "hosts": []}'
// 3. Create the trigger, and give the partner its url:
//      shoal workflows add-trigger signed-orders api '{"name": "Orders",
//        "input": "request", "reply": "output", "requireApiKey": false}'
//
// An order looks like this: <order id="A-1"><customer>Ada</customer><line sku="007" quantity="2"/></order>

const WORKFLOW_RESOURCES = { orders: { type: 'collection' } };
const WORKFLOW_NODES = [
  { id: 'trigger_1', name: 'A request arrives', type: 'trigger', triggerType: 'api' },
  { id: 'node_verify', name: 'Check the signature', type: 'code-block', parameters: { request: '@input' } },
  { id: 'node_signed', name: 'Is it signed?', type: 'if-else', expression: '@node_verify' },
  { id: 'node_parse', name: 'Read the order', type: 'code-block', parameters: { xml: '@input.body' } },
  // An order that is sent again replaces itself.
  { id: 'node_store', name: 'Store the order', type: 'mcp-tool', serverName: 'datastore', toolName: 'datastore_create_item',
    parameters: { collectionId: '{{resource.orders}}', key: 'orders', sortField: '@node_parse.id', content: '@node_parse',
      upsert: true } },
  // One of these three runs, and its output is the reply.
  { id: 'node_accept', name: 'Reply 201', type: 'code-block', parameters: { id: '@node_parse.id' } },
  { id: 'node_invalid', name: 'Reply 422', type: 'code-block', parameters: { message: '@node_parse.error.message' } },
  { id: 'node_unsigned', name: 'Reply 401', type: 'code-block' },
];
const WORKFLOW_EDGES = [
  { source: 'trigger_1', target: 'node_verify' },
  { source: 'node_verify', target: 'node_signed' },
  { source: 'node_signed', target: 'node_parse', sourceHandle: 'true' },
  { source: 'node_signed', target: 'node_unsigned', sourceHandle: 'false' },
  { source: 'node_parse', target: 'node_store' },
  { source: 'node_parse', target: 'node_invalid', sourceHandle: 'error' },
  { source: 'node_store', target: 'node_accept' },
];

// The request's file has the exact bytes that were signed, whatever their encoding.
global.node_verify = async ({ request: { headers, filename } }) => {
  const bytes = await pf.files.readFile(filename, { encoding: 'base64' });
  return pf.secrets.verifyHmac('partner', bytes, headers['x-signature'], { inputEncoding: 'base64' });
};

global.node_parse = ({ xml }) => {
  if (typeof xml !== 'string') throw new Error('Send XML, with the content type application/xml');
  const { order } = pf.xml.parse(xml, { lists: ['line'] });
  if (!order?.['@id'] || !order.line) throw new Error('The root must be an <order> with an id and at least one <line>');
  const lines = order.line.map((line) => ({ sku: line['@sku'], quantity: Number(line['@quantity']) }));
  if (!lines.every(({ sku, quantity }) => sku && quantity > 0)) throw new Error('Each <line> needs a sku and a quantity');
  return { id: order['@id'], customer: order.customer, lines };
};

const reply = (status, document) => ({ status, contentType: 'application/xml', body: pf.xml.stringify(document) });

global.node_accept = ({ id }) => reply(201, { accepted: { '@id': id } });
global.node_invalid = ({ message }) => reply(422, { error: message });
global.node_unsigned = () => reply(401, { error: 'X-Signature is missing or wrong' });

//---REQUIRED FOOTER - DO NOT MODIFY---
await pf.run(WORKFLOW_NODES, WORKFLOW_EDGES);
//---END REQUIRED FOOTER---
