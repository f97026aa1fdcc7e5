import fc from "fast-check";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { csvPieces } from "../../shared/files/csv-output.ts";
import { readDelimited } from "../../shared/files/delimited.ts";
import { scanRows } from "../../shared/files/scan-rows.ts";
import { csvCells, textReaderOf } from "./support.ts";

/** Reads text that arrives in the given pieces. Only the pieces after the first can take the fast path. */
function read(pieces) {
  const notes = [];
  const options = { name: "a.csv", separator: ",", headerRow: 1, formatOptionName: String };
  try {
    const table = readDelimited(textReaderOf(pieces), { ...options, note: (text) => notes.push(text) });
    const rows = [...table.blocks()].flatMap((block) =>
      Array.from({ length: block.rowCount }, (_, row) => {
        const cells = block.cellsOf(row);
        expect(block.batchOf([2, 0]).map((column) => column[row])).toEqual([cells[2], cells[0]]);
        const saved = block.savedCellsOf(row);
        const copied = { columns: ["a"], rows: ({ fromInput }) => [fromInput(block, row)] };
        for (const separator of [",", "\t"])
          expect(Buffer.concat([...csvPieces(copied, { separator })]).toString()).toBe(
            `a\n${csvCells(saved, { separator })}\n`,
          );
        return { cells, saved };
      }),
    );
    return { rows, notes };
  } catch (error) {
    if (error.name !== "ShoalError") throw error;
    return "rejected";
  }
}

const cell = fc.string({ unit: fc.constantFrom(...'aaé1 ,;"\n\t=+-＝\0\u00a0\u2003\ufeff'), maxLength: 4 });
const regularRow = fc
  .tuple(fc.array(cell, { minLength: 3, maxLength: 3 }), fc.boolean())
  .map(([cells, quotes]) => Papa.unparse([cells], { quotes }));
const oddRow = fc.constantFrom(
  "",
  ",,",
  "Total,,",
  "a",
  "a,b,c,d",
  "a,b,c,",
  '"a"b,c,d',
  'a"b, c ,"d" ',
  '"a',
);

test("the fast path reads and writes the same rows as the general parser, wherever the text is cut", () => {
  const rows = fc.array(fc.oneof({ arbitrary: regularRow, weight: 12 }, { arbitrary: oddRow, weight: 1 }));
  fc.assert(
    fc.property(rows, fc.integer({ min: 1, max: 4 }), (rows, linesPerPiece) => {
      const start = "name,city,zip\nAnn,York,1\n";
      const text = rows.map((row) => `${row}\n`).join("");
      const pieces = text.match(new RegExp(`(?:[^\n]*\n){1,${linesPerPiece}}`, "g")) ?? [];
      expect(read([start, ...pieces])).toEqual(read([start + text]));
    }),
    { numRuns: 1000 },
  );
});

test("regular rows take the fast path, and a cell that needs no escaping is copied as bytes", () => {
  const rows = scanRows(Buffer.from('Ann,"1 High St, York"\n+44, x\nBo,"open\n'), ",", 2);
  expect(rows).toMatchObject({ rowCount: 2, length: 29 });
  expect(rows.batchOf([0, 1])).toEqual([
    ["Ann", "+44"],
    ["1 High St, York", "x"],
  ]);
  const calls = [];
  const sink = { addCell: (cell) => calls.push(cell), addBytes: (_, start, end) => calls.push(end - start) };
  for (const row of [0, 1]) rows.copyRow(row, sink);
  expect(calls).toEqual([3, 15, "+44", " x"]);
});
