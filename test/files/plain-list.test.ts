import fc from "fast-check";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { readDelimited } from "../../shared/files/delimited.ts";
import { loadMatchInput } from "../../shared/files/match-input.ts";
import { readPlainList } from "../../shared/files/plain-list.ts";
import { trimCell, withoutPadding } from "../../shared/files/table.ts";
import { computeResponseData } from "../../shared/match/local-join.ts";
import { dedupeDefaults, resolveOptions } from "../../shared/match/options.ts";
import { createPlaceholderTest } from "../../shared/match/text/placeholders.ts";
import { rowsOfBatch } from "../../shared/match/text/row-batch.ts";
import { anyDedupeOptions, messyRows, seed } from "../match/inputs.ts";
import { referenceDedupe } from "../match/reference-results.ts";
import { textReaderOf } from "./support.ts";

const readOptions = { name: "a", formatOptionName: String, note: () => {} };
const asPiece = (lines) => lines.map((line) => `${line}\n`).join("");

test("a plain list has each line that is not blank, trimmed for matching and unchanged for output", () => {
  const line = fc.string({ unit: fc.constantFrom(...'aab ~"é😀\t\0\x7f\u00a0'), maxLength: 4 });
  const property = fc.property(fc.array(line), (lines) => {
    const [block] = readPlainList(textReaderOf([asPiece(lines)])).blocks();
    const filled = lines.filter(trimCell);
    expect(block.batchOf([0])).toEqual([filled.map(trimCell)]);
    expect(filled.map((_, row) => block.savedCellsOf(row)[0])).toEqual(filled.map(withoutPadding));
  });
  fc.assert(property, { seed, numRuns: 500 });
});

const tableOf = {
  "a plain list": (pieces) => readPlainList(textReaderOf(pieces.map(asPiece))),
  "a CSV column": (pieces) =>
    readDelimited(
      textReaderOf([
        "id,name,n\n1,first,1\n",
        ...pieces.map((rows) => asPiece(rows.map((row) => Papa.unparse([[1, row, 1]])))),
      ]),
      { ...readOptions, separator: ",", headerRow: 1 },
    ),
};

test.each(Object.keys(tableOf))(
  "%s that is matched from its bytes gives the all-pairs result",
  async (kind) => {
    const asciiRows = fc.array(fc.string({ unit: fc.constantFrom(..."aAbank 1,.") }), { size: "medium" });
    const property = fc.asyncProperty(
      asciiRows,
      messyRows,
      anyDedupeOptions,
      async (ascii, messy, options) => {
        const lines = messy.map((row) => String(row ?? ""));
        const values = options.ignore_values ?? [];
        const notes = [];
        const { texts } = await loadMatchInput(
          tableOf[kind]([[...ascii, ...lines], lines.slice(0, 2), ascii.slice(0, 3)]),
          { ...readOptions, columns: ["name"], note: (note) => notes.push(note) },
          { values, optionName: "it" },
        );
        const rows = rowsOfBatch(texts);
        const task = { kind: "dedupe", options: resolveOptions(dedupeDefaults, options) };
        expect(await computeResponseData(task, { data: texts }, {})).toEqual(referenceDedupe(rows, options));
        const counted = /^(\d+) cell/m.exec(notes.join("\n"))?.[1] ?? 0;
        expect(Number(counted)).toBe(rows.filter(createPlaceholderTest(values)).length);
      },
    );
    await fc.assert(property, { seed, numRuns: 100 });
  },
);

test("a line that is too long is refused by its number", async () => {
  const table = readPlainList(textReaderOf(["a\n\nb\n", `c\n${"d".repeat(10_001)}\n`]));
  await expect(loadMatchInput(table, readOptions)).rejects.toThrow("data row 4 is too long");
});
