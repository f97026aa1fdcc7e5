export type OutputCell = string | number | boolean | null | undefined;

/**
 * A spreadsheet runs a cell as a formula if it starts with one of these characters, or its full-width form.
 */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const NEGATIVE_NUMBER = /^-[$€£]?[\d.,]*\d(e[+-]?\d+)?$/i;
/** Includes semicolons and tabs, because Excel can be set to split cells at those. */
const NEEDS_QUOTES = /[",;\t\r\n]/;
const MAY_NEED_ESCAPING = /^[\s=+\-@＝＋－＠]|[",;\t\r\n]/;

/** A cell that `csvCell` leaves as it is, or only puts in quotes, and that has no space around it to trim. */
const UNCHANGED_CELL =
  /(?![\s=+\-@＝＋－＠])[^",;\t\r\n]*(?<![\s\0])|"(?![\s=+\-@＝＋－＠])[^",]*,[^"]*(?<![\s\0])"/;
const UNCHANGED_LINE = new RegExp(`^(?:${UNCHANGED_CELL.source})(?:,(?:${UNCHANGED_CELL.source}))*$`);

const PIECE_CHARACTERS = 2 ** 16;

/**
 * Formats cells as CSV, with no line end. A cell that a spreadsheet would run as a formula gets a `'` in
 * front.
 */
export function csvCells(cells: readonly OutputCell[]): string {
  let line = csvCell(cells[0]);
  for (let index = 1; index < cells.length; index++) line += `,${csvCell(cells[index])}`;
  return line;
}

export function csvLine(cells: readonly OutputCell[]): string {
  return `${csvCells(cells)}\n`;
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

function csvCell(cell: OutputCell): string {
  if (typeof cell !== "string") return String(cell ?? "");
  if (!MAY_NEED_ESCAPING.test(cell)) return cell;
  const text = FORMULA.test(cell) && !NEGATIVE_NUMBER.test(cell) ? `'${cell}` : cell;
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
