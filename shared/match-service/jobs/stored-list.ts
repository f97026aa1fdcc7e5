/**
 * Stores a list's rows in the bucket, so that later steps neither read the original file again nor hold ten
 * million strings in memory.
 */

import type { Cell } from "../../files/table.ts";
import { readParts, type StoredBlob, writePart } from "../../storage/blobs.ts";
import type { Services } from "../../storage/services.ts";

/**
 * `texts`, `own.cells` and `ids` each hold one value for each row. Each of their parts is a JSON array that
 * has one value on each line.
 */
export interface StoredList {
  /** The request field that gave the list, such as `source_a`. Error messages name it. */
  path: string;
  rowCount: number;
  texts: StoredBlob;
  /**
   * The names of the input's original columns, and each row's cells (see cell-lines.ts), or "" if its only cell is its
   * text. Absent for a list in a request. A job that an earlier release started has `lines` of CSV instead.
   */
  own?: { columns: StoredBlob; cells?: StoredBlob; lines?: StoredBlob };
  /** The item ids, if the list is a collection. */
  ids?: StoredBlob;
}

const PART_CHARACTERS = 2 ** 21;
const NEWLINE = 10;
const COMMA = 44;

export function createColumnWriter(services: Services, key: string) {
  const blob: StoredBlob = { key, parts: 0, bytes: 0 };
  let values: Cell[] = [];
  let characters = 0;
  async function flush() {
    if (values.length > 0)
      blob.bytes += await writePart(services, key, blob.parts++, JSON.stringify(values, null, 1));
    values = [];
    characters = 0;
    return blob;
  }
  async function add(cells: Cell[]) {
    for (const cell of cells) {
      values.push(cell);
      characters += 5 + (cell?.length ?? 0);
      if (characters > PART_CHARACTERS) await flush();
    }
  }
  return { add, finish: flush };
}

export async function* readColumn(services: Services, blob: StoredBlob): AsyncIterable<Cell[]> {
  for await (const part of readParts(services, blob)) yield JSON.parse(part.toString());
}

/**
 * Loads a column, and returns a function that reads any row of it. A value stays as bytes until it is read,
 * which takes a third of the memory that strings would.
 */
export async function openColumn(
  services: Services,
  blob: StoredBlob,
  rowCount: number,
): Promise<(row: number) => Cell> {
  const parts: Buffer[] = [];
  const partOfRow = new Uint16Array(rowCount);
  const startOfRow = new Uint32Array(rowCount);
  const endOfRow = new Uint32Array(rowCount);
  let row = 0;
  for await (const part of readParts(services, blob)) {
    // Each value comes after a newline and one space. A comma follows every value except the last.
    for (let offset = 2, start = 3; offset < part.length; offset++) {
      if (part[offset] !== NEWLINE) continue;
      partOfRow[row] = parts.length;
      startOfRow[row] = start;
      endOfRow[row++] = part[offset - 1] === COMMA ? offset - 1 : offset;
      start = offset + 2;
    }
    parts.push(part);
  }
  return (row) =>
    JSON.parse((parts[partOfRow[row] as number] as Buffer).toString("utf8", startOfRow[row], endOfRow[row]));
}

/** Loads the texts of a job's lists, and returns the `Join.originalOf` that reads them. */
export async function openOriginals(
  services: Services,
  lists: StoredList[],
): Promise<(row: number) => string> {
  const [a, b] = await Promise.all(lists.map(({ texts, rowCount }) => openColumn(services, texts, rowCount)));
  const firstListRows = lists[0]?.rowCount ?? 0;
  return (row) => (row < firstListRows ? a?.(row) : b?.(row - firstListRows)) ?? "";
}
