// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices

/**
 * The fast path for delimited text. It records where each cell starts in the UTF-8 bytes, and makes a string of a
 * cell only when that cell is read. A million rows of eight cells then take the memory of their bytes plus 32 MB,
 * and give the garbage collector nothing to trace.
 *
 * It accepts only regular rows: those with exactly one cell for each column, and a value after the first cell.
 * Such a row is always data. Text with any other row is left to the general parser in delimited.ts, which knows
 * about blank rows and footers, and reports errors.
 */

import { CELL_START, NOT_PLAIN } from "../match/records/options.ts";
import { type FileBlock, trimCell, withoutPadding } from "./table.ts";

const NEWLINE = 10;
const SPACE = 32;
const QUOTE = 34;
const COMMA = 44;

/** Flags of a cell, beside `NOT_PLAIN`. The first means that csv-output.ts may have to escape it. */
const MAY_CHANGE = 2 ** 28;
const HAS_COMMA = 2 ** 30;
/** This is a flag only of a byte. */
const ENDS_CELL = 1;

export interface ScannedRows extends FileBlock {
  /** The number of bytes that these rows cover. The rest is a row whose quoted value is not closed yet. */
  length: number;
}

/** `bytes` end in a newline, and `separator` is one ASCII character. Returns undefined if some row is not regular. */
export function scanRows(bytes: Buffer, separator: string, width: number): ScannedRows | undefined {
  const starts = findCellStarts(bytes, separator.charCodeAt(0), width);
  if (!starts || starts.length === 1) return undefined;
  const rowCount = (starts.length - 1) / width;
  const startOf = (cell: number) => starts[cell]! & CELL_START;
  const isEmpty = (cell: number) =>
    (starts[cell]! & NOT_PLAIN) === 0
      ? startOf(cell + 1) - startOf(cell) === (bytes[startOf(cell)] === QUOTE ? 3 : 1)
      : cellAt(cell) === "";

  /** `latin1` is the bytes from `offset` on. Slicing that string is quicker than decoding each cell. */
  const cellAt = (cell: number, latin1?: string, offset = 0, clean = trimCell): string => {
    const quotes = Number(bytes[startOf(cell)] === QUOTE);
    const start = startOf(cell) + quotes;
    const end = startOf(cell + 1) - 1 - quotes;
    if (latin1 && (starts[cell]! & NOT_PLAIN) === 0) return latin1.slice(start - offset, end - offset);
    const text = bytes.toString("utf8", start, end);
    return clean(quotes ? text.replaceAll('""', '"') : text);
  };
  const cellsOf = (row: number, clean: (text: string) => string) => {
    const offset = startOf(row * width);
    const latin1 = bytes.toString("latin1", offset, startOf((row + 1) * width));
    const cells = new Array<string>(width);
    for (let column = 0; column < width; column++)
      cells[column] = cellAt(row * width + column, latin1, offset, clean);
    return cells;
  };

  for (let first = 0; first < rowCount * width; first += width) {
    let column = width - 1;
    while (column > 0 && isEmpty(first + column)) column--;
    if (column === 0) return undefined;
  }
  const length = starts.at(-1)!;
  return {
    rowCount,
    length,
    delimited: { bytes, starts, width, positions: [...Array(width).keys()] },
    cellAt: (row, column) => cellAt(row * width + column),
    batchOf(columns) {
      const latin1 = bytes.toString("latin1", 0, length);
      return columns.map((column) => {
        const cells = new Array<string>(rowCount);
        for (let row = 0; row < rowCount; row++) cells[row] = cellAt(row * width + column, latin1);
        return cells;
      });
    },
    textsOf(column) {
      const bounds = new Int32Array(2 * rowCount);
      for (let row = 0, cell = column; row < rowCount; row++, cell += width) {
        if (starts[cell]! & NOT_PLAIN) continue;
        const quotes = Number(bytes[startOf(cell)] === QUOTE);
        bounds[2 * row] = startOf(cell) + quotes;
        bounds[2 * row + 1] = startOf(cell + 1) - 1 - quotes;
      }
      return { length: rowCount, at: (row) => cellAt(row * width + column), ascii: { bytes, bounds } };
    },
    cellsOf: (row) => cellsOf(row, trimCell),
    savedCellsOf: (row) => cellsOf(row, withoutPadding),
    copyRow(row, sink) {
      for (let cell = row * width; cell < (row + 1) * width; cell++) {
        const flags = starts[cell]!;
        const quotes = Number(bytes[flags & CELL_START] === QUOTE);
        const start = (flags & CELL_START) + quotes;
        const end = startOf(cell + 1) - 1 - quotes;
        if ((flags & MAY_CHANGE) === 0) sink.addBytes(bytes, start, end, (flags & HAS_COMMA) !== 0);
        else sink.addCell(cellAt(cell, undefined, 0, withoutPadding));
      }
      return true;
    },
  };
}

/** For each byte, the flags that it gives to its cell. */
function flagsOfBytes(endings: number[]): Int32Array {
  const flags = new Int32Array(256).fill(NOT_PLAIN | MAY_CHANGE, 0, SPACE).fill(NOT_PLAIN, 127);
  flags[QUOTE] = flags[";".charCodeAt(0)] = MAY_CHANGE;
  flags[COMMA] = endings.includes(QUOTE) ? HAS_COMMA : MAY_CHANGE;
  for (const byte of endings) flags[byte] = ENDS_CELL;
  return flags;
}

const flagsInQuotes = flagsOfBytes([QUOTE]);
/** The flags that a byte gives to a cell that starts with it. */
const flagsAtStart = new Int32Array(256);
flagsAtStart[SPACE] = NOT_PLAIN;
// A formula starts with one of these signs or its full-width form, perhaps after white space of any kind.
for (const character of "=+-@＝ \u00a0\u1680\u2000\u3000")
  flagsAtStart[Buffer.from(character)[0]!]! |= MAY_CHANGE;

/** Where `findCellStarts` writes until it knows the number of cells. Only the part that it writes takes memory. */
let scratch = new Int32Array(0);

/** Returns the start and flags of each cell, and then the end of the last row. One byte follows every cell. */
function findCellStarts(bytes: Buffer, separator: number, width: number): Int32Array | undefined {
  // Each cell takes at least one byte.
  if (scratch.length <= bytes.length) scratch = new Int32Array(2 * bytes.length);
  const starts = scratch;
  const flagsOf = flagsOfBytes([separator, NEWLINE]);
  const { length } = bytes;
  let cell = 0;
  let start = 0;
  for (let column = 0; start < length; cell++) {
    let flags = 0;
    let end = start;
    if (bytes[start] === QUOTE) {
      for (; ; flags |= NOT_PLAIN | MAY_CHANGE) {
        for (end++; end < length && bytes[end] !== QUOTE; end++) flags |= flagsInQuotes[bytes[end]!]!;
        if (end >= length) {
          starts[cell] = start;
          starts[cell - column]! &= CELL_START;
          return starts.slice(0, cell - column + 1);
        }
        if (bytes[++end] !== QUOTE) break;
      }
      flags |= flagsAtStart[bytes[start + 1]!]! | (bytes[end - 2] === SPACE ? NOT_PLAIN : 0);
    } else {
      for (let flag = flagsOf[bytes[end]!]!; flag !== ENDS_CELL; flag = flagsOf[bytes[++end]!]!)
        flags |= flag;
      if (end > start) flags |= flagsAtStart[bytes[start]!]! | (bytes[end - 1] === SPACE ? NOT_PLAIN : 0);
    }
    if (++column === width) column = 0;
    if (bytes[end] !== (column === 0 ? NEWLINE : separator)) return undefined;
    starts[cell] = start | flags;
    start = end + 1;
  }
  starts[cell] = start;
  return starts.slice(0, cell + 1);
}
