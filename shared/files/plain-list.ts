// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices

/** Reads a file with one entry on each line. Like scan-rows.ts, it makes a string only when a line is read. */

import { rowsOfBatch } from "../match/text/row-batch.ts";
import type { TextReader } from "./decode.ts";
import { normalizeLineEnds } from "./line-ends.ts";
import {
  type FileBlock,
  type FileTable,
  PLAIN_LIST_COLUMN,
  tableOfBlocks,
  trimCell,
  withoutPadding,
} from "./table.ts";

const NEWLINE = 10;
const SPACE = 32;
const LAST_PRINTABLE = 126;

export function readPlainList(text: TextReader): FileTable {
  return tableOfBlocks([PLAIN_LIST_COLUMN], function* () {
    for (const piece of text.asSaved()) yield blockOfLines(normalizeLineEnds(piece));
  });
}

function blockOfLines(bytes: Buffer): FileBlock {
  const { bounds, otherLines } = findLines(bytes);
  const rowCount = bounds.length / 2;
  /** Slicing this string is quicker than decoding each line. */
  let latin1: string | undefined;
  function lineAt(row: number, clean: (line: string) => string): string {
    const start = bounds[2 * row]!;
    const end = bounds[2 * row + 1]!;
    if (start === end) return clean(otherLines[start]!);
    latin1 ??= bytes.toString("latin1");
    return latin1.slice(start, end);
  }
  const texts = { length: rowCount, at: (row: number) => lineAt(row, trimCell), ascii: { bytes, bounds } };
  return {
    rowCount,
    textsOf: () => texts,
    batchOf: (columns) => columns.map(() => rowsOfBatch(texts)),
    cellsOf: (row) => [lineAt(row, trimCell)],
    savedCellsOf: (row) => [lineAt(row, withoutPadding)],
  };
}

/** Where `findLines` writes until it knows the number of lines. Only the part that it writes takes memory. */
let scratch = new Int32Array(0);

/**
 * Finds the lines that are not blank. A line that needs trimming or is not printable ASCII is decoded, and both
 * of its bounds are its index in `otherLines`. `bytes` end in a newline.
 */
function findLines(bytes: Buffer): { bounds: Int32Array; otherLines: string[] } {
  // A line takes at least two bytes.
  if (scratch.length < bytes.length) scratch = new Int32Array(2 * bytes.length);
  const bounds = scratch;
  const otherLines: string[] = [];
  let count = 0;
  for (let start = 0, end = 0; start < bytes.length; start = end + 1) {
    end = endOfPrintable(bytes, start);
    if (bytes[end] === NEWLINE && end > start && bytes[start] !== SPACE && bytes[end - 1] !== SPACE) {
      bounds[count++] = start;
      bounds[count++] = end;
      continue;
    }
    while (bytes[end] !== NEWLINE) end++;
    const line = bytes.toString("utf8", start, end);
    if (trimCell(line) === "") continue;
    bounds[count++] = otherLines.length;
    bounds[count++] = otherLines.length;
    otherLines.push(line);
  }
  return { bounds: bounds.slice(0, count), otherLines };
}

function endOfPrintable(bytes: Buffer, at: number): number {
  while ((bytes[at]! - SPACE) >>> 0 <= LAST_PRINTABLE - SPACE) at++;
  return at;
}
