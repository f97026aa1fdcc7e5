import { gzipSync, zstdCompressSync } from "node:zlib";
import { read, utils, write } from "@e965/xlsx";
import fc from "fast-check";
import { parquetReadObjects } from "hyparquet";
import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, test } from "vitest";
import { cellLines, tableOfCellLines } from "../../shared/files/output/cell-lines.ts";
import { jsonLines } from "../../shared/files/output/json-lines.ts";
import { parquetPieces } from "../../shared/files/output/parquet.ts";
import { asCells, tableOfRows } from "../../shared/files/output/table.ts";
import { xlsxPieces } from "../../shared/files/output/xlsx.ts";
import { TypedCell } from "../../shared/util/saved-cell.ts";
import { readFile, sheetData, xlsxOf } from "./support.ts";

const xlsx = (table) => Buffer.concat([...xlsxPieces(table)]);
const parquet = (table) => Buffer.concat([...parquetPieces(table)]);
async function tableIn(name, bytes) {
  const { columns, saved } = await readFile(name, bytes);
  return tableOfRows(columns, () => saved);
}

const values = {
  int64: "9007199254740993",
  uint64: "18446744073709551615",
  int8: "-5",
  "decimal(30,2)": "-1234567890123456789012.10",
  float: "1.1",
  double: "0.30000000000000004",
  boolean: "true",
  date: "1969-12-31",
  "time(us)": "09:30:00.000001",
  "timestamp(ns)": "1960-03-04T09:30:00.123456789",
  "timestamp(ms,utc)": "2024-03-04T09:30:00Z",
  binary: "AP8=",
  "list<int64>": "[9007199254740993,null]",
};
const typedRows = [(value) => value, () => null].map((pick) =>
  Object.entries(values).map(([kind, value]) => new TypedCell({ kind }, pick(value))),
);
const typed = tableOfRows(Object.keys(values), () => typedRows);

test("every Parquet type is written and read back exactly, and so is null", async () => {
  expect((await readFile("a.parquet", parquet(typed))).saved).toEqual(typedRows);
  const [row] = await parquetReadObjects({ file: new Uint8Array(parquet(typed)).buffer });
  expect(row).toMatchObject({
    int64: 9007199254740993n,
    date: new Date("1969-12-31"),
    "list<int64>": [9007199254740993n, null],
  });
});

test.each([
  ["GZIP", gzipSync],
  ["ZSTD", zstdCompressSync],
])("Parquet compressed with %s is read", async (codec, compress) => {
  const names = Array.from({ length: 2500 }, (_, row) => `Zoë ${row}`);
  const bytes = parquetWriteBuffer({
    columnData: [{ name: "name", data: names }],
    codec,
    compressors: { [codec]: compress },
  });
  expect((await readFile("a", bytes)).rows.flat()).toEqual(names);
});

test("any text comes back unchanged from xlsx and from Parquet", async () => {
  const unit = fc.constantFrom(..."a07.=+&<\"' \t\r\n\u0001é😀", "_x0041_");
  const rows = fc.sample(fc.string({ unit }), { seed: 1, numRuns: 500 }).map((text) => ["row", text]);
  for (const write of [xlsx, parquet])
    expect((await readFile("a", write(tableOfRows(["name", "text"], () => rows)))).saved).toEqual(rows);
});

test("xlsx has a number only where Excel can hold it, and text stays text", async () => {
  const cellsOf = (table) => read(xlsx(table), { dense: true }).Sheets.Result["!data"][1];
  const json = await tableIn(
    "a.json",
    '[{"a":"007","b":"=1+1","c":1.10,"d":123456789012345,"e":9007199254740993,"f":false}]',
  );
  expect(cellsOf(json).map(({ t, w }) => `${t} ${w}`)).toEqual([
    "s 007",
    "s =1+1",
    "n 1.10",
    "n 123456789012345",
    "s 9007199254740993",
    "b FALSE",
  ]);
  expect(
    cellsOf(typed)
      .map(({ t }) => t)
      .join(""),
  ).toBe("ssnsnnbnssnss");
});

test("a workbook's cells keep their values and formats in xlsx, and their meaning in Parquet and JSON", async () => {
  const formats = ["00000", "dd/mm/yyyy", "0.0%", "[h]:mm"];
  const cells = [2134, 45355, 0.125, 1.5625].map((value, style) => `<c s="${style}"><v>${value}</v></c>`);
  const xml = sheetData(["id", "day", "share", "hours", "error"], [...cells, '<c t="e"><v>#N/A</v></c>']);
  const table = await tableIn("a.xlsx", xlsxOf({ Data: { xml } }, { formats }));
  expect((await readFile("b.xlsx", xlsx(table))).saved).toEqual([...table.rows(asCells)]);
  const record = { id: "02134", day: "2024-03-04", share: 0.125, hours: "37:30", error: "#N/A" };
  expect([...jsonLines(table)].map((line) => JSON.parse(line))).toEqual([record]);
  expect(await parquetReadObjects({ file: new Uint8Array(parquet(table)).buffer })).toEqual([
    { ...record, day: new Date(record.day) },
  ]);
});

test("JSON records keep their nesting, their digits and their missing fields", async () => {
  const lines = ['{"to":{"name":" Ann ","n":1.10},"tags":["a",1],"x":null}\n', '{"to":{"name":"Bo"}}\n'];
  expect([...jsonLines(await tableIn("a.jsonl", lines.join("")))]).toEqual(lines);
});

test("the cells that a job stores are read back unchanged, wherever the download is cut", async () => {
  const rows = [
    ...typedRows,
    ["é\n", undefined, 1.5, new TypedCell({ kind: "number", format: "000", path: ["a", "b"] }, "7", "007")],
  ];
  const bytes = Buffer.from([...cellLines(tableOfRows(["a"], () => rows))].join(""));
  const table = await tableOfCellLines(Array.from(bytes, (byte) => Uint8Array.of(byte)));
  expect([table.columns, ...table.rows(asCells)]).toEqual([["a"], ...rows]);
});

const names = [["name"], ...Array.from({ length: 300 }, (_, row) => [`Acme ${row}`])];
const plain = tableOfRows(names[0], () => names.slice(1));

test.each([
  ["a.xlsx", xlsx(plain)],
  [
    "a.xls",
    write(
      { SheetNames: ["a"], Sheets: { a: utils.aoa_to_sheet(names) } },
      { type: "buffer", bookType: "biff8" },
    ),
  ],
  ["a.parquet", parquet(plain)],
])("a truncated %s is rejected with a message, and never read in part", async (name, bytes) => {
  for (let length = 8; length < bytes.length; length += Math.ceil(bytes.length / 50)) {
    const outcome = await readFile(name, bytes.subarray(0, length)).then(
      ({ rows }) => rows.length,
      ({ code }) => code,
    );
    expect(["invalid_request", 300]).toContain(outcome);
  }
});
