/** Writes files in the browser, with the writers that the command line uses. */

import { csvPieces } from "../../shared/files/csv-output.ts";
import type { OutputTable } from "../../shared/files/output/table.ts";
import { xlsxPieces } from "../../shared/files/output/xlsx.ts";
import { formatCount } from "../text/format.ts";

/** Excel reads a CSV as UTF-8 only if it starts with this. */
const BYTE_ORDER_MARK = "\ufeff";
const MAX_BUSY_MS = 50;
const KEEP_URL_MS = 60_000;

export const tableFormats = {
  xlsx: { label: "Excel workbook", hint: "Every cell stays as it is, and text stays text." },
  csv: { label: "CSV for a spreadsheet", hint: "A cell that would run as a formula gets a ' in front." },
  rawCsv: { label: "CSV for a program", hint: "Every cell stays as it is." },
};

export type TableFormat = keyof typeof tableFormats;

/** `name` has no extension. Returns a notice that says what was saved. */
export async function saveTable(name: string, table: OutputTable, format: TableFormat): Promise<string> {
  if (format === "xlsx") return saveFile(`${name}.xlsx`, xlsxPieces(table));
  let guardedCells = 0;
  function* pieces() {
    if (format === "csv") yield BYTE_ORDER_MARK;
    yield* csvPieces(table, { rawCells: format === "rawCsv", onGuardedCell: () => guardedCells++ });
  }
  const notice = await saveFile(`${name}.csv`, pieces());
  return guardedCells === 0 ? notice : `${notice}. ${formatCount(guardedCells, "cell")} got a ' in front`;
}

/** Returns a notice that says what was saved. The page stays responsive while a large file is written. */
export async function saveFile(filename: string, pieces: Iterable<string | Uint8Array>): Promise<string> {
  const parts: BlobPart[] = [];
  let pausedAt = performance.now();
  for (const piece of pieces) {
    parts.push(piece as BlobPart);
    // A hidden tab runs a timer only once a second.
    if (document.hidden || performance.now() - pausedAt < MAX_BUSY_MS) continue;
    await new Promise((resolve) => setTimeout(resolve));
    pausedAt = performance.now();
  }
  const href = URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_URL_MS);
  return `Saved ${filename}`;
}

export const withoutExtension = (filename: string) => filename.replace(/\.\w+(\.gz)?$/i, "");
