// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices

/**
 * The fast path for delimited text. It records where each cell starts, and makes a string of a cell only when
 * that cell is read. A million rows of eight cells then take the memory of their text plus 32 MB, and give the
 * garbage collector nothing to trace.
 *
 * It accepts only regular rows: those with exactly one cell for each column, and a value after the first cell.
 * Such a row is always data. Text with any other row is left to the general parser in delimited.ts, which knows
 * about blank rows and footers, and reports errors.
 */

import type { RowBlock } from "../match/record-io/record-list.ts";
import { isUnchangedInOutput } from "./csv-output.ts";
import { trimCell } from "./table.ts";

const QUOTE = 34;
const NEWLINE = 10;
const SPACE = 32;
const DELETE = 127;

export interface ScannedRows extends RowBlock {
  /** The length of the text that these rows cover. The rest is a row whose quoted value is not closed yet. */
  length: number;
}

/** `text` ends in a newline, and `separator` is one character. Returns undefined if some row is not regular. */
export function scanRows(text: string, separator: string, width: number): ScannedRows | undefined {
  const starts = findCellStarts(text, separator, width);
  if (!starts || starts.length === 1) return undefined;
  const rowCount = (starts.length - 1) / width;
  const cellAt = (cell: number) => readCell(text, starts[cell]!, starts[cell + 1]! - 1);

  for (let first = 0; first < rowCount * width; first += width) {
    let column = width - 1;
    while (column > 0 && cellAt(first + column) === "") column--;
    if (column === 0) return undefined;
  }
  return {
    rowCount,
    length: starts.at(-1)!,
    batchOf: (columns) =>
      columns.map((column) => {
        const cells = new Array<string>(rowCount);
        for (let row = 0; row < rowCount; row++) cells[row] = cellAt(row * width + column);
        return cells;
      }),
    cellsOf(row) {
      const cells = new Array<string>(width);
      for (let column = 0; column < width; column++) cells[column] = cellAt(row * width + column);
      return cells;
    },
    unchangedLineOf(row) {
      if (separator !== ",") return undefined;
      const line = text.slice(starts[row * width], starts[(row + 1) * width]! - 1);
      return isUnchangedInOutput(line) ? line : undefined;
    },
  };
}

/** Returns the start of each cell, and then the end of the last row. One character follows every cell. */
function findCellStarts(text: string, separator: string, width: number): Uint32Array | undefined {
  const capacity = countLines(text) * width;
  // Each cell takes at least one character, so this many lines cannot all be rows.
  const starts = new Uint32Array(Math.min(capacity, text.length + width) + 1);
  const separatorCode = separator.charCodeAt(0);
  let cell = 0;
  let nextSeparator = -1;
  let lineEnd = -1;
  for (let start = 0, column = 0; start < text.length; starts[++cell] = start) {
    let end: number;
    if (text.charCodeAt(start) === QUOTE) {
      end = endOfQuotedCell(text, start);
      if (end === 0) return starts.subarray(0, cell - column + 1);
    } else {
      if (nextSeparator < start) nextSeparator = indexOrEnd(text, separator, start);
      if (lineEnd < start) lineEnd = text.indexOf("\n", start);
      end = Math.min(nextSeparator, lineEnd);
    }
    if (++column === width) column = 0;
    if (text.charCodeAt(end) !== (column === 0 ? NEWLINE : separatorCode)) return undefined;
    start = end + 1;
  }
  return starts.subarray(0, cell + 1);
}

function indexOrEnd(text: string, character: string, start: number): number {
  const index = text.indexOf(character, start);
  return index === -1 ? text.length : index;
}

function countLines(text: string): number {
  let lines = 0;
  for (let at = text.indexOf("\n"); at !== -1; at = text.indexOf("\n", at + 1)) lines++;
  return lines;
}

/** Returns the position after the closing quote, or 0 if there is none. */
function endOfQuotedCell(text: string, start: number): number {
  let end = text.indexOf('"', start + 1) + 1;
  while (end > 0 && text.charCodeAt(end) === QUOTE) end = text.indexOf('"', end + 1) + 1;
  return end;
}

function readCell(text: string, start: number, end: number): string {
  if (start === end) return "";
  const first = text.charCodeAt(start);
  if (first === QUOTE) return trimCell(text.slice(start + 1, end - 1).replaceAll('""', '"'));
  const cell = text.slice(start, end);
  return isVisibleAscii(first) && isVisibleAscii(text.charCodeAt(end - 1)) ? cell : trimCell(cell);
}

function isVisibleAscii(code: number): boolean {
  return code > SPACE && code < DELETE;
}
