import { createHash, createHmac } from "node:crypto";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readConfig } from "../../shared/config.ts";
import { runInSandbox } from "../../shared/workflows/sandbox/sandbox.ts";

const services = { config: readConfig({}) };

/** Runs a function in the sandbox, as a node. */
async function inSandbox(run, input = null) {
  const task = { kind: "node", code: `global.a = ${run};`, nodeId: "a", input: JSON.stringify(input) };
  const { json, error } = await runInSandbox(services, task);
  if (error) throw new Error(error.message);
  return JSON.parse(json);
}

/** Evaluates each expression here and in the sandbox. The results, or the kinds of error, must be the same. */
async function expectSameAsNode(expressions) {
  // The expressions are data, so the code itself must name the library.
  const evaluate = `(expressions) => Intl && expressions.map((expression) => {
    try { return [expression, new Function('return ' + expression)()]; }
    catch (error) { return [expression, error instanceof RangeError, error instanceof TypeError]; }
  })`;
  const expected = new Function(`return ${evaluate}`)()(expressions);
  expect(await inSandbox(evaluate, expressions)).toEqual(JSON.parse(JSON.stringify(expected)));
  expect(expected.filter(({ length }) => length === 2).length).toBeGreaterThan(expressions.length / 2);
}

const sample = (arbitrary, numRuns = 300) => fc.sample(arbitrary, { seed: 17, numRuns });
const oneOf = fc.constantFrom;
const source = (arbitrary) => arbitrary.map((value) => JSON.stringify(value));
const optionsOf = (choices) =>
  source(
    fc.record(Object.fromEntries(Object.entries(choices).map(([name, values]) => [name, oneOf(...values)])), {
      requiredKeys: [],
    }),
  );
/** A template whose values are arbitraries of source text. */
const code = (strings, ...parts) =>
  fc.tuple(...parts).map((values) => String.raw({ raw: strings }, ...values));
const textOf = (characters) => fc.string({ unit: oneOf(...characters), maxLength: 6 });

describe("agrees with Node", () => {
  const locale = oneOf(
    ..."de-DE en-US en-GB en-IN fr sv tr ja ar-EG th de-u-co-phonebk not_valid"
      .split(" ")
      .map((tag) => `"${tag}"`),
    "undefined",
    '["xx", "es"]',
  );
  const date = fc.oneof(
    { weight: 20, arbitrary: code`new Date(${fc.integer({ min: -3e12, max: 4e12 })})` },
    oneOf("new Date(NaN)", "new Date('2026-03-29T01:00Z')", "new Date('2026-10-25T00:59:59Z')"),
  );
  const timeZone = [
    "Europe/Berlin",
    "America/Los_Angeles",
    "Asia/Kathmandu",
    "Pacific/Kiritimati",
    "UTC",
    "Mars",
  ];
  const dateOptions = fc.oneof(
    optionsOf({ timeZone, dateStyle: ["full", "short"], timeStyle: ["long"] }),
    optionsOf({
      timeZone,
      weekday: ["long"],
      month: ["short", "2-digit"],
      hour: ["numeric"],
      hour12: [true, false],
    }),
  );
  const number = fc.oneof(
    code`(${fc.double({ min: -1e9, max: 1e9, noNaN: true })})`,
    code`(${fc.integer()} / 100)`,
    oneOf("(-0)", "NaN", "(-Infinity)", "12345678901234567890n"),
  );
  const numberOptions = optionsOf({
    style: ["currency", "percent", "decimal"],
    currency: ["EUR", "JPY"],
    notation: ["compact", "standard"],
    maximumFractionDigits: [0, 3],
  });
  const word = source(textOf([..."aAäzZßıIi2 10-é😀\0", "e\u0301", "\ud800", "\ufeff"]));
  const collation = optionsOf({ numeric: [true], sensitivity: ["base", "accent"], caseFirst: ["upper"] });

  test.each(
    Object.entries({
      dates: fc.oneof(
        code`${date}.toLocale${oneOf("", "Date", "Time")}String(${locale}, ${dateOptions})`,
        code`Intl.DateTimeFormat(${locale}, ${dateOptions}).${oneOf("format", "formatToParts", "resolvedOptions")}(${date})`,
        code`new Intl.DateTimeFormat(${locale}, ${dateOptions}).formatRange(${date}, ${date})`,
      ),
      numbers: fc.oneof(
        code`${number}.toLocaleString(${locale}, ${numberOptions})`,
        code`[${number}, null, ${number}].toLocaleString(${locale}, ${numberOptions})`,
        code`[${number}, ${number}].map(new Intl.NumberFormat(${locale}, ${numberOptions}).format)`,
      ),
      "comparison and case": fc.oneof(
        code`${word}.localeCompare(${word})`,
        code`${word}.localeCompare(${word}, ${locale}, ${collation})`,
        code`[${word}, ${word}, ${word}, ${word}].sort(new Intl.Collator(${locale}, ${collation}).compare)`,
        code`${word}.toLocale${oneOf("Upper", "Lower")}Case(${locale})`,
      ),
      "other formatters": fc.oneof(
        code`new Intl.RelativeTimeFormat(${locale}, { numeric: 'auto' }).format(${fc.integer({ min: -3, max: 3 })}, 'day')`,
        code`new Intl.ListFormat(${locale}).format(new Set([${word}, 'b', 'c']))`,
        code`new Intl.PluralRules(${locale}, { type: 'ordinal' }).select(${fc.nat(30)})`,
        code`new Intl.DisplayNames(${locale}, { type: 'region' }).of('DE')`,
        code`new Intl.DurationFormat(${locale}).format({ hours: ${fc.nat(30)}, minutes: 5 })`,
        code`[Intl.getCanonicalLocales(${locale}), Intl.Collator.supportedLocalesOf(${locale})]`,
      ),
    }),
  )("on %s in any locale", (_what, expression) => expectSameAsNode(sample(expression)));

  test("on URLs and their queries", () => {
    const text = source(textOf([..."ab ?&=#/%+é.", "%41"]));
    const start = source(
      fc.oneof(fc.webUrl({ withQueryParameters: true }), oneOf("../a?a=1&b&a=2", "http://")),
    );
    const change = fc.oneof(
      code`query.${oneOf("set", "append", "delete")}(${fc.oneof(text, oneOf("'a'"))}, ${text})`,
      code`url.${oneOf("search", "hash", "pathname", "hostname", "port")} = ${text}`,
      oneOf("query.sort()", "query.delete('a')"),
    );
    return expectSameAsNode(
      sample(code`((url, query = ${oneOf("url.searchParams", "new URLSearchParams(url.search)", "new URLSearchParams({ b: 1, a: 2 })")}) => {
        ${change}; ${change}; ${change};
        return [url, url.origin, url.pathname, String(query), [...query], query.get('a'), query.has('b'), query.size];
      })(new URL(${start}, 'https://bücher.example/x/y'))`),
    );
  });

  test("on hashes, HMAC and base64", async () => {
    const texts = sample(fc.string({ unit: "grapheme" }), 50);
    const run = `(texts) => texts.map((text) => [
      pf.crypto.hash('sha256', text),
      pf.crypto.hash('md5', pf.base64.encode(text), { inputEncoding: 'base64', encoding: 'base64' }),
      pf.crypto.hmac('sha512', '00ff', text, { keyEncoding: 'hex' }),
      pf.base64.decode(pf.base64.encode(text, { url: true })),
      btoa(atob(pf.base64.encode(text))),
    ])`;
    expect(await inSandbox(run, texts)).toEqual(
      texts.map((text) => [
        createHash("sha256").update(text).digest("hex"),
        createHash("md5").update(text).digest("base64"),
        createHmac("sha512", Buffer.of(0, 255)).update(text).digest("hex"),
        text,
        Buffer.from(text).toString("base64"),
      ]),
    );
  });
});

test.each([
  ["(1234.5).toLocaleString('de')", "1.234,5"],
  ["'ä'.localeCompare('b')", -1],
  ["new Intl.PluralRules('en').select(1)", "one"],
  ["new URL('http://a/b').pathname", "/b"],
  ["atob('YQ==')", "a"],
  ["btoa('a')", "YQ=="],
  ["pf.base64.encode('a')", "YQ=="],
  ["crypto.randomUUID().length", 36],
  ["pf.csv.stringify([[1]])", "1\r\n"],
  ["pf.xml.parse('<a>1</a>').a", "1"],
])("%s works by itself in an expression", async (source, value) => {
  const { json } = await runInSandbox(services, { kind: "expression", source, input: "{}" });
  expect(JSON.parse(json).value).toBe(value);
});

test("a missing signature equals nothing, and each UUID is new", async () => {
  const [equal, ids] = await inSandbox(`() => [
    [['a', 'a'], ['a', 'b'], ['a', 'ab'], [undefined, undefined]].map((pair) => pf.crypto.timingSafeEqual(...pair)),
    [pf.crypto.randomUUID(), pf.crypto.randomUUID()],
  ]`);
  expect(equal).toEqual([true, false, false, false]);
  expect(new Set(ids.filter((id) => /^[\da-f-]{36}$/.test(id))).size).toBe(2);
});

test("a workflow can still define its own URL, Intl or btoa", async () => {
  const run =
    "() => { global.URL = 1; global.Intl = 2; global.btoa = 3; return [URL, Intl, btoa, (1234.5).toLocaleString('de')]; }";
  expect(await inSandbox(run)).toEqual([1, 2, 3, "1.234,5"]);
});

test("localeCompare sorts ASCII text, which it compares without the host, as Node does", async () => {
  const texts = sample(fc.oneof(fc.string({ maxLength: 4 }), textOf([..."aAbB -_.1é"])), 2000);
  const sort = (list) => list.sort((a, b) => a.localeCompare(b));
  expect(await inSandbox(sort, texts)).toEqual(sort([...texts]));
});

describe("CSV", () => {
  test("is read back as it was written, with any separator", async () => {
    const cell = textOf([...'ab,;"\r\né😀']).map((text) => `x${text}x`);
    const tables = sample(
      fc.tuple(fc.array(fc.record({ id: cell, note: cell })), oneOf(",", ";", "\t")),
      100,
    );
    const run = `(tables) => tables.map(([rows, separator]) =>
      pf.csv.parse(pf.csv.stringify(rows, { separator, bom: true }), { separator }))`;
    expect(await inSandbox(run, tables)).toEqual(tables.map(([rows]) => rows));
  });

  test("skips a title above the header, and says so in the log", async () => {
    const logs = [];
    const task = { kind: "node", code: "global.a = pf.csv.parse;", nodeId: "a" };
    const input = JSON.stringify("Report,\n\nid,name\n1,Ada");
    const { json } = await runInSandbox(services, { ...task, input }, { log: (line) => logs.push(line) });
    expect(JSON.parse(json)).toEqual([{ id: "1", name: "Ada" }]);
    expect(logs).toEqual([expect.stringContaining("the header is row 3")]);
  });

  test("guards against formulas in cells and in the header, unless asked not to", async () => {
    const rows = [
      { "=a": "=1+1", b: -2 },
      { b: "-1,50", c: [1] },
    ];
    expect(
      await inSandbox(
        "(rows) => [pf.csv.stringify(rows), pf.csv.stringify([['=1']], { rawCells: true })]",
        rows,
      ),
    ).toEqual([`'=a,b,c\r\n'=1+1,-2,\r\n,"-1,50",[1]\r\n`, "=1\r\n"]);
  });

  test.each(["a;b\r\n007;x,y", "\n\na|b\n007|x,y\n\n", 'sep=,\na,b\n007,"x,y"'])(
    "%j is read with its separator and header",
    async (text) => expect(await inSandbox("pf.csv.parse", text)).toEqual([{ a: "007", b: "x,y" }]),
  );
});

describe("XML", () => {
  test("is read as text, attributes and lists", async () => {
    const xml = `\ufeff<?xml version="1.0"?><!-- note -->
      <o:order xmlns:o="urn:o" id="007"><line sku="a">1 &lt; <![CDATA[<2>]]>&#x1F600;</line> <empty/><__proto__>x</__proto__></o:order>`;
    expect(JSON.stringify(await inSandbox("(xml) => pf.xml.parse(xml, { lists: ['line'] })", xml))).toBe(
      '{"o:order":{"@xmlns:o":"urn:o","@id":"007","line":[{"@sku":"a","#text":"1 < <2>😀"}],"empty":"","__proto__":"x"}}',
    );
  });

  test("a name in lists needs no prefix, and removePrefixes reads any sender's prefixes alike", async () => {
    const order = (p) =>
      `<${p}:Order xmlns:${p}="urn:o" id="1"><${p}:Line xmlns="urn:x">tea</${p}:Line></${p}:Order>`;
    const kept = await inSandbox("(xml) => pf.xml.parse(xml, { lists: ['Line'] })", order("o"));
    expect(kept["o:Order"]["o:Line"]).toEqual([{ "@xmlns": "urn:x", "#text": "tea" }]);
    for (const prefix of ["o", "ns1"])
      expect(
        await inSandbox(
          "(xml) => pf.xml.parse(xml, { lists: ['Line'], removePrefixes: true })",
          order(prefix),
        ),
      ).toEqual({ Order: { "@id": "1", Line: ["tea"] } });
  });

  test("is read back as it was written", async () => {
    const text = textOf([..."a <>&\"'\t\r\n😀", "]]>", "&amp;"]);
    const child = fc.record({ "@id": text, name: text });
    const documents = sample(
      fc.record({ root: fc.record({ "@a": text, b: fc.array(child, { minLength: 2 }) }) }),
      100,
    );
    const run = "(documents) => documents.map((document) => pf.xml.parse(pf.xml.stringify(document)))";
    expect(await inSandbox(run, documents)).toEqual(documents);
  });
});

test.each([
  [`pf.xml.parse('<!DOCTYPE a [<!ENTITY b "c"><!ENTITY d "&b;&b;">]><a>&d;</a>')`, "isn't defined: &d;"],
  ["pf.xml.parse('<a><b></a>')", "line 1"],
  ["pf.xml.parse('<a>'.repeat(200) + '</a>'.repeat(200))", "nested more than 100"],
  ["pf.xml.parse('<a>' + '<b/>'.repeat(6e5) + '</a>')", "500,000 tags"],
  ["pf.xml.stringify({ a: { 'b><c': 1 } })", "not a valid name"],
  ["pf.xml.stringify({ a: '\\0' })", "XML cannot hold"],
  ["pf.xml.stringify({ a: 1, b: 2 })", "one root"],
  ["pf.csv.parse('a,b\\n1,2,3', { separator: ',' })", "row 2 has 3 cells"],
  ["pf.csv.parse('a,b\\n1,\"2')", "never closed"],
  ["pf.csv.parse('a', { delimiter: ';' })", "options.delimiter"],
  ["pf.csv.stringify(Array.from({ length: 1500 }, (_, index) => ({ [index]: 1 })))", "2,000,000 cells"],
  ["pf.csv.stringify([{}, 1])", "rows[1]"],
  ["pf.base64.decode('a*b')", "not valid base64"],
  ["pf.crypto.hash('sha256', { a: 1 })", "pf.crypto.hash: data"],
  ["pf.csv.parse('a'.repeat(4e4) + '\\n1'.repeat(1000))", "limit of 32 MB"],
])("%s fails with a clear error", (call, message) =>
  expect(inSandbox(`() => ${call}`)).rejects.toThrow(message),
);
