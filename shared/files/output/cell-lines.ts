/**
 * The form in which a match job stores cells, so that a client can write its result in any format. It is JSON Lines:
 * an array of the column names, and then an array for each row. A typed cell is `[kind, value, text, format, path]`,
 * with null for a text that equals the value, and without its last nulls. A missing field is `[]`.
 */

import { type CellType, type SavedCell, TypedCell } from "../../util/saved-cell.ts";
import { asCells, type OutputTable, tableOfRows } from "./table.ts";

type EncodedCell = [
  kind?: CellType["kind"],
  value?: string | null,
  text?: string | null,
  format?: string | null,
  path?: string[],
];

export function encodeCells(cells: readonly SavedCell[]): string {
  return JSON.stringify(
    cells.map((cell) => {
      if (!(cell instanceof TypedCell)) return cell === undefined ? [] : cell;
      const { type, value, text } = cell;
      const encoded = [type.kind, value, text === (value ?? "") ? null : text, type.format, type.path];
      return encoded.slice(0, 1 + encoded.findLastIndex((part) => part !== null && part !== undefined));
    }),
  );
}

export function decodeCells(line: string): SavedCell[] {
  return JSON.parse(line).map((cell: SavedCell | EncodedCell) => {
    if (!Array.isArray(cell)) return cell;
    const [kind, value = null, text, format, path] = cell;
    return kind && new TypedCell({ kind, format: format ?? undefined, path }, value, text ?? undefined);
  });
}

export function* cellLines(table: OutputTable): Iterable<string> {
  yield `${JSON.stringify(table.columns)}\n`;
  for (const cells of table.rows(asCells)) yield `${encodeCells(cells)}\n`;
}

/** Keeps the download as bytes, because a writer may read the rows twice. */
export async function tableOfCellLines(download: AsyncIterable<Uint8Array>): Promise<OutputTable> {
  const pieces: Uint8Array[] = [];
  for await (const piece of download) pieces.push(piece);
  function* lines(): Generator<string, undefined> {
    const decoder = new TextDecoder();
    let unfinished = "";
    for (const piece of pieces) {
      const finished = (unfinished + decoder.decode(piece, { stream: true })).split("\n");
      unfinished = finished.pop() as string;
      yield* finished;
    }
  }
  return tableOfRows(JSON.parse(lines().next().value ?? "[]"), function* () {
    const rows = lines();
    rows.next();
    for (const line of rows) yield decodeCells(line);
  });
}
