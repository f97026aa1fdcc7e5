import { decode, type TextReader } from "./decode.ts";
import { gunzipWithinLimit } from "./decompress.ts";
import { looksDelimited, readDelimited } from "./delimited.ts";
import { SAMPLE_ROWS } from "./grid.ts";
import { hasColumns, hasCommonColumnName } from "./header.ts";
import { looksLikeJson, readJson } from "./json-records.ts";
import {
  type FileFormat,
  type FileTable,
  fileFormats,
  PLAIN_LIST_COLUMN,
  type ReadOptions,
  trimCell,
  unreadableFile,
} from "./table.ts";

const signatures = { gzip: "1f8b", zip: "504b0304", oldOffice: "d0cf11e0", pdf: "255044462d" };

/**
 * Detects a file's compression, format and encoding, and opens it as a table. If the file's first bytes and
 * its name disagree, the bytes decide.
 */
export function openTable(file: Buffer, userOptions: ReadOptions): Promise<FileTable> {
  return openFile(file, userOptions, readJson);
}

/** Like `openTable`, but JSON is passed to the caller's `fromJson` instead of being read as a table. */
export async function openFile<Other>(
  file: Buffer,
  userOptions: ReadOptions,
  fromJson: (text: TextReader, options: ReadOptions) => Other,
): Promise<FileTable | Other> {
  const bytes = startsWith(file, signatures.gzip) ? await gunzipWithinLimit(file, userOptions) : file;
  const options = { ...userOptions, format: userOptions.format ?? detectFormatFromName(userOptions.name) };
  if (startsWith(bytes, signatures.zip)) return (await import("./workbook.ts")).readWorkbook(bytes, options);
  if (startsWith(bytes, signatures.oldOffice) || startsWith(bytes, signatures.pdf)) {
    throw unreadableFile(
      options,
      "it is a PDF, an old .xls or a password-protected workbook. Save it as CSV, or as xlsx with no password",
    );
  }

  const text = await decode(bytes, options);
  switch (userOptions.format ?? detectFormatFromText(text, options)) {
    case "txt":
      return readLines(text);
    case "json":
    case "jsonl":
      return fromJson(text, options);
    default:
      return readDelimited(text, options);
  }
}

function startsWith(bytes: Buffer, hex: string): boolean {
  return bytes.toString("hex", 0, hex.length / 2) === hex;
}

function detectFormatFromName(name: string): FileFormat | undefined {
  const extension = /\.(\w+)(\.gz)?$/.exec(name.toLowerCase())?.[1];
  return extension === "ndjson" ? "jsonl" : fileFormats.find((format) => format === extension);
}

function detectFormatFromText(text: TextReader, options: ReadOptions): FileFormat {
  const { format: formatFromName, columns, separator, headerRow } = options;
  if (formatFromName && formatFromName !== "txt") return formatFromName;
  if (!formatFromName && looksLikeJson(text)) return "json";
  if (separator !== undefined || headerRow) return "csv";

  const [start = ""] = text();
  const firstLines = start.split("\n", SAMPLE_ROWS);
  const hasHeader = firstLines.some((line) => hasColumns(line.split(/["\t;,|]/), columns));
  if (hasHeader || (!formatFromName && hasCommonColumnName(firstLines.slice(0, 1)))) return "csv";
  // In a .txt file, only tabs count as separators. Excel saves tab-separated files as .txt, whereas a comma
  // on every line more likely means "Surname, Name".
  return looksDelimited(text, options, formatFromName ? ["\t"] : undefined) ? "csv" : "txt";
}

function readLines(text: TextReader): FileTable {
  return {
    columns: [PLAIN_LIST_COLUMN],
    *batches() {
      for (const piece of text()) {
        const lines: string[] = [];
        for (const line of piece.split("\n")) {
          const value = trimCell(line);
          if (value !== "") lines.push(value);
        }
        yield [lines];
      }
    },
  };
}
