import fc from "fast-check";
import { expect, test } from "vitest";
import { applyEdit } from "../../shared/workflows/code/targeted-edit.ts";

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

const similarFunctions = [
  "function a() {",
  "  check();",
  "  log();",
  "  return 1;",
  "}",
  "",
  "function b() {",
  "  check();",
  "  log();",
  "  return 2;",
  "}",
  "end();",
];

test("context that is found twice is rejected with both line numbers, and longer context is accepted", () => {
  expect(() => edit(similarFunctions, ["check();", "log();", "return 3;", "}", "end();"])).toThrow(
    "is found at lines 2, 8",
  );
  expect(
    edit(similarFunctions, ["function b() {", "  check();", "  log();", "  return 3;", "}", "end();"]),
  ).toEqual(similarFunctions.with(9, "  return 3;"));
});

test("context that is missing is rejected with the nearest line", () => {
  expect(() => edit(similarFunctions, ["function c() {", "  check();", "}", "end();"])).toThrow(
    'the nearest is line 1, "function a() {"',
  );
  expect(() => edit(similarFunctions, ["function b() {", "  other();", "}", "end();"])).toThrow(
    "only its outermost line matches, at line 7",
  );
  expect(() => edit(similarFunctions, ["function b() {", "  check();", "  added();"])).toThrow(
    "the context at its end",
  );
});

test("a blank line counts as context, and code without a marker replaces everything", () => {
  expect(edit(similarFunctions, ["", "function b() {", "  return 3;", "}", "end();", ""])).toEqual(
    similarFunctions.toSpliced(7, 3, "  return 3;"),
  );
  expect(applyEdit("old", "new")).toBe("new");
});

test("a changed line that matches code further down does not delete the code in between", () => {
  const code = [
    "function a() {",
    "start();",
    "log('a');",
    "return x;",
    "}",
    "helper();",
    "function b() {",
    "log('done');",
    "return x;",
    "}",
  ];
  expect(() => edit(code, ["function a() {", "start();", "log('done');", "return x;", "}"])).toThrow(
    "is found at lines 5, 10",
  );
});
