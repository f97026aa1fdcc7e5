/** A list's rows in the bucket, so that no later step needs the file, or holds ten million strings. */

import type { Cell } from "../../files/table.ts";
import { type Blob, readParts, writePart } from "../../storage/blobs.ts";
import type { Services } from "../../storage/services.ts";

/** Each blob is a column: parts that are JSON arrays with one value on each line. */
export interface StoredList {
  /** The request's field, for messages. */
  path: string;
  rowCount: number;
  texts: Blob;
  /** The user's own columns and each row of them as CSV, where they are more than the text. */
  own?: { columns: Blob; lines: Blob };
  ids?: Blob;
}

const PART_CHARACTERS = 2 ** 21;
const NEWLINE = 10;
const COMMA = 44;

export function columnWriter(services: Services, key: string) {
  const blob: Blob = { key, parts: 0, bytes: 0 };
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

export async function* readColumn(services: Services, blob: Blob): AsyncIterable<Cell[]> {
  for await (const part of readParts(services, blob)) yield JSON.parse(part.toString());
}

/** Any row on demand. The values stay bytes until then, at a third of the memory of strings. */
export async function openColumn(
  services: Services,
  blob: Blob,
  rowCount: number,
): Promise<(row: number) => Cell> {
  const parts: Buffer[] = [];
  const partOf = new Uint16Array(rowCount);
  const startOf = new Uint32Array(rowCount);
  const endOf = new Uint32Array(rowCount);
  let row = 0;
  for await (const part of readParts(services, blob)) {
    // Each value stands after a line end and a space, and before a comma unless it is the last.
    for (let at = 2, start = 3; at < part.length; at++) {
      if (part[at] !== NEWLINE) continue;
      partOf[row] = parts.length;
      startOf[row] = start;
      endOf[row++] = part[at - 1] === COMMA ? at - 1 : at;
      start = at + 2;
    }
    parts.push(part);
  }
  return (row) =>
    JSON.parse((parts[partOf[row] as number] as Buffer).toString("utf8", startOf[row], endOf[row]));
}
