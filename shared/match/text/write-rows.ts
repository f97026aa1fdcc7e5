import { limits } from "../../util/limits.ts";
import { foldsSpelling, type Preparation, type Row } from "../options.ts";
import { isTooLongToMatch, tooLongToMatch } from "../row-length.ts";
import { type Arena, CACHE_LINE_BYTES } from "../runtime/arena.ts";
import type { KernelLayout } from "../runtime/kernel.ts";
import { inSlices, type Yielder } from "../yielder.ts";
import { createAlphabet } from "./alphabet.ts";
import { createCharacterMap, createSimpleTextTest, foldText, normalizeText, unitAt } from "./characters.ts";
import { stripLegalForms } from "./legal-forms.ts";
import { createNumberIds } from "./numbers.ts";
import { createPlaceholderTest } from "./placeholders.ts";
import { type AsciiRows, createOrdinaryRowScanner, type RowBatch } from "./row-batch.ts";
import { Spelling } from "./spelling.ts";

/** Rows that arrive in batches, so that they do not all have to be in memory as strings. */
export interface RowStream {
  length: number;
  batches(): Iterable<RowBatch> | AsyncIterable<RowBatch>;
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
/** Normalising can turn one code point into three. A row that the clean-ups make even longer is rejected. */
const MAX_ROW_CODE_POINTS = 3 * limits.matchCharacters;
const MAX_ROW_UTF16_UNITS = 2 * MAX_ROW_CODE_POINTS;

const batchesOf = (list: RowLists[string]) => ("batches" in list ? list.batches() : [list]);

export const textOfRow = (row: Row | undefined) => (typeof row === "string" ? row : String(row ?? ""));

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
  const isSimpleText = createSimpleTextTest(options);
  const alphabet = createAlphabet(map, arena);
  const isPlaceholder = createPlaceholderTest(options.ignore_values ?? []);
  const spelling = foldsSpelling(options) ? await learnSpelling(lists, maybeYield) : undefined;
  const numberIdOf = options.numbers_must_match ? createNumberIds(options) : undefined;
  const needsStrings = spelling || numberIdOf || options.strip_company_suffixes;
  const skipOrdinary = createOrdinaryRowScanner(options.ignore_values ?? []);
  const layout = {
    ...alphabet.layout,
    numberIds: numberIdOf ? arena.allocate(4 * rowCount) : 0,
    starts: arena.allocate(4 * (rowCount + 1)),
    text: arena.allocate(0),
  };
  const numberIds = arena.words(layout.numberIds, numberIdOf ? rowCount : 0);
  const starts = arena.words(layout.starts, rowCount + 1);
  let written = 0;
  let length = 0;
  let longest = 0;

  /**
   * Returns the length that it wrote, or undefined if the row is too long. Latin-1 text takes a fast path,
   * because it is always in NFC, and the character map alone can fold all of it but ß.
   */
  function writeRow(text: string, units: Uint16Array): number | undefined {
    if (copyUnits(text, units, length) > 0xff || (options.to_lowercase && text.includes("ß"))) {
      if (!isSimpleText(text)) {
        text = foldText(normalizeText(text), options);
        copyUnits(text, units, length);
      }
      alphabet.addCharacters(text);
    }
    if (text.length > MAX_ROW_CODE_POINTS && [...text].length > MAX_ROW_CODE_POINTS) return undefined;
    return options.strip_company_suffixes ? stripLegalForms(text, map, options).length : text.length;
  }

  function checkAndWriteRow(text: string, units: Uint16Array, name: string, index: number): number {
    if (isTooLongToMatch(text)) throw tooLongToMatch(`${name}[${index}]`);
    const rowLength = isPlaceholder(text) ? 0 : writeRow(spelling?.apply(text) ?? text, units);
    if (rowLength === undefined)
      throw tooLongToMatch(`${name}[${index}], after the clean-ups,`, `${name}[${index}]`);
    if (numberIdOf) numberIds[written] = numberIdOf(text);
    return rowLength;
  }

  /** Makes space for `count` more units and then for the longest row, and returns all the units. */
  function extendText(count: number): Uint16Array {
    const capacity = length + count + MAX_ROW_UTF16_UNITS;
    arena.extendTo(Math.max(arena.top, layout.text + 2 * capacity));
    return new Uint16Array(arena.memory.buffer, layout.text, capacity);
  }

  /** Returns the index that it stopped at. `listStart` is the number of rows in the earlier lists. */
  function writeBatch(name: string, listStart: number, rows: RowBatch, first: number): number {
    const ascii = needsStrings ? undefined : rows.ascii;
    const batchEnd = length + BATCH_UTF16_UNITS;
    // A run of ordinary rows is copied whole, even if it goes past the end of the batch.
    const units = extendText(BATCH_UTF16_UNITS + (ascii?.bytes.length ?? 0));
    let index = first;
    while (index < rows.length && length + index - first < batchEnd) {
      const runEnd = skipOrdinary(ascii, index);
      if (ascii && runEnd > index) {
        longest = Math.max(longest, copyRows(ascii, index, runEnd, units, starts, written));
        written += runEnd - index;
        length = starts[written] as number;
        index = runEnd;
      } else {
        const rowLength = checkAndWriteRow(textOfRow(rows.at(index++)), units, name, written - listStart);
        longest = Math.max(longest, rowLength);
        length += rowLength;
        starts[++written] = length;
      }
    }
    return index;
  }

  for (const [name, list] of Object.entries(lists)) {
    const listStart = written;
    for await (const rows of batchesOf(list)) {
      for (let index = 0; index < rows.length; await maybeYield())
        index = writeBatch(name, listStart, rows, index);
    }
  }
  // Frees the space that was not needed. The kernel reads a little past the last row.
  arena.extendTo(layout.text + 2 * length + CACHE_LINE_BYTES);
  return { layout, rowCount, length, longest };
}

async function learnSpelling(lists: RowLists, maybeYield: Yielder): Promise<Spelling> {
  const spelling = new Spelling();
  for (const list of Object.values(lists)) {
    for await (const rows of batchesOf(list)) {
      await inSlices(maybeYield, rows.length, (start, end) => {
        for (let index = start; index < end; index++) spelling.learnFrom(textOfRow(rows.at(index)));
      });
    }
  }
  return spelling;
}

/** Appends the rows from `first` up to `end`, after `written` earlier rows. Returns the length of the longest. */
function copyRows(
  { bytes, bounds }: AsciiRows,
  first: number,
  end: number,
  units: Uint16Array,
  starts: Uint32Array,
  written: number,
): number {
  let to = starts[written] as number;
  let longest = 0;
  for (let index = first; index < end; index++) {
    const from = bounds[2 * index] as number;
    const rowEnd = bounds[2 * index + 1] as number;
    for (let at = from; at < rowEnd; at++) units[to++] = bytes[at] as number;
    longest = Math.max(longest, rowEnd - from);
    starts[++written] = to;
  }
  return longest;
}

/** Returns the bitwise OR of all the units, which is at most 0xff for Latin-1 text. */
function copyUnits(text: string, units: Uint16Array, start: number): number {
  const { length } = text;
  let bits = 0;
  for (let at = 0; at < length; at++) {
    const unit = unitAt(text, at);
    units[start + at] = unit;
    bits |= unit;
  }
  return bits;
}
