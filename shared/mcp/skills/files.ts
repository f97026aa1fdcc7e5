import { oneNode, type Skill } from "./skill.ts";

const escapeMarkup = `const escapeMarkup = (text) => String(text).replace(/[&<>"']/g, (mark) => '&#' + mark.charCodeAt(0) + ';');`;

export const fileOperations: Skill = {
  name: "file-operations",
  summary: "Write, read, import and link to a run's files",
  keywords: "csv export report download attachment spreadsheet log upload excel",
  notes: `- await pf.files.writeFile(name, data, {encoding?}): writes text unchanged, and any other value as JSON. To write bytes, pass base64 text with the encoding "base64".
- await pf.files.readFile(name, {encoding?}): returns text, or the parsed value of a .json file. It can read files that earlier nodes wrote, an email's attachments, a form's uploads and NODE_output.json.
- await pf.files.readRows(name, {separator?, encoding?, sheet?, headerRow?}): returns the rows of a CSV, JSON, Excel or Parquet file as objects.
- await pf.files.getFileUrl(name): returns a link that is valid for an hour.
- pf.log.info, success, warn and error write to stdout.txt.

Three tools read a run's file by its name. match_dedupe and match_reconcile take source: {file, columns?}. Set config.scorer to "records" to match whole rows. datastore_import {collectionId, key, file, sortColumn?, upsert?} stores each row as an item.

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
async function node_export({ rows }) {
  await pf.files.writeFile('export.csv', pf.csv.stringify(rows, { bom: true }));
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
