import type { Skill } from "./skill.ts";

export const callingApis: Skill = {
  name: "calling-apis",
  summary: "Call a REST API with a stored secret, retry it, page through it, and upload or download files",
  keywords: "http request token key credential authentication rate limit 429 pagination form",
  notes: `Never put a token in code or in inputs. secrets_list shows the stored secrets and their hosts. If one is missing, ask the user to run: shoal secrets set NAME --host HOST. Code cannot read a secret. It names one in http_request's auth:

| auth | Sends |
|---|---|
| {secret} | Authorization: Bearer VALUE |
| {secret, header?, prefix?} | That header |
| {secret, username} or {secret, password} | Basic authentication, with the value as the other half |
| {secret, query} or {secret, field} | That query parameter, or that field of the form or JSON body |
| {secret, inPath: "TOKEN"} | The value in place of TOKEN in the URL's path, as a chat webhook needs |

- Set failOnError: true. Otherwise a 404 or a 500 is a result like any other, and the run carries on.
- retries repeats a 429 or a 5xx, and obeys Retry-After. Put it in the tool's arguments.
- In query and form, an array repeats the name, and null leaves it out.
- saveAs: "name.pdf" downloads to a file of the run. To upload one, use files: {field: "name.pdf"} for multipart, or bodyFile: "name.pdf".
- Redirects are not followed. The target is in headers.location.`,
  examples: [
    {
      title: "Read every page of a list",
      inputs: { url: "https://api.example.com/orders" },
      body: `
const WORKFLOW_NODES = [
  { id: 'trigger_1', type: 'trigger', triggerType: 'manual' },
  { id: 'node_pages', type: 'while', expression: '@item.body.next', body: ['node_page'] },
  { id: 'node_page', type: 'mcp-tool', serverName: 'http', toolName: 'http_request',
    parameters: { url: '@input.url', query: { cursor: '@item.body.next' }, auth: { secret: 'shop' }, retries: 5, failOnError: true } },
  { id: 'node_orders', type: 'code-block', parameters: { pages: '@node_pages' } },
];
const WORKFLOW_EDGES = [
  { source: 'trigger_1', target: 'node_pages' },
  { source: 'node_pages', target: 'node_orders' },
];

global.node_orders = async ({ pages }) => pages.flatMap((page) => page.body.orders);`,
    },
  ],
};

export const sendingEmail: Skill = {
  name: "sending-email",
  summary: "Send an email with attachments",
  keywords: "mail notify alert report",
  notes: `email_send takes {to, cc?, bcc?, replyTo?, fromName?, subject, text?, html?, attachments?}. Each string is one address, so use an array for several. An attachment is the name of one of the run's files, or {name, content, encoding?}. Escape every value that goes into html.

A test run sends real mail, so pin the node once it works. A local Shoal only writes the message to outbox/ in its data folder.`,
  examples: [
    {
      title: "Attach a file that an earlier node wrote",
      inputs: { to: "ada@example.com", notes: "Call Grace" },
      body: `
const WORKFLOW_NODES = [
  { id: 'trigger_1', type: 'trigger', triggerType: 'manual' },
  { id: 'node_write', type: 'code-block', parameters: { notes: '@input.notes' } },
  { id: 'node_send', type: 'mcp-tool', serverName: 'email', toolName: 'email_send',
    parameters: { to: '@input.to', subject: 'Your notes', text: 'They are attached.', attachments: ['notes.txt'] } },
];
const WORKFLOW_EDGES = [
  { source: 'trigger_1', target: 'node_write' },
  { source: 'node_write', target: 'node_send' },
];

global.node_write = ({ notes }) => pf.files.writeFile('notes.txt', notes);`,
    },
  ],
};
