import { limits } from "../../util/limits.ts";
import type { Preparation, Row } from "../options.ts";
import type { Pace } from "../pace.ts";
import { isTooLongToMatch, tooLongToMatch } from "../row-length.ts";
import type { Arena } from "../runtime/arena.ts";
import type { Layout } from "../runtime/kernel.ts";
import { createAlphabet } from "./alphabet.ts";
import { createCharacterMap, foldText } from "./characters.ts";
import { withoutLegalForms } from "./legal-forms.ts";

/** Rows that arrive in batches, so that they need never all be held as strings. */
export interface RowStream {
  length: number;
  batches: AsyncIterable<readonly Row[]>;
}

/** Lists of rows, under the names that errors use. They are numbered as one, end to end. */
export type Lists = Record<string, readonly Row[] | RowStream>;

export interface WrittenRows {
  layout: Layout;
  rowCount: number;
  /** Of all the rows, in UTF-16 units, as is `longest`. Preparing them makes neither greater. */
  length: number;
  longest: number;
}

const batchUnits = 32_768;
/** Normalising can make three code points of one, and each can take two units. */
const mostRowUnits = 6 * limits.matchCharacters;

/**
 * The first half of preparation: the steps that need Unicode's tables or the row as it was written. The rows
 * go into the arena with a map of their characters, and kernel/text/prepare.ts does the rest on every thread.
 */
export async function writeRows(
  lists: Lists,
  options: Preparation,
  arena: Arena,
  pace: Pace,
): Promise<WrittenRows> {
  const rowCount = Object.values(lists).reduce((count, rows) => count + rows.length, 0);
  const map = createCharacterMap(options);
  const alphabet = createAlphabet(map, arena);
  const layout = { ...alphabet.layout, starts: arena.allocate(4 * (rowCount + 1)), text: arena.allocate(0) };
  const starts = arena.words(layout.starts, rowCount + 1);
  let written = 0;
  let length = 0;
  let longest = 0;

  /** Latin-1 is always in NFC, and the map alone can lowercase and fold it. Returns the length written. */
  function writeRow(text: string, units: Uint16Array): number {
    const strips = options.strip_company_suffixes;
    if (copyUnits(text, units, length) <= 0xff)
      return strips ? withoutLegalForms(text, map).length : text.length;
    text = text.normalize("NFC");
    text = foldText(strips ? withoutLegalForms(text, map) : text, options);
    alphabet.admit(text);
    copyUnits(text, units, length);
    return text.length;
  }

  /** Returns the index that it stopped at. */
  function writeBatch(name: string, rows: readonly Row[], first: number): number {
    const batchEnd = length + batchUnits;
    arena.extendTo(layout.text + 2 * (batchEnd + mostRowUnits));
    const units = new Uint16Array(arena.memory.buffer, layout.text, batchEnd + mostRowUnits);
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
      for (let index = 0; index < rows.length; await pace()) index = writeBatch(name, rows, index);
    }
  }
  return { layout, rowCount, length, longest };
}

/** Returns every bit that any of the units has. */
function copyUnits(text: string, units: Uint16Array, start: number): number {
  let bits = 0;
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    units[start + at] = unit;
    bits |= unit;
  }
  return bits;
}
