import fc from "fast-check";
import { expect, test } from "vitest";
import { parseJson } from "../../shared/util/json/parse.ts";

test("every number keeps its text, whatever strings surround it", () => {
  const number = fc.stringMatching(/^-?(0|[1-9]\d{0,25})(\.\d{1,20})?([eE][+-]?\d{1,3})?$/);
  const string = fc
    .string({ unit: fc.constantFrom('"', "\\", "[", "1", ".", "0") })
    .map((text) => JSON.stringify(text));
  const keepsText = (parts) => {
    expect(JSON.stringify(parseJson(`[${parts}]`))).toBe(`[${parts}]`);
  };
  fc.assert(fc.property(fc.array(fc.oneof(number, string)), keepsText), { seed: 1, numRuns: 500 });
});

test("damaged JSON is accepted exactly when JSON.parse accepts it, and otherwise rejected with a line and column", () => {
  const insert = fc.constantFrom("", ",", '"', "}", "]", "//", "\\", "\n", "0", "-", "'", "\u00a0");
  const agrees = (json, at, inserted) => {
    const text = json.slice(0, at % json.length) + inserted + json.slice((at % json.length) + 1);
    let expected;
    try {
      expected = JSON.parse(text);
    } catch {
      return void expect(() => parseJson(text)).toThrow(/not valid JSON: .*, at line \d+, column \d+$/);
    }
    expect(JSON.parse(JSON.stringify(parseJson(text)))).toEqual(expected);
  };
  fc.assert(fc.property(fc.json(), fc.nat(), insert, agrees), { seed: 2, numRuns: 1000 });
});

test("brackets inside a string are not nesting", () => {
  expect(parseJson(JSON.stringify(`\\"${"[".repeat(500)}`))).toHaveLength(502);
});
