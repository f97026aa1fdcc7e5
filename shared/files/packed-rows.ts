// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices

/**
 * Holds many rows of typed cells in little memory. The texts of some thousand cells are joined into one string, and
 * a cell becomes an object again only when it is read. A cell then takes 16 bytes more than its text.
 *
 * Joining also copies the texts. In V8 a substring keeps its whole source alive, which here is a sheet's XML.
 */

import { type CellType, TypedCell } from "../util/saved-cell.ts";

export type PackableCell = string | TypedCell;

const CELLS_PER_PACK = 2 ** 15;
const CHARACTERS_PER_PACK = 2 ** 22;

interface Pack {
  firstRow: number;
  text: string;
  /** Where each cell's text starts, then where its value starts, and last the end of the text. */
  offsets: Uint32Array;
  types: (CellType | undefined)[];
  /** The first cell of each row, and last the number of cells. */
  rowStarts: Uint32Array;
}

export class PackedRows {
  rowCount = 0;
  characters = 0;
  readonly #packs: Pack[] = [];
  readonly #packOfRow: number[] = [];
  #parts: string[] = [];
  #offsets = [0];
  #types: Pack["types"] = [];
  #rowStarts = [0];

  /** A hole in `cells` is an empty cell. */
  add(cells: readonly (PackableCell | undefined)[]): void {
    const start = this.#offsets.at(-1)!;
    let offset = start;
    for (const cell of cells) {
      const isTyped = cell instanceof TypedCell;
      const text = isTyped ? cell.text : (cell ?? "");
      const value = isTyped ? packValue(cell) : "";
      this.#parts.push(text + value);
      this.#offsets.push(offset + text.length, offset + text.length + value.length);
      this.#types.push(isTyped ? cell.type : undefined);
      offset += text.length + value.length;
    }
    this.#rowStarts.push(this.#types.length);
    this.#packOfRow.push(this.#packs.length);
    this.rowCount++;
    this.characters += offset - start;
    if (this.#types.length >= CELLS_PER_PACK || offset >= CHARACTERS_PER_PACK) this.#finishPack();
  }

  cellsOf(row: number): PackableCell[] {
    const index = this.#packOfRow[row]!;
    if (index === this.#packs.length) this.#finishPack();
    const { firstRow, text, offsets, types, rowStarts } = this.#packs[index]!;
    const cells: PackableCell[] = [];
    for (let cell = rowStarts[row - firstRow]!; cell < rowStarts[row - firstRow + 1]!; cell++) {
      const shown = text.slice(offsets[2 * cell], offsets[2 * cell + 1]);
      const type = types[cell];
      if (!type) cells.push(shown);
      else {
        const packed = text.slice(offsets[2 * cell + 1], offsets[2 * cell + 2]);
        cells.push(new TypedCell(type, unpackValue(packed, shown), shown));
      }
    }
    return cells;
  }

  #finishPack(): void {
    this.#packs.push({
      firstRow: this.rowCount - (this.#rowStarts.length - 1),
      text: this.#parts.join(""),
      offsets: Uint32Array.from(this.#offsets),
      types: this.#types.slice(),
      rowStarts: Uint32Array.from(this.#rowStarts),
    });
    this.#parts = [];
    this.#offsets = [0];
    this.#types = [];
    this.#rowStarts = [0];
  }
}

/** A value that equals its text is stored as nothing, null as "-", and any other value after "=". */
function packValue({ value, text }: TypedCell): string {
  if (value === text) return "";
  return value === null ? "-" : `=${value}`;
}

function unpackValue(packed: string, text: string): string | null {
  if (packed === "") return text;
  return packed === "-" ? null : packed.slice(1);
}
