//---REQUIRED HEADER - DO NOT MODIFY---
import { pf } from './pf-bootstrap.mjs';
//---END REQUIRED HEADER---

// Each morning, reads yesterday's orders from an API, page by page, and emails them as a CSV report with German
// dates and money.
//
// 1. Store the API's token:  shoal secrets set shop --host shop.example < token.txt
// 2. Put your own addresses in API_URL and RECIPIENT, and save it.
// 3. Try it. To report on another day, run it with {"day": "2026-03-29"}.
// 4. Schedule it:
//    shoal workflows add-trigger daily-report schedule \
//      '{"name": "Mornings", "cron": "0 7 * * *", "tz": "Europe/Berlin"}'
//
// The API takes from, to and cursor, and returns {orders: [{id, customer, createdAt, cents}], nextCursor}.

const API_URL = 'https://shop.example/orders';
const RECIPIENT = 'sales@example.com';
const TIME_ZONE = 'Europe/Berlin';
const LOCALE = 'de-DE';

const WORKFLOW_NODES = [
  { id: 'trigger_1', name: 'Each morning', type: 'trigger', triggerType: 'schedule' },
  { id: 'node_period', name: 'Choose the day', type: 'code-block', parameters: { day: '@input.day' } },
  { id: 'node_pages', name: 'While there are more', type: 'while', expression: '@item.body.nextCursor', body: ['node_page'] },
  { id: 'node_page', name: 'Read a page', type: 'mcp-tool', serverName: 'http', toolName: 'http_request',
    parameters: {
      url: API_URL,
      query: { from: '@node_period.from', to: '@node_period.to', cursor: '@item.body.nextCursor' },
      auth: { secret: 'shop' },
      retries: 5,
      failOnError: true,
    } },
  { id: 'node_report', name: 'Write the report', type: 'code-block',
    parameters: { day: '@node_period.day', pages: '@node_pages' } },
  { id: 'node_send', name: 'Email it', type: 'mcp-tool', serverName: 'email', toolName: 'email_send',
    parameters: { to: RECIPIENT, subject: '@node_report.subject', text: '@node_report.text', attachments: ['@node_report.file'] } },
];
const WORKFLOW_EDGES = [
  { source: 'trigger_1', target: 'node_period' },
  { source: 'node_period', target: 'node_pages' },
  { source: 'node_pages', target: 'node_report' },
  { source: 'node_report', target: 'node_send' },
];

// Swedish dates are written as 2026-03-29.
const localDay = (time) => new Date(time).toLocaleDateString('sv-SE', { timeZone: TIME_ZONE });
const addDays = (day, days) => new Date(Date.parse(day) + days * 86_400_000).toISOString();

// A local day does not start at midnight UTC, so this asks for a day more on each side, and the report filters.
global.node_period = async ({ day = addDays(localDay(Date.now()), -1).slice(0, 10) }) =>
  ({ day, from: addDays(day, -1), to: addDays(day, 2) });

global.node_report = async ({ day, pages }) => {
  const time = new Intl.DateTimeFormat(LOCALE, { timeZone: TIME_ZONE, dateStyle: 'medium', timeStyle: 'short' });
  const money = new Intl.NumberFormat(LOCALE, { style: 'currency', currency: 'EUR' });
  const orders = pages.flatMap((page) => page.body.orders).filter((order) => localDay(order.createdAt) === day);
  const rows = orders.map(({ id, customer, createdAt, cents }) =>
    [id, customer, time.format(new Date(createdAt)), money.format(cents / 100)]);

  // German Excel expects semicolons, and needs the byte-order mark to read UTF-8.
  const file = `orders-${day}.csv`;
  const columns = ['Order', 'Customer', 'Time', 'Amount'];
  await pf.files.writeFile(file, pf.csv.stringify(rows, { columns, separator: ';', bom: true }));

  const date = new Date(day).toLocaleDateString(LOCALE, { timeZone: 'UTC', dateStyle: 'medium' });
  const total = orders.reduce((sum, order) => sum + order.cents, 0);
  return { file, subject: `Orders of ${date}`, text: `Orders: ${orders.length}\nTotal: ${money.format(total / 100)}` };
};

//---REQUIRED FOOTER - DO NOT MODIFY---
await pf.run(WORKFLOW_NODES, WORKFLOW_EDGES);
//---END REQUIRED FOOTER---
