import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { applyEdit } from "../../shared/workflows/code/edit/apply-edit.ts";
import { shortDiff } from "../../shared/workflows/code/edit/short-diff.ts";
import { withHeaderAndFooter } from "../../shared/workflows/code/module-format.ts";

const MARKER = "// ... existing code ...";
const edit = (code, ...fragments) =>
  applyEdit(code.join("\n"), [MARKER, ...fragments.flatMap((lines) => [...lines, MARKER])].join("\n")).split(
    "\n",
  );

test("replaces, inserts or deletes exactly what lies between a fragment's context", () => {
  const code = Array.from({ length: 40 }, (_, line) => `  line(${line});`);
  const change = fc.record({
    at: fc.integer({ min: 3, max: 12 }),
    cut: fc.nat(4),
    put: fc.array(fc.constantFrom("x();", "", "}"), { maxLength: 4 }),
    context: fc.constantFrom(2, 3),
  });
  fc.assert(
    fc.property(change, change, (first, second) => {
      const changes = [first, { ...second, at: second.at + 20 }];
      const fragments = changes.map(({ at, cut, put, context }) => [
        ...code.slice(at - context, at),
        ...put,
        ...code.slice(at + cut, at + cut + context),
      ]);
      expect(edit(code, ...fragments)).toEqual(
        changes.reduceRight((lines, { at, cut, put }) => lines.toSpliced(at, cut, ...put), code),
      );
    }),
    { seed: 7, numRuns: 300 },
  );
});

const orders = withHeaderAndFooter(`
const WORKFLOW_NODES = [
  { id: 'start', type: 'trigger' },
  { id: 'node_weigh', type: 'code-block',
    parameters: { parcels: '@input.parcels' } },
  { id: 'node_heavy', type: 'if-else', expression: '@node_weigh.kilos > 20' },
  { id: 'node_label', type: 'code-block' },
];
const WORKFLOW_EDGES = [
  { source: 'start', target: 'node_weigh' },
  { source: 'node_weigh', target: 'node_heavy' },
  { source: 'node_heavy', target: 'node_label', sourceHandle: 'true' },
];

async function node_weigh({ parcels }) {
  let kilos = 0;
  for (const parcel of parcels) {
    kilos += parcel.grams / 1000;
  }
  pf.log.info('done');
  return { kilos };
}
global.node_weigh = node_weigh;

async function node_label({ kilos }) {
  const label = 'Heavy (' + kilos;
  pf.log.info('done');
  return { label };
}
global.node_label = node_label;`);

const editOrders = (text) => applyEdit(orders, `${MARKER}\n${text.replaceAll("…", MARKER)}\n${MARKER}`);
const withoutBlankLines = (code) => code.replace(/\n+/g, "\n");
const label = orders.match(/async function node_label.*?\n}/s)[0];

describe("an edit with one reading is accepted", () => {
  test.each([
    [
      "one line of context on each side",
      "  let kilos = 0;\n  check();\n  for (const parcel of parcels) {",
      ["kilos = 0;", "kilos = 0;\n  check();"],
    ],
    [
      "a line deleted between two others",
      "  const label = 'Heavy (' + kilos;\n  return { label };",
      ["  pf.log.info('done');\n  return { label }", "  return { label }"],
    ],
    [
      "a node with no context",
      "  { id: 'node_heavy', type: 'if-else', expression: '@node_weigh.kilos > 30' },",
      ["> 20", "> 30"],
    ],
    [
      "a node of two lines that becomes one",
      "  { id: 'node_weigh', type: 'code-block' },",
      [",\n    parameters: { parcels: '@input.parcels' } }", " }"],
    ],
    [
      "a whole function with a new signature",
      "async function node_label() {\n  return 1;\n}",
      [label, "async function node_label() {\n  return 1;\n}"],
    ],
    [
      "a whole function that now ends as the next one does",
      "async function node_weigh({ parcels }) {\n  return { label };\n}",
      [/ {2}let kilos.*?return { kilos };/s, "  return { label };"],
    ],
    [
      "a new node, edge and function",
      `  { id: 'node_label', type: 'code-block' },\n  { id: 'node_light', type: 'code-block' },\n];\n…
  { source: 'node_heavy', target: 'node_label', sourceHandle: 'true' },\n  { source: 'node_heavy', target: 'node_light' },\n…
global.node_weigh = node_weigh;\n\nasync function node_light() {\n  pf.log.info('done');\n  return { label };\n}\nglobal.node_light = node_light;`,
      ["'code-block' },\n];", "'code-block' },\n  { id: 'node_light', type: 'code-block' },\n];"],
      ["'true' },", "'true' },\n  { source: 'node_heavy', target: 'node_light' },"],
      [
        "= node_weigh;",
        "= node_weigh;\nasync function node_light() {\n  pf.log.info('done');\n  return { label };\n}\nglobal.node_light = node_light;",
      ],
    ],
    [
      "a new function with no context",
      "function round(n) {\n  return n;\n}",
      ["//---REQUIRED FOOTER", "function round(n) {\n  return n;\n}\n//---REQUIRED FOOTER"],
    ],
    [
      "a marker inside a function, which picks one of two equal lines",
      "async function node_weigh({ parcels }) {\n  …\n  pf.log.info('done');\n  return { kilos, count: 1 };\n}",
      ["return { kilos }", "return { kilos, count: 1 }"],
    ],
    [
      "a changed return with context after it only",
      "  return label;\n}\nglobal.node_label = node_label;",
      ["return { label }", "return label"],
    ],
    [
      "a changed first line of a loop",
      "  let kilos = 0;\n  for (const parcel of parcels ?? []) {",
      ["of parcels)", "of parcels ?? [])"],
    ],
    [
      "a new block, whose brace is not the loop's",
      "  let kilos = 0;\n  if (!parcels) {\n    return {};\n  }",
      ["kilos = 0;", "kilos = 0;\n  if (!parcels) {\n    return {};\n  }"],
    ],
    [
      "a new variable that another function also has",
      "  let kilos = 0;\n  const label = 'none';",
      ["kilos = 0;", "kilos = 0;\n  const label = 'none';"],
    ],
    [
      "a block that one fragment opens and the next closes",
      "async function node_weigh({ parcels }) {\ntry {\n  let kilos = 0;\n…\n  return { kilos };\n} catch {}\n}\nglobal.node_weigh = node_weigh;",
      ["  let kilos", "try {\n  let kilos"],
      ["return { kilos };", "return { kilos };\n} catch {}"],
    ],
    [
      "a deleted function",
      "global.node_weigh = node_weigh;\n\n//---REQUIRED FOOTER - DO NOT MODIFY---",
      [`${label}\nglobal.node_label = node_label;`, ""],
    ],
    [
      "a changed line with no context, which is a version of only one line",
      "    parameters: { parcels: '@input.parcels', unit: 'input' } },",
      ["'@input.parcels' }", "'@input.parcels', unit: 'input' }"],
    ],
    [
      "a marker in other words",
      "const WORKFLOW_NODES = [\n  // ... other nodes unchanged ...\n  { id: 'node_label', type: 'mcp-tool' },\n];",
      ["'node_label', type: 'code-block'", "'node_label', type: 'mcp-tool'"],
    ],
  ])("%s", (_what, text, ...changes) => {
    const expected = changes.reduce((code, [from, to]) => code.replace(from, to), orders);
    expect(expected).not.toBe(orders);
    expect(withoutBlankLines(editOrders(text))).toBe(withoutBlankLines(expected));
  });

  test("a fragment needs no marker, and a module without one replaces everything", () => {
    const replacement = "async function node_label() {\n  return 1;\n}";
    expect(applyEdit(orders, replacement)).toBe(orders.replace(label, replacement));
    expect(applyEdit(orders, "  let kilos = 1;")).toBe(orders.replace("kilos = 0", "kilos = 1"));
    const module = withHeaderAndFooter("const WORKFLOW_NODES = [];");
    expect(applyEdit(orders, module)).toBe(module);
  });
});

test.each([
  [
    "  pf.log.info('done');\n  flush();",
    "could belong at line 23 or at line 30. Start and end it with an unchanged",
  ],
  [
    "  { source: 'start', target: 'node_weigh' },\n  { source: 'node_weigh', target: 'node_label' },",
    `could be an addition or could replace line 14, "{ source: 'node_weigh', target: 'node_heavy' },". End the fragment`,
  ],
  [
    "global.node_weigh = node_weigh;\nfunction tag() {\n  return { label };\n}",
    "could be an addition or could replace line 28",
  ],
  ["  let kilos = 0;\n  return { label };", "could belong at line 19 or at line 31"],
  [
    "    kilo += parcel.gram / 1000;",
    'which is not in the code. The nearest is line 21, "kilos += parcel.grams / 1000;"',
  ],
  ["  pf.log.info('done', 1);", "which is not in the code"],
  [
    "  { source: 'node_heavy', target: 'node_label', sourceHandle: 'false' },",
    `"…el', sourceHandle: 'false' },"`,
  ],
])("an edit with several readings or none is rejected, and the error says which (%#)", (text, message) => {
  expect(() => editOrders(text)).toThrow(message);
});

test("a changed line that equals one further down does not delete the code in between", () => {
  const code = ["start();", "first();", "flush();", "save();", "send();", "last();", "flush();"];
  expect(() => edit(code, ["start();", "last();", "flush();"])).toThrow("at lines 1 to 3 or at lines 1 to 7");
});

test("an accepted edit of one function never changes another, however alike they are", () => {
  const simple = fc.constantFrom(
    "check();",
    "log('a');",
    "log('b');",
    "const x = 1;",
    "total += x;",
    "return x;",
  );
  const block = fc
    .tuple(fc.constantFrom("if (x) {", "try {", "for (const x of all) {"), fc.array(simple, { maxLength: 2 }))
    .map(([opening, lines]) => [opening, ...lines, "}"]);
  const statement = fc.oneof(
    simple.map((line) => [line]),
    simple.map((line) => [line]),
    block,
  );
  const body = fc.array(statement, { maxLength: 5 });
  const functionOf = (statements, name) => [
    `function f${name}() {`,
    ...statements.flat(),
    "}",
    `global.f${name} = f${name};`,
    "",
  ];
  let accepted = 0;
  fc.assert(
    fc.property(
      fc.tuple(body, body, body),
      fc.nat(2),
      fc.record({ at: fc.nat(5), cut: fc.nat(2), put: fc.array(statement, { maxLength: 2 }) }),
      fc.tuple(fc.nat(3), fc.nat(3), fc.boolean()),
      (bodies, target, { at, cut, put }, [before, after, startsAtName]) => {
        const code = bodies.flatMap(functionOf);
        const wanted = bodies.with(target, bodies[target].toSpliced(at, cut, ...put)).flatMap(functionOf);
        const [start, end] = [
          code.indexOf(`function f${target}() {`),
          code.indexOf(`global.f${target} = f${target};`),
        ];
        const from = start + 1 + bodies[target].slice(0, at).flat().length;
        const to = from + put.flat().length;
        // The context reaches a line that names the function on one side, and has any length on the other.
        const fragment = startsAtName
          ? wanted.slice(start, Math.min(to + after, end + wanted.length - code.length))
          : wanted.slice(Math.max(start + 1, from - before), end + wanted.length - code.length + 1);
        let result;
        try {
          result = edit(code, fragment);
        } catch (error) {
          expect(error.code).toBe("invalid_request");
          return;
        }
        expect(result.slice(0, start + 1)).toEqual(code.slice(0, start + 1));
        expect(result.slice(end - code.length)).toEqual(code.slice(end));
        accepted++;
      },
    ),
    { seed: 11, numRuns: 1500 },
  );
  expect(accepted).toBeGreaterThan(900);
});

test("the diff shows the changed lines, and is cut short if there are many", () => {
  expect(shortDiff("a\nb\nc\nd", "a\nb\nx\nd")).toBe("@@ -2,3 +2,3 @@\n b\n-c\n+x\n d");
  expect(shortDiff("a", "a")).toBe("");
  expect(shortDiff("", "line\n".repeat(100))).toMatch(/^(.*\n){40}… and 61 more lines added, and 0 removed$/);
});
