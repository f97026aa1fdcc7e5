import { limits } from "../../util/limits.ts";
import type { Preparation, Row } from "../options.ts";
import { isTooLongToMatch, tooLongToMatch } from "../row-length.ts";
import type { Arena } from "../runtime/arena.ts";
import type { KernelLayout } from "../runtime/kernel.ts";
import type { Yielder } from "../yielder.ts";
import { createAlphabet } from "./alphabet.ts";
import { createCharacterMap, foldText } from "./characters.ts";
import { stripLegalForms } from "./legal-forms.ts";

/** Rows that arrive in batches, so that they do not all have to be in memory as strings. */
export interface RowStream {
  length: number;
  batches: AsyncIterable<readonly Row[]>;
}

/** The input lists, each under the name that error messages use. Their rows are numbered in one sequence. */
export type RowLists = Record<string, readonly Row[] | RowStream>;

export interface WrittenRows {
  layout: KernelLayout;
  rowCount: number;
  /**
   * The total length of the rows. It and `longest` are in UTF-16 units, and the kernel never increases them.
   */
  length: number;
  longest: number;
}

const BATCH_UTF16_UNITS = 32_768;
/** Normalising can turn one code point into three, and each can take two UTF-16 units. */
const MAX_ROW_UTF16_UNITS = 6 * limits.matchCharacters;

/**
 * The first half of preparation: the steps that need Unicode's tables or the row's original text. It writes
 * the rows and a character map into the arena. ../kernel/text/prepare.ts then does the rest on all threads.
 */
export async function writeRows(
  lists: RowLists,
  options: Preparation,
  arena: Arena,
  maybeYield: Yielder,
): Promise<WrittenRows> {
  const rowCount = Object.values(lists).reduce((count, rows) => count + rows.length, 0);
  const map = createCharacterMap(options);
  const alphabet = createAlphabet(map, arena);
  const layout = { ...alphabet.layout, starts: arena.allocate(4 * (rowCount + 1)), text: arena.allocate(0) };
  const starts = arena.words(layout.starts, rowCount + 1);
  let written = 0;
  let length = 0;
  let longest = 0;

  /**
   * Returns the length that it wrote. Latin-1 text takes a fast path, because it is always in NFC, and the
   * character map alone can lowercase it and remove its accents.
   */
  function writeRow(text: string, units: Uint16Array): number {
    const strips = options.strip_company_suffixes;
    if (copyUnits(text, units, length) <= 0xff)
      return strips ? stripLegalForms(text, map).length : text.length;
    text = text.normalize("NFC");
    text = foldText(strips ? stripLegalForms(text, map) : text, options);
    alphabet.addCharacters(text);
    copyUnits(text, units, length);
    return text.length;
  }

  /** Returns the index that it stopped at. */
  function writeBatch(name: string, rows: readonly Row[], first: number): number {
    const batchEnd = length + BATCH_UTF16_UNITS;
    arena.extendTo(layout.text + 2 * (batchEnd + MAX_ROW_UTF16_UNITS));
    const units = new Uint16Array(arena.memory.buffer, layout.text, batchEnd + MAX_ROW_UTF16_UNITS);
    let index = first;
    for (; index < rows.length && length + index - first < batchEnd; index++) {
      const row = rows[index];
      const text = typeof row === "string" ? row : String(row ?? "");
      if (isTooLongToMatch(text)) throw tooLongToMatch(`${name}[${index}]`);
      const rowLength = writeRow(text, units);
      longest = Math.max(longest, rowLength);
      length += rowLength;
      starts[++written] = length;
    }
    return index;
  }

  for (const [name, list] of Object.entries(lists)) {
    for await (const rows of "batches" in list ? list.batches : [list]) {
      for (let index = 0; index < rows.length; await maybeYield()) index = writeBatch(name, rows, index);
    }
  }
  return { layout, rowCount, length, longest };
}

/** Returns the bitwise OR of all the units, which is at most 0xff for Latin-1 text. */
export function copyUnits(text: string, units: Uint16Array, start: number): number {
  let bits = 0;
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    units[start + at] = unit;
    bits |= unit;
  }
  return bits;
}
