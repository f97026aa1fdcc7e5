import type { Arena } from "../../runtime/arena.ts";
import type { KernelLayout } from "../../runtime/kernel.ts";
import { foldCell } from "../values.ts";
import { hashText } from "./lexicon.ts";

/** The rest of a longer cell is replaced by its hash, so it still counts towards being the same value. */
export const MAX_CELL_LENGTH = 1000;
const MAX_CELL_BYTES = 2 * (MAX_CELL_LENGTH + 16);
const BLOCK_BYTES = 3 * 2 ** 20;
const BLOCK_CELLS = 2 ** 18;
/** Marks a cell in UTF-16 (../../kernel/records/parse.ts). */
const IS_WIDE = 2 ** 31;

/** Some rows in the kernel's memory, in the form that it parses. */
export class InputBlock {
  readonly addresses: KernelLayout;
  readonly text: Buffer;
  rowCount = 0;
  byteCount = 0;
  #cellCount = 0;
  readonly #rowLimit: number;
  /** A row may start below this many bytes. There is space after them for the longest row. */
  readonly #byteLimit: number;
  readonly #textAddress: number;
  readonly #cells: Uint32Array;
  readonly #numbers: Float32Array;

  constructor(arena: Arena, tableRows: number, fieldCount: number) {
    // A reconcile with an empty table has no fields.
    const width = Math.max(1, fieldCount);
    this.#rowLimit = Math.max(1, Math.min(tableRows, Math.floor(BLOCK_CELLS / width)));
    const cells = this.#rowLimit * width;
    this.#byteLimit = Math.min(BLOCK_BYTES, 64 * cells);
    const textBytes = this.#byteLimit + width * MAX_CELL_BYTES;
    this.#textAddress = arena.allocate(textBytes);
    this.addresses = { inputCells: arena.allocate(8 * cells), inputNumbers: arena.allocate(4 * cells) };
    const { buffer } = arena.memory;
    this.text = Buffer.from(buffer, this.#textAddress, textBytes);
    this.#cells = new Uint32Array(buffer, this.addresses.inputCells, 2 * cells);
    this.#numbers = new Float32Array(buffer, this.addresses.inputNumbers, cells);
  }

  clear(): void {
    this.rowCount = this.byteCount = this.#cellCount = 0;
  }

  /** Returns false if the block is full. Otherwise, the caller must add one cell for each field. */
  startRow(): boolean {
    if (this.rowCount === this.#rowLimit || this.byteCount >= this.#byteLimit) return false;
    this.rowCount++;
    return true;
  }

  canEverHold(bytes: Uint8Array): boolean {
    return 2 * bytes.length <= this.#byteLimit;
  }

  /** Returns the offset of the copy, or -1 if the block is too full. */
  copyBytes(bytes: Uint8Array): number {
    const offset = this.byteCount;
    if (offset + bytes.length >= this.#byteLimit) return -1;
    this.text.set(bytes, offset);
    this.byteCount += bytes.length;
    return offset;
  }

  /** Adds a cell in ASCII that is part of what `copyBytes` copied. */
  addCopiedCell(start: number, end: number, number: number): void {
    this.#add(start, end - start, number);
  }

  /** Most cells are short and in ASCII, and the kernel does all their cleaning. */
  addCell(cell: string, number: number): void {
    const { text } = this;
    const offset = this.byteCount;
    let bits = cell.length > MAX_CELL_LENGTH ? 0x80 : 0;
    for (let at = 0; at < cell.length && bits < 0x80; at++) {
      const unit = cell.charCodeAt(at);
      text[offset + at] = unit;
      bits |= unit;
    }
    if (bits < 0x80) {
      this.byteCount += cell.length;
      this.#add(offset, cell.length, number);
      return;
    }
    const folded = foldCell(cell);
    const rest = folded.slice(MAX_CELL_LENGTH);
    const written = rest ? `${folded.slice(0, MAX_CELL_LENGTH)} ${hashText(rest)}` : folded;
    this.byteCount += text.write(written, offset, "utf16le");
    this.#add(offset, written.length + IS_WIDE, number);
  }

  #add(offset: number, length: number, number: number): void {
    const cell = this.#cellCount++;
    this.#cells[2 * cell] = this.#textAddress + offset;
    this.#cells[2 * cell + 1] = length;
    this.#numbers[cell] = number;
  }
}
