/** Writes CSV and TSV. */

import { type SavedCell, textOfCell } from "../util/saved-cell.ts";
import type { OutputTable, RowBuilder } from "./output/table.ts";

/**
 * A spreadsheet runs a cell as a formula if it starts with one of these characters, or its full-width form.
 */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const NEGATIVE_NUMBER = /^ *-[$€£]?[\d.,:]*\d(e[+-]?\d+|%)? *$/i;
/** Includes semicolons and tabs, because Excel can be set to split cells at those. */
const NEEDS_QUOTES = /[",;\t\r\n]/;
const NEEDS_QUOTES_IN_TSV = /["\t\r\n]/;
const MAY_NEED_ESCAPING = /^[\s=+\-@＝＋－＠]|[",;\t\r\n]/;

/** A cell that `csvCell` leaves as it is, or only puts in quotes, and that has no space around it to trim. */
const UNCHANGED_CELL =
  /(?![\s=+\-@＝＋－＠])[^",;\t\r\n]*(?<![\s\0])|"(?![\s=+\-@＝＋－＠])[^",]*,[^"]*(?<![\s\0])"/;
const UNCHANGED_LINE = new RegExp(`^(?:${UNCHANGED_CELL.source})(?:,(?:${UNCHANGED_CELL.source}))*$`);

const PIECE_CHARACTERS = 2 ** 16;

export interface CsvOptions {
  separator?: "," | "\t";
  /** Turns off the guard against formulas, which puts a `'` in front of a cell that a spreadsheet would run. */
  rawCells?: boolean;
  /** Is called for each cell that gets a `'`. */
  onGuardedCell?(): void;
}

/** Yields the header and the rows, in pieces of many lines. */
export function* csvPieces(table: OutputTable, options: CsvOptions = {}): Iterable<string> {
  const { separator = "," } = options;
  const asText: RowBuilder<string> = {
    fromInput: (rows, row) =>
      (separator === "," ? rows.unchangedLineOf?.(row) : undefined) ??
      csvCells(rows.savedCellsOf(row), options),
    fromCells: (cells) => csvCells(cells, options),
    join: (left, right) => left + separator + right,
  };
  let piece = `${csvCells(table.columns, options)}\n`;
  for (const line of table.rows(asText)) {
    piece += `${line}\n`;
    if (piece.length < PIECE_CHARACTERS) continue;
    yield piece;
    piece = "";
  }
  if (piece) yield piece;
}

/** Formats cells as one line, with no line end. */
export function csvCells(cells: readonly SavedCell[], options: CsvOptions = {}): string {
  const { separator = "," } = options;
  let line = csvCell(cells[0], options);
  for (let index = 1; index < cells.length; index++) line += separator + csvCell(cells[index], options);
  return line;
}

/** Whether a line of CSV is sure to come out the same if it is read and then written by `csvCells`. */
export function isUnchangedInOutput(line: string): boolean {
  return UNCHANGED_LINE.test(line);
}

/**
 * Joins lines into larger pieces, because passing one line through a stream takes longer than making the
 * line.
 */
export function* joinIntoPieces(lines: Iterable<string>): Iterable<string> {
  let piece = "";
  for (const line of lines) {
    piece += line;
    if (piece.length < PIECE_CHARACTERS) continue;
    yield piece;
    piece = "";
  }
  if (piece) yield piece;
}

function csvCell(cell: SavedCell, options: CsvOptions): string {
  if (typeof cell === "number") return String(cell);
  let text = textOfCell(cell);
  if (!MAY_NEED_ESCAPING.test(text)) return text;
  if (!options.rawCells && FORMULA.test(text) && !NEGATIVE_NUMBER.test(text)) {
    text = `'${text}`;
    options.onGuardedCell?.();
  }
  const needsQuotes = options.separator === "\t" ? NEEDS_QUOTES_IN_TSV : NEEDS_QUOTES;
  return needsQuotes.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
