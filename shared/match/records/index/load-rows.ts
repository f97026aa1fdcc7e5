// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/** Copies the tables' cells into the kernel's memory, a block at a time, and has the kernel parse them. */

import { runInUnits, type WorkerPool } from "../../runtime/worker-pool.ts";
import type { Yielder } from "../../yielder.ts";
import type { FieldPlan } from "../model.ts";
import { CELL_START, NOT_PLAIN, type RecordBatch, type RecordTable } from "../options.ts";
import { isBlank, isSpreadsheetError } from "../values.ts";
import { type CellReader, readerFor } from "./cell-readers.ts";
import { CELL_BYTES } from "./cells.ts";
import { InputBlock, MAX_CELL_LENGTH } from "./input-block.ts";

/** At worst, each character is a word of its own. */
const MAX_BYTES_PER_CHARACTER = 18;
const ROWS_PER_UNIT = 512;
const QUOTE = 34;

/** How one field of one table is read. `columns` are positions in the table. */
interface FieldSource {
  columns: number[];
  reader: CellReader | undefined;
}

/**
 * Loads the tables' rows, numbered from `firstRow` on. It returns the number of cells and words, which is the most
 * entries that the table of counts can need.
 */
export type RowLoader = (tables: RecordTable[], firstRow: number) => Promise<number>;

export function createRowLoader(pool: WorkerPool, fields: FieldPlan[], maybeYield: Yielder): RowLoader {
  const { arena, layout } = pool;
  // This thread fills one block while the kernel parses the other.
  let block = new InputBlock(arena, layout.rowCount!, fields.length);
  let otherBlock = new InputBlock(arena, layout.rowCount!, fields.length);
  layout.recordsEnd = arena.allocate(4);
  const recordsEnd = arena.words(layout.recordsEnd, 1);
  let parsing: Promise<void> | undefined;
  let firstRow = 0;
  let entries = 0;

  async function startParsing() {
    await parsing;
    const { rowCount, byteCount, addresses } = block;
    Object.assign(layout, addresses, { inputFirstRow: firstRow, inputRowCount: rowCount });
    const maxBytes = (CELL_BYTES + 20) * rowCount * fields.length + MAX_BYTES_PER_CHARACTER * byteCount;
    parsing = arena.append(maxBytes, async (start) => {
      recordsEnd[0] = start;
      entries += await runInUnits(pool, "parseRecords", rowCount, ROWS_PER_UNIT);
      return recordsEnd[0]!;
    });
    // A failure is reported when the next block waits for this one.
    parsing.catch(() => {});
    firstRow += rowCount;
    [block, otherBlock] = [otherBlock, block];
    block.clear();
    await maybeYield();
  }

  async function loadTable(table: RecordTable, side: number) {
    const sources = fields.map((field) => ({
      columns: positionsOf(table, field.columns[side]!),
      reader: readerFor(field, side),
    }));
    for await (const batch of table.batches()) {
      for (let row = 0; row < batch.rowCount; ) {
        row = fillBlock(block, batch, sources, row);
        if (row < batch.rowCount) await startParsing();
      }
    }
  }

  return async (tables, from) => {
    firstRow = from;
    entries = 0;
    for (const [side, table] of tables.entries()) await loadTable(table, side);
    await startParsing();
    await parsing;
    return entries;
  };
}

/** A table with no rows may lack the columns. */
export function positionsOf(table: RecordTable, names: string[]): number[] {
  return names.map((name) => table.columns.indexOf(name));
}

/** The cell of a field, which joins its columns if it has several. */
export function fieldCell(batch: RecordBatch, row: number, columns: number[]): string | null {
  if (columns.length === 1) return batch.cellAt(row, columns[0]!);
  return columns
    .map((column) => batch.cellAt(row, column))
    .filter((cell) => !isBlank(cell))
    .join(" ");
}

/** Adds rows until the batch ends or the block is full, and returns the row that it stopped at. */
function fillBlock(block: InputBlock, batch: RecordBatch, sources: FieldSource[], from: number): number {
  const { delimited, rowCount } = batch;
  let row = from;
  if (!delimited || !block.canEverHold(delimited.bytes)) {
    for (; row < rowCount && block.startRow(); row++)
      for (const source of sources) addAsString(block, batch, row, source);
    return row;
  }
  const allColumns = sources.flatMap(({ columns }) => columns);
  // A shortcut may write over a cell's bytes, so it is only for a column that is one whole field.
  const positions = sources.map(({ columns: [column = -1, ...others] }) =>
    others.length === 0 && allColumns.indexOf(column) === allColumns.lastIndexOf(column)
      ? (delimited.positions[column] ?? -1)
      : -1,
  );
  const offset = block.copyBytes(delimited.bytes);
  for (; offset >= 0 && row < rowCount && block.startRow(); row++) {
    for (let field = 0; field < sources.length; field++) {
      const source = sources[field]!;
      const cell = row * delimited.width + positions[field]!;
      if (positions[field]! < 0 || !addCopied(block, offset, delimited.starts, cell, source.reader))
        addAsString(block, batch, row, source);
    }
  }
  return row;
}

/** Most cells of a delimited file need no cleaning here, so they are never made into strings. */
function addCopied(
  block: InputBlock,
  offset: number,
  starts: Int32Array,
  cell: number,
  reader?: CellReader,
): boolean {
  if ((starts[cell]! & NOT_PLAIN) !== 0) return false;
  let start = offset + (starts[cell]! & CELL_START);
  let end = offset + (starts[cell + 1]! & CELL_START) - 1;
  if (block.text[start] === QUOTE) {
    start++;
    end--;
  }
  if (end - start > MAX_CELL_LENGTH) return false;
  if (reader && end > start) return reader.addCopied(block, start, end);
  block.addCopiedCell(start, end, 0);
  return true;
}

function addAsString(block: InputBlock, batch: RecordBatch, row: number, { columns, reader }: FieldSource) {
  const cell = fieldCell(batch, row, columns) ?? "";
  // A reader would find a number in "#DIV/0!".
  if (!reader || cell === "" || isSpreadsheetError(cell)) return block.addCell(cell, 0);
  const { text, number } = reader.read(cell);
  block.addCell(text, number);
}
