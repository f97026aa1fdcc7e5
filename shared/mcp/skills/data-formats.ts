import { oneNode, type Skill } from "./skill.ts";

export const dataFormats: Skill = {
  name: "data-formats",
  summary:
    "Parse and write CSV and XML, format local dates and money, and use hashes, base64, UUIDs and URLs",
  keywords: "intl locale timezone currency sort soap rss sha256 md5 encode decode query",
  notes: `These need no await:
- pf.csv.parse(text, {separator?, headerRow?}): a list of objects whose values are text. For a file, use pf.files.readRows.
- pf.csv.stringify(rows, {columns?, separator?, bom?}): takes objects or lists, and guards against spreadsheet formulas. Set bom for Excel.
- pf.xml.parse(text, {lists?, removePrefixes?}) and pf.xml.stringify(document): <a id="1"><b>x</b><b>y</b></a> is {a: {"@id": "1", b: ["x", "y"]}}. Values are text, and an element with attributes has its text in "#text". Put the name of each element that may repeat in lists, or a single one is not a list. For a document with namespaces, set removePrefixes: true, which reads soap:Body as Body.
- pf.base64.encode(text, {url?}) and decode(text), for UTF-8. btoa and atob exist too.
- pf.crypto.hash(algorithm, data, {encoding?, inputEncoding?}), hmac(algorithm, key, data, {encoding?, inputEncoding?, keyEncoding?}), timingSafeEqual(a, b) and randomUUID(). A digest is hex unless encoding is "base64" or "base64url".
- URL, URLSearchParams, Intl's formatters, toLocaleString and localeCompare work as in Node. Always give the locale and the timeZone.`,
  examples: [
    {
      title: "From XML to CSV, with local dates and money",
      inputs: { xml: '<orders><order at="2026-03-31T22:30:00Z"><total>1234.5</total></order></orders>' },
      body: `${oneNode("node_convert", "{ xml: '@input.xml' }")}
async function node_convert({ xml }) {
  const { order: orders = [] } = pf.xml.parse(xml, { lists: ['order'] }).orders;
  const rows = orders.map((order) => ({
    day: new Date(order['@at']).toLocaleDateString('de-DE', { timeZone: 'Europe/Berlin' }),
    total: Number(order.total).toLocaleString('de-DE', { style: 'currency', currency: 'EUR' }),
  }));
  return pf.csv.stringify(rows, { separator: ';' });
}
global.node_convert = node_convert;`,
    },
  ],
};
