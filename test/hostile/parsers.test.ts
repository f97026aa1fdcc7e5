/** For any input, each parser either returns a result or throws its expected error type. It never crashes. */

import { gzipSync } from "node:zlib";
import { utils, write } from "@e965/xlsx";
import fc from "fast-check";
import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, test } from "vitest";
import writeExcelFile from "write-excel-file/node";
import { decodeItemId, encodeItemId } from "../../shared/datastore/item-id.ts";
import { compileFilter, filterSchema } from "../../shared/datastore/query/filter.ts";
import { gatherFilterParameters } from "../../shared/datastore/query/filter-parameters.ts";
import { readRecords } from "../../shared/files/records.ts";
import { nextTick } from "../../shared/schedules/cron.ts";
import { decodeCursor, encodeCursor } from "../../shared/storage/page.ts";
import { ShoalError } from "../../shared/util/errors.ts";
import { parseJson } from "../../shared/util/json/parse.ts";
import { validate } from "../../shared/util/validate.ts";
import { applyEdit } from "../../shared/workflows/code/edit/apply-edit.ts";
import { checkGraph } from "../../shared/workflows/graph/check.ts";
import { buildGraph } from "../../shared/workflows/graph/graph.ts";
import { plan } from "../../shared/workflows/graph/plan.ts";
import { parseExpression, parseReference, valueAtPath } from "../../shared/workflows/graph/references.ts";

const textMadeOf = (...tokens) =>
  fc
    .array(
      fc.oneof(
        { weight: 8, arbitrary: fc.constantFrom(...tokens) },
        fc.string({ unit: "binary", maxLength: 2 }),
      ),
      { maxLength: 14, size: "max" },
    )
    .map((parts) => parts.join(""));
const damaged = (text) =>
  fc
    .tuple(fc.nat(text.length), fc.nat(3), fc.string({ maxLength: 3 }))
    .map(([index, removed, inserted]) => text.slice(0, index) + inserted + text.slice(index + removed));

/** Also checks that the generated inputs include both accepted and rejected ones. */
async function expectResultOrCleanError(inputs, parse, ExpectedError = ShoalError, numRuns = 2000) {
  const outcomes = new Set();
  const run = async (input) => {
    try {
      await parse(input);
      outcomes.add("accepted");
    } catch (error) {
      if (!(error instanceof ExpectedError)) throw error;
      outcomes.add("rejected");
    }
  };
  await fc.assert(fc.asyncProperty(inputs, run), { seed: 10, numRuns });
  expect(outcomes.size).toBe(2);
}

test("a damaged id either fails to decode, or is the exact id of another item", () => {
  const id = encodeItemId({ nonce: "0".repeat(26), key: "é#", sortField: "s" });
  fc.assert(
    fc.property(damaged(id), (text) =>
      [text, undefined].includes(decodeItemId(text) && encodeItemId(decodeItemId(text))),
    ),
    { seed: 10, numRuns: 2000 },
  );
});

test("a damaged cursor is rejected", () => {
  return expectResultOrCleanError(damaged(encodeCursor("scope", "position é")), (text) =>
    expect(decodeCursor("scope", text)).toBe("position é"),
  );
});

test("any text is parsed as JSON or rejected", () =>
  expectResultOrCleanError(textMadeOf(...'{}[]",:\\ 1-e.', "null", '"a"', "1.50", "//"), parseJson));

test("any filter parameter is compiled or rejected", () => {
  const parameter = fc.tuple(
    textMadeOf(".", "a", "0", "[", "]", "[in]", "[lt]", "[ne]", "__proto__"),
    textMadeOf("[", "]", ",", "1", "e9", '"', "null", "2030-01-01", "CURRENT_TIMESTAMP"),
  );
  return expectResultOrCleanError(
    fc.tuple(parameter, fc.dictionary(fc.constantFrom("a", "0"), fc.jsonValue())),
    ([[name, value], metadata]) => {
      const { body } = gatherFilterParameters({ query: new Map([[`metadata.${name}`, value]]) });
      expect(compileFilter(validate(filterSchema, body.metadata ?? {}), 0)(metadata)).toBeTypeOf("boolean");
    },
  );
});

test("any cron expression gives a later time or is rejected", () => {
  const field = fc.constantFrom(
    ...Array(30).fill("*"),
    "*",
    "*",
    "1",
    "0",
    "31",
    "*/0",
    "5-1",
    "L",
    "MON#9",
    "1,,2",
    "-1",
    "1e1",
    "99",
    "15W",
    "@daily",
  );
  return expectResultOrCleanError(
    fc.array(field, { minLength: 4, maxLength: 6 }),
    (fields) => expect(nextTick(fields.join(" "), "America/New_York", 1e12)).toBeGreaterThan(1e12),
    ShoalError,
    500,
  );
});

const referenceText = textMadeOf(
  "@",
  "@a",
  "@input",
  ".",
  "b",
  "[0]",
  "[",
  '"',
  "'",
  "`",
  "${",
  "}",
  "/",
  "(",
  ")",
  ";",
  ".__proto__",
  ".constructor",
  " > ",
  "\\",
);

test("a reference never reaches a prototype", () => {
  fc.assert(
    fc.property(referenceText, (text) =>
      ["undefined", "number", "object"].includes(
        typeof valueAtPath({ b: [1] }, parseReference(text)?.path ?? []),
      ),
    ),
    { seed: 10, numRuns: 2000 },
  );
});

test("any expression is parsed or rejected", () =>
  expectResultOrCleanError(referenceText, parseExpression, SyntaxError));

test("a targeted edit leaves no marker, and keeps the lines outside its context", () => {
  const lines = (...more) =>
    fc
      .array(fc.constantFrom("a", "b", "c", "d", "", "}", ...more), { maxLength: 12, size: "max" })
      .map((all) => all.join("\n"));
  const MARKER = "// ... existing code ...";
  return expectResultOrCleanError(fc.tuple(lines(), lines(MARKER)), ([code, edit]) => {
    expect(applyEdit(`first\n${code}\nlast`, `${MARKER}\n${edit}`)).toMatch(/^first\n[^/]*\nlast$/);
  });
});

test("any graph is either rejected, or runs to its end", () => {
  const id = fc.constantFrom(..."abcde");
  const node = fc.record({
    type: fc.constantFrom("code-block", "code-block", "loop", "if-else", "merge"),
    body: fc.array(id, { minLength: 1, maxLength: 2 }),
  });
  const edge = fc.record({
    source: fc.constantFrom(..."ttabcde"),
    target: id,
    sourceHandle: fc.constantFrom("true", "false"),
  });
  return expectResultOrCleanError(
    fc.tuple(fc.array(node, { minLength: 5, maxLength: 5 }), fc.array(edge, { minLength: 3, maxLength: 8 })),
    ([kinds, edges]) => {
      const nodes = kinds.map(({ type, body }, index) => ({
        id: "abcde"[index],
        type,
        mode: "any",
        ...(type === "loop" && { body, count: 2, concurrency: 1 }),
      }));
      const declaration = { nodes: [{ id: "t", type: "trigger" }, ...nodes], edges, resources: {} };
      const problems = [];
      const graph = buildGraph(declaration, (problem) => problems.push(problem));
      checkGraph(graph, declaration, (problem) => problems.push(problem));
      if (problems.length > 0) throw new ShoalError("invalid_request", problems[0]);
      const steps = new Map();
      const next = () => plan(graph, { startedBy: "manual", pinned: new Set() }, steps);
      for (let [step] = next().nextSteps; step; [step] = next().nextSteps)
        steps.set(step.key, { status: "COMPLETE", handle: "true", count: 2 });
      expect(
        [...next().states.values()].filter((state) => state !== "COMPLETE" && state !== "SKIPPED"),
      ).toEqual([]);
    },
    ShoalError,
    5000,
  );
});

const files = {
  "a.csv": Buffer.from('id;name\r\n1;"Zoë; ""Z"""\r\n2;Ada\r\n'),
  "a.json": Buffer.from('{"rows":[{"a":1,"b":{"c":[2]}},{"a":"x"}]}'),
  "a.csv.gz": gzipSync("id,name\n1,Ada\n"),
  "a.xlsx": await writeExcelFile([["name"], ["Ada"], [1]]).toBuffer(),
  "a.xls": write(
    { SheetNames: ["a"], Sheets: { a: utils.aoa_to_sheet([["name"], ["Ada"], [1]]) } },
    { type: "buffer", bookType: "biff8" },
  ),
  "a.parquet": Buffer.from(parquetWriteBuffer({ columnData: [{ name: "name", data: ["Ada", null, "Bo"] }] })),
};

test.each(Object.keys(files))("a damaged %s is read or rejected", (name) => {
  const file = files[name];
  const damage = fc.tuple(
    fc.array(fc.tuple(fc.nat(file.length - 1), fc.nat(255)), { maxLength: 3 }),
    fc.oneof(fc.constant(file.length), fc.nat(file.length)),
  );
  const read = ([changes, length]) =>
    readRecords(
      Buffer.from(
        changes.reduce((bytes, [index, byte]) => bytes.with(index, byte), file).subarray(0, length),
      ),
      { name, formatOptionName: String, note() {} },
    );
  return expectResultOrCleanError(damage, read, ShoalError, 300);
});
