/** Keeps a collection's searchable text concatenated in long strings (blocks), which are fast to scan. */

import type { ItemRow } from "../datastore/item-row.ts";
import { entryId } from "../item-index/item-index.ts";
import { VALUE_SEPARATOR } from "../match/similar/edit-distance.ts";
import { fields, fold, isWide, valuesOf } from "./item-text.ts";

const BLOCK_UNITS = 2 ** 17;
/** The heap memory of an entry's objects and its slot in the map, as measured. */
const ENTRY_BYTES = 330;

/** Describes the text of one item. */
export interface TextEntry {
  /** See `entryId`. */
  id: string;
  /** The `updatedOrder` of the item version that the text came from. */
  order: string;
  /** The item's metadata as JSON text, for filters. */
  metadata: string;
  /** Where in its block each of `fields` starts, and where the last one ends. */
  bounds: number[];
  /** Undefined after the item is changed or deleted. */
  block: TextBlock | undefined;
}

export interface TextBlock {
  text: string;
  isWide: boolean;
  entries: TextEntry[];
  /** The length of the text that belongs to changed or deleted items. */
  staleUnits: number;
}

const startOf = ({ bounds }: TextEntry) => bounds[0] as number;
export const endOf = ({ bounds }: TextEntry) => bounds[fields.length] as number;
const bytesOfEntry = ({ id, metadata }: TextEntry) => ENTRY_BYTES + 2 * (id.length + metadata.length);
const bytesOfText = ({ text, isWide }: Pick<TextBlock, "text" | "isWide">) => text.length * (isWide ? 2 : 1);

export class TextStore {
  /** Oldest first. Text is appended only to the last Latin-1 block and the last wide block. */
  readonly blocks: TextBlock[] = [];
  readonly entries = new Map<string, TextEntry>();
  #bytes = 0;

  get bytes(): number {
    return this.#bytes;
  }

  put(row: ItemRow): void {
    // `join` makes a real copy. A sliced or concatenated string would keep its source strings in memory.
    const id = [...entryId({ key: row.key, sortField: row.sk })].join("");
    this.remove(id);
    const texts = fields.map((field) => [...valuesOf(row, field).map(fold), ""].join(VALUE_SEPARATOR));
    let end = 0;
    const bounds = [0, ...texts.map(({ length }) => (end += length))];
    const entry = { id, order: row.updatedOrder ?? "", metadata: row.metadata, bounds, block: undefined };
    this.#append(entry, texts.join(""));
  }

  remove(id: string): void {
    const entry = this.entries.get(id);
    const block = entry?.block;
    if (!entry || !block) return;
    this.#unregister(entry);
    block.staleUnits += endOf(entry) - startOf(entry);
    if (block.staleUnits > block.text.length / 4) this.#repack(block);
  }

  /** Removes all the text of changed and deleted items. */
  compact(): void {
    for (const block of this.blocks.filter(({ staleUnits }) => staleUnits > 0).reverse()) this.#repack(block);
  }

  /** Adds a block from a snapshot. */
  addSavedBlock(text: string, entries: TextEntry[]): void {
    const block = { text, isWide: isWide(text), entries, staleUnits: 0 };
    this.blocks.push(block);
    this.#bytes += bytesOfText(block);
    for (const entry of entries) this.#register(entry, block);
  }

  /** Removes a block, and appends its current entries to other blocks. */
  #repack(block: TextBlock): void {
    this.blocks.splice(this.blocks.indexOf(block), 1);
    this.#bytes -= bytesOfText(block);
    for (const entry of block.entries.filter((entry) => entry.block === block)) {
      this.#unregister(entry);
      this.#append(entry, block.text.slice(startOf(entry), endOf(entry)));
    }
  }

  #append(entry: TextEntry, text: string): void {
    // One character outside Latin-1 doubles the memory of a whole string, so wide items get separate blocks.
    const wide = isWide(text);
    let block = this.blocks.findLast(({ isWide }) => isWide === wide);
    if (!block || block.text.length >= BLOCK_UNITS) {
      if (block) block.text = compactString(block);
      block = { text: "", isWide: wide, entries: [], staleUnits: 0 };
      this.blocks.push(block);
    }
    const shift = block.text.length - startOf(entry);
    entry.bounds = entry.bounds.map((bound) => bound + shift);
    block.text += text;
    this.#bytes += bytesOfText({ text, isWide: wide });
    block.entries.push(entry);
    this.#register(entry, block);
  }

  #register(entry: TextEntry, block: TextBlock): void {
    entry.block = block;
    this.entries.set(entry.id, entry);
    this.#bytes += bytesOfEntry(entry);
  }

  #unregister(entry: TextEntry): void {
    entry.block = undefined;
    this.entries.delete(entry.id);
    this.#bytes -= bytesOfEntry(entry);
  }
}

/**
 * Copies a block's text into one flat string. Without the copy, V8 keeps two bytes for each unit of any text
 * that was sliced from a wide string.
 */
function compactString({ text, isWide }: TextBlock): string {
  const encoding = isWide ? "utf16le" : "latin1";
  return Buffer.from(text, encoding).toString(encoding);
}
