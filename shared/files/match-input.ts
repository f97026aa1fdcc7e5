/** Reads a file as input for matching: the original cells of each row, and the text to match. */

import { loadRecords } from "../match/record-io/record-list.ts";
import { isTooLongToMatch, tooLongToMatch } from "../match/row-length.ts";
import { BatchedRows, createOrdinaryRowScanner, type RowBatch } from "../match/text/row-batch.ts";
import { chooseColumns, joinColumns } from "./columns.ts";
import { openTable } from "./open-table.ts";
import type { SavedRows } from "./output/table.ts";
import { type IgnoredValues, PlaceholderTally } from "./placeholder-tally.ts";
import {
  type Cell,
  defaultColumnName,
  type FileBlock,
  type FileTable,
  type ReadOptions,
  withOnlyColumns,
} from "./table.ts";

export interface MatchInputBatch {
  rows: FileBlock;
  /** The text to match, for each row. */
  texts: RowBatch<Cell>;
}

interface MatchInputColumns {
  columns: string[];
  /** The columns that the texts are made from. */
  matchedColumns: string[];
}

/** A whole file in memory. */
export type MatchInput = MatchInputColumns & SavedRows & { texts: BatchedRows<Cell> };

/** Prepares a table for matching, without loading all its rows. `batches` can be iterated only once. */
export function matchInputOf(
  table: FileTable,
  options: ReadOptions,
  ignored?: IgnoredValues,
): MatchInputColumns & { batches: Iterable<MatchInputBatch> } {
  const chosen = chooseColumns(table, options);
  const emptyColumns = emptyUnnamedColumns(table);
  const isKept = (_: unknown, index: number) => !emptyColumns.has(index);
  const kept = [...table.columns.keys()].filter(isKept);

  function* batches(): Iterable<MatchInputBatch> {
    let rows = 0;
    let blankRows = 0;
    const placeholders = new PlaceholderTally(ignored);
    const skipOrdinary = createOrdinaryRowScanner(ignored?.values ?? []);
    for (const block of table.blocks()) {
      const texts = textsOf(block, chosen, placeholders);
      const { ascii, length } = texts;
      for (let row = skipOrdinary(ascii, 0); row < length; row = skipOrdinary(ascii, row + 1)) {
        const text = texts.at(row) ?? null;
        if (isTooLongToMatch(text)) throw tooLongToMatch(`${options.name}: data row ${rows + row + 1}`, "");
        if (!text) blankRows++;
        else if (chosen.length === 1) placeholders.check(text);
      }
      rows += length;
      yield { rows: emptyColumns.size === 0 ? block : withOnlyColumns(block, kept), texts };
    }
    if (blankRows > 0) options.note(`there is nothing to match in ${blankRows} of its rows`);
    placeholders.report(options);
  }
  const matchedColumns = chosen.map((index) => table.columns[index] ?? "");
  return { columns: table.columns.filter(isKept), matchedColumns, batches: batches() };
}

/**
 * A placeholder is left out of a text that joins several cells. If a row has nothing else, its text is one of
 * its placeholders, which the matcher ignores and a result can show.
 */
function textsOf(block: FileBlock, chosen: number[], placeholders: PlaceholderTally): RowBatch<Cell> {
  if (chosen.length === 1) return block.textsOf?.(chosen[0] as number) ?? block.batchOf(chosen)[0] ?? [];
  const columns = block.batchOf(chosen);
  const texts = joinColumns(columns);
  const rowsWithPlaceholders = new Set(columns.flatMap((column) => placeholders.findIn(column)));
  for (const row of rowsWithPlaceholders) {
    const cells = columns.map((column) => column[row]).filter((cell) => cell?.trim()) as string[];
    texts[row] = cells.filter((cell) => !placeholders.isPlaceholder(cell)).join(" ") || (cells[0] ?? null);
  }
  return texts;
}

/** `file` is the file's bytes, or the table that has been opened from them. */
export async function loadMatchInput(
  file: Buffer | FileTable,
  options: ReadOptions,
  ignored?: IgnoredValues,
): Promise<MatchInput> {
  const { batches, ...names } = matchInputOf(
    Buffer.isBuffer(file) ? await openTable(file, options) : file,
    options,
    ignored,
  );
  const all = [...batches];
  const { savedCellsOf, copyRow } = loadRecords({
    name: options.name,
    columns: names.columns,
    compared: [],
    blocks: all.map(({ rows }) => rows),
  });
  return {
    ...names,
    savedCellsOf: savedCellsOf as SavedRows["savedCellsOf"],
    copyRow,
    texts: new BatchedRows(all.map(({ texts }) => texts)),
  };
}

/** Finds the columns that have no name and no values. A separator at the end of every line creates one. */
export function emptyUnnamedColumns(table: FileTable): Set<number> {
  const empty = new Set(
    table.columns.flatMap((name, index) => (name === defaultColumnName(index) ? [index] : [])),
  );
  for (const batch of empty.size > 0 ? table.batches() : []) {
    for (const index of empty) if (batch[index]?.some(Boolean)) empty.delete(index);
    if (empty.size === 0) break;
  }
  return empty;
}
