/** Reads a workbook of Excel 2003 or earlier. A sheet of it has at most 65,536 rows, so the file is parsed whole. */

import { type CellObject, CFB, parse_xlscfb, set_cptable, type WorkBook, type WorkSheet } from "@e965/xlsx";
import iconv from "iconv-lite";
import type { PackableCell } from "../packed-rows.ts";
import type { FileTable, ReadOptions } from "../table.ts";
import { formatOfCompoundFile, unsupportedFormat } from "../unsupported.ts";
import { booleanCell, errorCell, type NumberReader, numberReaderFor } from "./number-cells.ts";
import { Sheet, tableFromSheets } from "./sheet.ts";
import { withOnlyNeededRecords } from "./xls-records.ts";

declare module "@e965/xlsx" {
  /** The library's `read` would bring its parsers for a dozen other formats into the bundle. */
  export function parse_xlscfb(records: Buffer, options: ParsingOptions): WorkBook;
}

const COMPOUND_FILE = 0xe011cfd0;
const errorTexts: Record<number, string> = {
  0: "#NULL!",
  7: "#DIV/0!",
  15: "#VALUE!",
  23: "#REF!",
  29: "#NAME?",
  36: "#NUM!",
  42: "#N/A",
};
const codePageNames: Record<number, string> = {
  1200: "utf-16le",
  10000: "macintosh",
  32768: "macintosh",
  32769: "windows-1252",
  65001: "utf-8",
};

export function readXls(bytes: Buffer, options: ReadOptions): Promise<FileTable> {
  const workbook = parseWorkbook(bytes, options);
  const countsFrom1904 = Boolean(workbook.Workbook?.WBProps?.date1904);
  const readers = new Map<string, NumberReader>();
  function cellOf({ t: type, v: value, z }: CellObject): PackableCell {
    if (type === "b") return booleanCell(Boolean(value));
    if (type === "e") return errorCell(errorTexts[Number(value)] ?? "#N/A");
    if (type !== "n" || !Number.isFinite(value)) return String(value ?? "");
    const format = String(z ?? "General");
    const read = readers.get(format) ?? numberReaderFor(format, countsFrom1904);
    readers.set(format, read);
    return read(String(value));
  }

  const entries = workbook.SheetNames.flatMap((name, index) => {
    const parsed = workbook.Sheets[name];
    if (!parsed || parsed["!type"] === "chart" || String(parsed["!type"]) === "macro") return [];
    const isHidden = Boolean(workbook.Workbook?.Sheets?.[index]?.Hidden);
    return [{ name, isHidden, read: async () => sheetOf(parsed, cellOf, options) }];
  });
  return tableFromSheets(entries, options);
}

function parseWorkbook(bytes: Buffer, options: ReadOptions): WorkBook {
  // Excel 95 stores text in a code page. The library's own tables for them would add half a megabyte to each bundle.
  const decode = (codePage: number, data: Uint8Array) =>
    iconv.decode(
      Buffer.from(data),
      (codePage !== 1200 && options.encoding) || (codePageNames[codePage] ?? `cp${codePage}`),
    );
  set_cptable({ utils: { decode } });

  // The oldest files are a bare stream of records.
  const container = bytes.readUInt32LE(0) === COMPOUND_FILE ? CFB.read(bytes, { type: "buffer" }) : undefined;
  const other = container && formatOfCompoundFile(container.FullPaths);
  if (other) throw unsupportedFormat(options, other);
  const stream = container && (CFB.find(container, "/Workbook") ?? CFB.find(container, "/Book"));
  const records = withOnlyNeededRecords(stream?.content ?? bytes);
  if (!records) throw unsupportedFormat(options, "encrypted");
  return parse_xlscfb(records, {
    type: "buffer",
    dense: true,
    cellNF: true,
    cellText: false,
    cellFormula: false,
  });
}

function sheetOf(parsed: WorkSheet, cellOf: (cell: CellObject) => PackableCell, options: ReadOptions): Sheet {
  const sheet = new Sheet(options);
  for (const [row, parsedCells] of ((parsed["!data"] ?? []) as (CellObject[] | undefined)[]).entries()) {
    const cells = Array.from(parsedCells ?? [], (cell) => (cell ? cellOf(cell) : ""));
    sheet.addRow(row, cells.slice(0, cells.findLastIndex((cell) => cell !== "") + 1));
  }
  for (const { s: start, e: end } of parsed["!merges"] ?? [])
    sheet.merge({ firstRow: start.r, lastRow: end.r, column: start.c });
  return sheet;
}
