import type { Skill } from "./skill.ts";

const oneNode = (id: string, parameters: string) => `
const WORKFLOW_NODES = [
  { id: 'trigger_1', type: 'trigger', triggerType: 'manual' },
  { id: '${id}', type: 'code-block', parameters: ${parameters} },
];
const WORKFLOW_EDGES = [{ source: 'trigger_1', target: '${id}' }];
`;

const escapeMarkup = `const escapeMarkup = (text) => String(text).replace(/[&<>"']/g, (mark) => '&#' + mark.charCodeAt(0) + ';');`;

export const fileOperations: Skill = {
  name: "file-operations",
  summary: "Write, read and link to a run's files",
  keywords: "csv export report download attachment spreadsheet log",
  notes: `- await pf.files.writeFile(name, data, {encoding?}): writes text unchanged, and any other value as JSON. To write bytes, pass base64 text with the encoding "base64".
- await pf.files.readFile(name, {encoding?}): returns text, or the parsed value of a .json file. It can read files that earlier nodes wrote, an email's attachments and NODE_output.json.
- await pf.files.getFileUrl(name): returns a link that is valid for an hour.
- pf.log.info, success, warn and error write to stdout.txt.

A file can be up to 10 MB, and is kept with its run for 90 days.`,
  examples: [
    {
      title: "Export rows as CSV",
      inputs: {
        rows: [
          ["Ada, Countess", 3],
          ["=1+1", -2],
        ],
      },
      body: `${oneNode("node_export", "{ rows: '@input.rows' }")}
// Put an apostrophe before text that a spreadsheet would run as a formula.
const cell = (value) =>
  typeof value === 'number' ? value : '"' + String(value).replace(/^[=+\\-@\\t\\r]/, "'$&").replaceAll('"', '""') + '"';

async function node_export({ rows }) {
  await pf.files.writeFile('export.csv', rows.map((row) => row.map(cell).join(',') + '\\r\\n').join(''));
  pf.log.success('Exported', rows.length, 'rows');
  return { url: await pf.files.getFileUrl('export.csv') };
}
global.node_export = node_export;`,
    },
  ],
};

export const htmlCreation: Skill = {
  name: "html-creation",
  summary: "Make a web page or report",
  keywords: "table dashboard document",
  notes:
    "Build the page as text, write it to a .html file and return its link. Escape every value that goes into it.",
  examples: [
    {
      title: "A table",
      inputs: { rows: [["<b>Ada</b>", 3]] },
      body: `${oneNode("node_page", "{ rows: '@input.rows' }")}
${escapeMarkup}

async function node_page({ rows }) {
  const body = rows.map((row) => '<tr>' + row.map((value) => '<td>' + escapeMarkup(value) + '</td>').join('') + '</tr>');
  await pf.files.writeFile('report.html', '<!doctype html><meta charset="utf-8"><title>Report</title><table>' + body.join('') + '</table>');
  return { url: await pf.files.getFileUrl('report.html') };
}
global.node_page = node_page;`,
    },
  ],
};

export const chartCreation: Skill = {
  name: "chart-creation",
  summary: "Draw a chart",
  keywords: "graph plot bar visualize svg image",
  notes:
    "Draw the chart as SVG text, which needs no library. Write it to a .svg file, or put it straight into a page. Escape every label.",
  examples: [
    {
      title: "A bar chart",
      inputs: { totals: { "R&D": 40, Sales: 80 } },
      body: `${oneNode("node_chart", "{ totals: '@input.totals' }")}
${escapeMarkup}

async function node_chart({ totals }) {
  const max = Math.max(1, ...Object.values(totals));
  const bars = Object.entries(totals).map(([label, value], row) =>
    \`<g transform="translate(0 \${row * 30})"><text y="16">\${escapeMarkup(label)}</text>\` +
    \`<rect x="120" width="\${(400 * value) / max}" height="22" fill="teal"/></g>\`);
  await pf.files.writeFile('chart.svg',
    \`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 520 \${bars.length * 30}" font-family="sans-serif">\${bars.join('')}</svg>\`);
  return { url: await pf.files.getFileUrl('chart.svg') };
}
global.node_chart = node_chart;`,
    },
  ],
};
