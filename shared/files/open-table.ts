import { decode, type TextReader } from "./decode.ts";
import { gunzipWithinLimit } from "./decompress.ts";
import { looksDelimited, readDelimited } from "./delimited.ts";
import { SAMPLE_ROWS } from "./grid.ts";
import { hasColumns, hasCommonColumnName } from "./header.ts";
import { looksLikeJson, readJson } from "./json-records.ts";
import { readPlainList } from "./plain-list.ts";
import {
  asUnreadable,
  type FileFormat,
  type FileTable,
  fileFormats,
  type ReadOptions,
  unreadableFile,
} from "./table.ts";
import { formatOfMarkup, formatOfSignature, unsupportedFormat } from "./unsupported.ts";

const GZIP = /^1f8b/;

/** Each reader is loaded only for a file that needs it. `signature` is tested against the first bytes, in hex. */
const binaryFormats = [
  {
    description: "xlsx workbook",
    signature: /^504b(0304|0506)/,
    load: async () => (await import("./workbook/xlsx.ts")).readXlsx,
  },
  {
    description: "xls workbook",
    // A compound file, or the first record of a file that has no container.
    signature: /^(d0cf11e0|090[0248](0[468]|10)00)/,
    load: async () => (await import("./workbook/xls.ts")).readXls,
  },
  {
    description: "Parquet file",
    // "PAR1", and then the start of a page's header or of the footer.
    signature: /^50415231(15|.*00)/,
    load: async () => (await import("./parquet/read.ts")).readParquet,
  },
];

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
  const bytes = GZIP.test(startOf(file)) ? await gunzipWithinLimit(file, userOptions) : file;
  const options = { ...userOptions, format: userOptions.format ?? detectFormatFromName(userOptions.name) };
  const binary = binaryFormats.find(({ signature }) => signature.test(startOf(bytes)));
  if (binary) {
    const read = await binary.load();
    try {
      return await read(bytes, options);
    } catch (error) {
      throw asUnreadable(error, options, binary.description);
    }
  }
  const unsupported = formatOfSignature(bytes);
  if (unsupported) throw unsupportedFormat(options, unsupported);
  if (options.format === "parquet")
    throw unreadableFile(
      options,
      `it does not start as a Parquet file does. If it is text, set ${options.formatOptionName("format")}`,
    );

  const text = await decode(bytes, options);
  const markup = userOptions.format === undefined && formatOfMarkup(text);
  if (markup) throw unsupportedFormat(options, markup);
  switch (userOptions.format ?? detectFormatFromText(text, options)) {
    case "txt":
      return readPlainList(text);
    case "json":
    case "jsonl":
      return fromJson(text, options);
    default:
      return readDelimited(text, options);
  }
}

function startOf(bytes: Buffer): string {
  return bytes.toString("hex", 0, 32);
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
