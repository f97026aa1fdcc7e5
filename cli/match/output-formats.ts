/** The formats that `--output` writes. */

import { type CsvOptions, csvPieces } from "../../shared/files/csv-output.ts";
import { jsonLines } from "../../shared/files/output/json-lines.ts";
import { joinIntoPieces } from "../../shared/files/output/pieces.ts";
import type { OutputTable } from "../../shared/files/output/table.ts";
import { invalid } from "../../shared/util/errors.ts";
import { formatCount } from "./status.ts";

const outputFormats = ["csv", "tsv", "json", "jsonl", "xlsx", "parquet"] as const;
export type OutputFormat = (typeof outputFormats)[number];

/** A file with one of these extensions would not open if it held CSV. */
const OTHER_FORMATS =
  /^(xls[bm]?|f?ods|numbers|docx?|pdf|xml|html?|gz|zip|bz2|xz|zst|7z|arrow|feather|avro|orc|sqlite)$/;

export const isBinary = (format: OutputFormat) => format === "xlsx" || format === "parquet";

/** Returns undefined for a name that says no format, such as `out.txt` or `-`. */
export function formatOfName(path: string): OutputFormat | undefined {
  const extension = /\.(\w+)$/.exec(path.toLowerCase())?.[1] ?? "";
  if (OTHER_FORMATS.test(extension))
    throw invalid(
      `--output cannot write .${extension}, so the extension of ${path} would be wrong. Use one of: ${outputFormats.join(", ")}`,
    );
  return extension === "ndjson" ? "jsonl" : outputFormats.find((format) => format === extension);
}

export function outputFormatOf(path: string, wantsJson = false): OutputFormat {
  const format = formatOfName(path) ?? "csv";
  if (wantsJson && (isBinary(format) || format === "tsv"))
    throw invalid(`--json writes JSON, so the extension of ${path} would be wrong`);
  return wantsJson ? "json" : format;
}

/** The writers of xlsx and Parquet are loaded only when they are needed. */
export async function* tablePieces(
  table: OutputTable,
  format: OutputFormat,
  csvOptions: CsvOptions,
): AsyncIterable<string | Uint8Array> {
  if (format === "xlsx") return yield* (await import("../../shared/files/output/xlsx.ts")).xlsxPieces(table);
  if (format === "parquet")
    return yield* (await import("../../shared/files/output/parquet.ts")).parquetPieces(table);
  if (format === "jsonl") return yield* joinIntoPieces(jsonLines(table));
  yield* csvPieces(table, { ...csvOptions, separator: format === "tsv" ? "\t" : "," });
}

export function describeGuardedCells(count: number): string {
  return `${formatCount(count, "cell")} got an apostrophe (') in front, so that a spreadsheet does not run ${count === 1 ? "it as a formula" : "them as formulas"}. To keep every cell unchanged, add --raw-cells or write an .xlsx file`;
}
