/** Writes CSV and TSV. */

import { type CellSink, type SavedCell, textOfCell } from "../util/saved-cell.ts";
import type { OutputTable, RowBuilder } from "./output/table.ts";

/**
 * A spreadsheet runs a cell as a formula if it starts with one of these characters, or its full-width form.
 */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
/** Also money as Intl writes it in much of Europe, with no-break spaces and the currency last: `-1 234,50 €`. */
const NEGATIVE_NUMBER = /^ *-[$€£]?[\d.,:\u00a0\u202f]*\d(e[+-]?\d+|%|[ \u00a0]?[$€£])? *$/i;
/** Includes semicolons and tabs, because Excel can be set to split cells at those. */
const NEEDS_QUOTES = /[",;\t\r\n]/;
const NEEDS_QUOTES_IN_TSV = /["\t\r\n]/;
const MAY_NEED_ESCAPING = /^[\s=+\-@＝＋－＠]|[",;\t\r\n]/;

const PIECE_BYTES = 2 ** 18;
const NEWLINE = 10;
const MAX_BYTES_TO_LOOP = 16;
const ZERO = 48;

export interface CsvOptions {
  separator?: "," | ";" | "\t";
  /** Turns off the guard against formulas, which puts a `'` in front of a cell that a spreadsheet would run. */
  rawCells?: boolean;
  /** Is called for each cell that gets a `'`. */
  onGuardedCell?(): void;
}

/** A row is kept in its parts until it is written, so that the cells of an input file are copied as bytes. */
type CsvRow = (sink: CellSink) => void;

const asCsvRow: RowBuilder<CsvRow> = {
  fromInput: (rows, row) => (sink) => {
    if (!rows.copyRow?.(row, sink)) for (const cell of rows.savedCellsOf(row)) sink.addCell(cell);
  },
  fromCells: (cells) => (sink) => {
    for (const cell of cells) sink.addCell(cell);
  },
  join: (left, right) => (sink) => {
    left(sink);
    right(sink);
  },
};

/** Yields the header and the rows in UTF-8, in pieces of many lines. */
export function* csvPieces(table: OutputTable, options: CsvOptions = {}): Iterable<Uint8Array<ArrayBuffer>> {
  const writer = new CsvWriter(options);
  writer.addRow(asCsvRow.fromCells(table.columns));
  for (const row of table.rows(asCsvRow)) {
    writer.addRow(row);
    if (writer.length >= PIECE_BYTES) yield writer.takeBytes();
  }
  if (writer.length > 0) yield writer.takeBytes();
}

class CsvWriter implements CellSink {
  length = 0;
  #bytes = new Uint8Array(1024);
  readonly #options: CsvOptions;
  readonly #separator: number;
  /** Cells that follow each other in the input just as they will in the output. They are copied at once. */
  readonly #run = { source: undefined as Uint8Array | undefined, start: 0, end: 0 };
  readonly #encoder = new TextEncoder();

  constructor(options: CsvOptions) {
    this.#options = options;
    this.#separator = (options.separator ?? ",").charCodeAt(0);
  }

  /** Every cell is followed by a separator, and the row's last one becomes its line end. */
  addRow(row: CsvRow): void {
    const start = this.length;
    row(this);
    this.#copyRun();
    if (this.length === start) this.addCell("");
    this.#bytes[this.length - 1] = NEWLINE;
  }

  addCell(cell: SavedCell): void {
    this.#copyRun();
    if (typeof cell === "number" && cell >= 0 && cell === (cell | 0)) this.#addWholeNumber(cell);
    else this.#addText(csvCell(cell, this.#options));
  }

  #addText(text: string): void {
    const bytes = this.#reserve(3 * text.length);
    let end = this.length;
    let at = 0;
    // Calling the encoder takes longer than copying a short text in ASCII.
    for (; at < text.length && text.charCodeAt(at) < 0x80; at++) bytes[end++] = text.charCodeAt(at);
    if (at < text.length) end += this.#encoder.encodeInto(text.slice(at), bytes.subarray(end)).written;
    this.#endCell(end);
  }

  addBytes(source: Uint8Array, from: number, to: number, hasComma: boolean): void {
    const quotes = Number(hasComma && this.#options.separator !== "\t");
    const run = this.#run;
    if (source !== run.source || from - quotes !== run.end + 1 || source[run.end] !== this.#separator) {
      this.#copyRun();
      run.source = source;
      run.start = from - quotes;
    }
    run.end = to + quotes;
  }

  #copyRun(): void {
    const { source, start, end } = this.#run;
    if (!source) return;
    this.#run.source = undefined;
    const bytes = this.#reserve(end - start);
    const offset = this.length - start;
    if (end - start > MAX_BYTES_TO_LOOP)
      bytes.set(new Uint8Array(source.buffer, source.byteOffset + start, end - start), this.length);
    else for (let at = start; at < end; at++) bytes[offset + at] = source[at] as number;
    this.#endCell(offset + end);
  }

  takeBytes(): Uint8Array<ArrayBuffer> {
    const taken = this.#bytes.slice(0, this.length);
    this.length = 0;
    return taken;
  }

  #addWholeNumber(number: number): void {
    const bytes = this.#reserve(10);
    let end = this.length + 1;
    for (let rest = number | 0; rest >= 10; rest = (rest / 10) | 0) end++;
    for (let at = end - 1, rest = number | 0; at >= this.length; at--, rest = (rest / 10) | 0)
      bytes[at] = ZERO + (rest % 10);
    this.#endCell(end);
  }

  #endCell(end: number): void {
    this.#bytes[end] = this.#separator;
    this.length = end + 1;
  }

  #reserve(cellBytes: number): Uint8Array {
    if (this.length + cellBytes >= this.#bytes.length) {
      const grown = new Uint8Array(2 * (this.length + cellBytes));
      grown.set(this.#bytes);
      this.#bytes = grown;
    }
    return this.#bytes;
  }
}

export function csvCell(cell: SavedCell, options: CsvOptions): string {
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
