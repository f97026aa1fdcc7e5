/** Recognizes the formats that people mistake for tables that Shoal reads, so that the error can say what to do. */

import type { ShoalError } from "../util/errors.ts";
import type { TextReader } from "./decode.ts";
import { type ReadOptions, unreadableFile } from "./table.ts";
import type { Zip } from "./workbook/zip.ts";

/** The root element of a document comes within this many characters. */
const MARKUP_CHARACTERS = 2000;

const SAVE = "Save it as xlsx or CSV";
const COPY = "Copy its table into a spreadsheet, and save that as xlsx or CSV";
const UNPACK = "Unpack it, and give the file inside";

const formats = {
  ods: ["an OpenDocument spreadsheet (ods)", SAVE],
  xlsb: ["an Excel binary workbook (xlsb)", SAVE],
  numbers: ["an Apple Numbers or Pages file", "Export it as xlsx or CSV"],
  html: ["a web page (HTML)", "Open it in a spreadsheet, and save it as xlsx or CSV"],
  xmlSpreadsheet: ["an Excel 2003 XML spreadsheet", SAVE],
  xml: ["an XML file", "Open it in a spreadsheet, and save it as xlsx or CSV"],
  encrypted: ["a password-protected file", "Save it as xlsx with no password, or as CSV"],
  docx: ["a Word document (docx)", COPY],
  doc: ["a Word document (doc)", COPY],
  pptx: ["a PowerPoint presentation (pptx)", COPY],
  openDocument: ["an OpenDocument text or presentation", COPY],
  oldOffice: ["an Office file with no workbook in it", COPY],
  rtf: ["an RTF document", COPY],
  pdf: ["a PDF", COPY],
  zip: ["a zip archive", UNPACK],
  "7z": ["a 7z archive", UNPACK],
  rar: ["a RAR archive", UNPACK],
  tar: ["a tar archive", UNPACK],
  bzip2: ["a bzip2 archive", UNPACK],
  xz: ["an xz archive", UNPACK],
  zstd: ["a zstd archive", UNPACK],
  sqlite: ["an SQLite database", "Export the table as CSV"],
  arrow: ["an Arrow or Feather file", "Save it as Parquet or CSV"],
  avro: ["an Avro file", "Save it as Parquet or CSV"],
  encryptedParquet: ["an encrypted Parquet file", "Save it without encryption"],
} satisfies Record<string, [description: string, advice: string]>;

export type UnsupportedFormat = keyof typeof formats;

/** These are tested against a file's first bytes, read as Latin-1. */
const signatures: [UnsupportedFormat, RegExp][] = [
  ["pdf", /^%PDF-/],
  ["rtf", /^\{\\rtf/],
  ["7z", /^7z\xbc\xaf/],
  ["rar", /^Rar!.\cG/],
  ["tar", /^.{257}ustar(\0| {2}\0)/s],
  ["bzip2", /^BZh\d1AY&SY/],
  ["xz", /^\xfd7zXZ/],
  ["zstd", /^\(\xb5\/\xfd/],
  ["sqlite", /^SQLite format 3\0/],
  ["arrow", /^ARROW1\0/],
  ["avro", /^Obj\cA/],
  ["encryptedParquet", /^PARE.*\0/s],
];

export function unsupportedFormat(options: ReadOptions, format: UnsupportedFormat): ShoalError {
  const [description, advice] = formats[format];
  return unreadableFile(options, `it is ${description}, which Shoal cannot read. ${advice}`);
}

export function formatOfSignature(bytes: Buffer): UnsupportedFormat | undefined {
  const start = bytes.toString("latin1", 0, 300);
  return signatures.find(([, signature]) => signature.test(start))?.[0];
}

/** Many web applications export HTML or XML under a name that ends in .xls. */
export function formatOfMarkup(text: TextReader): UnsupportedFormat | undefined {
  let start = "";
  for (const piece of text()) {
    start = (start + piece.slice(0, MARKUP_CHARACTERS)).trimStart();
    if (start.length >= MARKUP_CHARACTERS) break;
  }
  if (!/^(<|MIME-Version:)/.test(start)) return undefined;
  if (/<(\w+:)?Workbook\s|progid="Excel.Sheet"/.test(start)) return "xmlSpreadsheet";
  if (/<(!doctype html|html|table|meta|style)[\s>]|multipart\/related/i.test(start)) return "html";
  return start.startsWith("<?xml") ? "xml" : undefined;
}

/** Returns undefined for an xlsx workbook. */
export async function formatOfZip({ names, isEncrypted, read }: Zip): Promise<UnsupportedFormat | undefined> {
  const has = (pattern: RegExp) => names.some((name) => pattern.test(name));
  if (isEncrypted) return "encrypted";
  if (has(/^xl\/workbook\.bin$/)) return "xlsb";
  if (has(/^word\//)) return "docx";
  if (has(/^ppt\//)) return "pptx";
  if (has(/\.iwa$|(^|\/)index\.zip$/)) return "numbers";
  if (has(/^mimetype$/))
    for await (const type of read("mimetype")) return type.includes("spreadsheet") ? "ods" : "openDocument";
  return has(/^(xl\/|_rels\/\.rels$)/) ? undefined : "zip";
}

/** `paths` are those of the streams in an old Office file. Returns undefined for an xls workbook. */
export function formatOfCompoundFile(paths: string[]): UnsupportedFormat | undefined {
  const has = (pattern: RegExp) => paths.some((path) => pattern.test(path));
  if (has(/^[^/]*\/(work)?book$/i)) return undefined;
  if (has(/\/EncryptedPackage$/)) return "encrypted";
  return has(/\/WordDocument$/) ? "doc" : "oldOffice";
}
