/** Reads CSV, TSV and similar files, and detects their separator and quoting. */

import Papa from "papaparse";
import type { TextReader } from "./decode.ts";
import { type GridLayout, SAMPLE_ROWS, tableFromGrid } from "./grid.ts";
import { findHeader, widthOf } from "./header.ts";
import { normalizeRowEnds } from "./line-ends.ts";
import { type ScannedRows, scanRows } from "./scan-rows.ts";
import { type FileTable, type ReadOptions, unreadableFile } from "./table.ts";

const SEPARATORS = ["\t", ";", ",", "|"];
/**
 * The separator for a file with one column, whose commas are part of its values. It is the ASCII unit
 * separator, which does not occur in text.
 */
const NO_SEPARATOR = "\x1f";
/** The quote character for a file whose quotes are ordinary text. It is the ASCII record separator. */
const NO_QUOTE = "\x1e";
const MAX_ROW_BYTES = 2 ** 24;
/** Excel lets the first line name the separator, as in `sep=;`. */
const SEPARATOR_LINE = /^"?sep=(.)"?\s*$/i;

interface Dialect {
  delimiter: string;
  quoteChar: string;
}

export function readDelimited(text: TextReader, options: ReadOptions): FileTable {
  const [start = ""] = text();
  const declared = SEPARATOR_LINE.exec(start.slice(0, start.indexOf("\n")))?.[1];
  const separator = options.separator ?? declared ?? guessSeparator(start, options).separator;
  if (!/^[^"\r\n]+$/.test(separator))
    throw unreadableFile(
      options,
      `${options.formatOptionName("separator")} cannot be empty, a quote or a line end`,
    );
  const dialect = dialectOf(separator, start);
  if (dialect.quoteChar === NO_QUOTE && parse(start, { ...dialect, quoteChar: '"' }).errors.length === 0)
    options.note("quotes are read as ordinary text, as in a database's export, so no cell spans two lines");
  const advice = `Put quotes around a value that contains ${JSON.stringify(separator)}, or set ${options.formatOptionName("separator")}`;
  return tableFromGrid(
    (layout) => parseRows(text, dialect, declared !== undefined, options, layout),
    options,
    advice,
  );
}

/** Tells a table from a plain list: a table has the same number of separators on every sampled line. */
export function looksDelimited(text: TextReader, options: ReadOptions, separators = SEPARATORS): boolean {
  const [start = ""] = text();
  if (!separators.some((separator) => start.includes(separator))) return false;
  const { separator, sameWidthShare, rows } = guessSeparator(start, options);
  return separators.includes(separator) && sameWidthShare === 1 && rows > 1;
}

function parse(text: string, dialect: Dialect, preview = 0): Papa.ParseResult<string[]> {
  // The last argument makes the parser leave out an unfinished last row, such as one with an unclosed quote.
  return new Papa.Parser({ ...dialect, newline: "\n", preview }).parse(text, 0, true);
}

function* parseRows(
  text: TextReader,
  dialect: Dialect,
  hasSeparatorLine: boolean,
  options: ReadOptions,
  layout?: GridLayout,
): Iterable<string[][] | ScannedRows> {
  let unfinishedRow: Buffer = Buffer.alloc(0);
  let rowsBefore = 0;
  const badQuote = (row: number, problem: string) =>
    unreadableFile(
      options,
      `row ${rowsBefore + row + 1} has ${problem}. Inside a quoted value, write a quote twice`,
    );
  const canScan = layout && /^\p{ASCII}$/u.test(dialect.delimiter) && dialect.quoteChar === '"';
  for (const piece of text.asSaved()) {
    const saved = unfinishedRow.length > 0 ? Buffer.concat([unfinishedRow, piece]) : piece;
    const bytes = normalizeRowEnds(saved, dialect.delimiter, dialect.quoteChar);
    const scanned =
      canScan &&
      rowsBefore > layout.headerRows &&
      bytes.length <= MAX_ROW_BYTES &&
      scanRows(bytes, dialect.delimiter, layout.width);
    if (scanned) {
      rowsBefore += scanned.rowCount;
      unfinishedRow = bytes.subarray(scanned.length);
      yield scanned;
      continue;
    }
    const rows = bytes.toString();
    const { data, errors, meta } = parse(rows, dialect);
    if (errors[0]) throw badQuote(errors[0].row ?? 0, "text after a closing quote");
    if (hasSeparatorLine && rowsBefore === 0) data[0] = [];
    rowsBefore += data.length;
    unfinishedRow = Buffer.from(rows.slice(meta.cursor));
    yield data;
    if (unfinishedRow.length > MAX_ROW_BYTES) break;
  }
  if (unfinishedRow.length > 0) throw badQuote(0, "a quote that is never closed");
}

/** Picks the separator for which the largest share of rows has as many cells as the header. */
function guessSeparator(
  start: string,
  options: ReadOptions,
): { separator: string; sameWidthShare: number; rows: number } {
  const guesses = SEPARATORS.map((separator) => {
    const sample = parse(start, dialectOf(separator, start), SAMPLE_ROWS).data;
    const header = sample[findHeader(sample, options)] ?? sample[0] ?? [];
    const rows = sample.filter((row) => widthOf(row) > 0);
    const sameWidthShare =
      rows.filter((row) => row.length === header.length).length / Math.max(1, rows.length);
    const isTable = header.length > 1 && (header === rows[0] || sameWidthShare >= 0.5);
    return { separator, sameWidthShare, rows: rows.length, width: isTable ? header.length : 0 };
  });
  const [best] = guesses
    .filter(({ width }) => width > 0)
    .sort((a, b) => b.sameWidthShare - a.sameWidthShare || b.width - a.width);
  return best ?? { separator: NO_SEPARATOR, sameWidthShare: 0, rows: 0 };
}

function dialectOf(separator: string, start: string): Dialect {
  const quoted = { delimiter: withTrailingSpaceIfUsed(separator, start), quoteChar: '"' };
  if (separator !== "\t" || !start.includes("\t") || !start.includes('"')) return quoted;
  // Excel quotes tab-separated values, but databases do not. In a database export a quote is ordinary text,
  // and parsing it as a quote causes an error or merges several rows into one cell.
  const { data, errors } = parse(start, quoted);
  const unquoted = { ...quoted, quoteChar: NO_QUOTE };
  if (errors.length > 0) return unquoted;
  const mayMergeRows = data.some((row) => row.some((cell) => cell.includes("\n") && cell.includes("\t")));
  if (!mayMergeRows) return quoted;
  // A cell may also really hold both, and then only the quotes give every row the same width.
  const isEven = (rows: string[][]) => new Set(rows.filter(widthOf).map(({ length }) => length)).size === 1;
  return isEven(data) && !isEven(parse(start, unquoted).data) ? quoted : unquoted;
}

/**
 * If a space follows every separator, as in `a, "b"`, the space becomes part of the separator. The quote
 * after it then still opens a quoted value.
 */
function withTrailingSpaceIfUsed(separator: string, start: string): string {
  const [firstRows = ""] = start.match(/^(?:.*\n){1,20}/) ?? [];
  const afterSeparators = firstRows
    .replace(/"[^"]*"/g, "Q")
    .split(separator)
    .slice(1);
  const alwaysHasSpace = afterSeparators.length > 0 && afterSeparators.every((text) => text.startsWith(" "));
  return alwaysHasSpace ? `${separator} ` : separator;
}
