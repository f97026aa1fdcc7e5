// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/** Copies the tables' cells into the kernel's memory, a block at a time, and has the kernel parse them. */

import { DAY } from "../../../util/time.ts";
import { runInUnits, type WorkerPool } from "../../runtime/worker-pool.ts";
import { copyUnits } from "../../text/write-rows.ts";
import type { Yielder } from "../../yielder.ts";
import type { FieldPlan } from "../model.ts";
import type { RecordBatch, RecordTable } from "../options.ts";
import { foldCell, isBlank, readDay, readNumber } from "../values.ts";
import { CELL_BYTES } from "./cells.ts";
import { hashText } from "./lexicon.ts";

/** The rest of a longer cell is replaced by its hash, so it still counts towards being the same value. */
const MAX_CELL_LENGTH = 1000;
const MAX_WRITTEN_LENGTH = MAX_CELL_LENGTH + 16;
const BLOCK_CHARACTERS = 2 ** 21;
const BLOCK_CELLS = 2 ** 18;
/** At worst, each character is a word of its own. */
const MAX_BYTES_PER_CHARACTER = 18;
const ROWS_PER_UNIT = 1024;

/** What a cell is written as. A reader may return the same object each time. */
type CellReader = (cell: string) => { text: string; number: number };

/** Returns the number of cells and words, which is the most entries that the table of counts can need. */
export async function loadRows(
  pool: WorkerPool,
  tables: RecordTable[],
  fields: FieldPlan[],
  maybeYield: Yielder,
): Promise<number> {
  const { arena, layout } = pool;
  const cellCount = Math.min(BLOCK_CELLS, layout.rowCount! * fields.length) + fields.length;
  // A reconcile with an empty table has no fields. Its rows need some capacity too, or none would ever be written.
  const capacity = Math.min(BLOCK_CHARACTERS, 64 * Math.max(1, cellCount));
  const textLength = capacity + fields.length * MAX_WRITTEN_LENGTH;
  layout.inputText = arena.allocate(2 * textLength);
  layout.inputStarts = arena.allocate(4 * (cellCount + 1));
  layout.inputNumbers = arena.allocate(4 * cellCount);
  layout.recordsEnd = arena.allocate(4);
  const units = new Uint16Array(arena.memory.buffer, layout.inputText, textLength);
  const starts = arena.words(layout.inputStarts, cellCount + 1);
  const numbers = new Float32Array(arena.memory.buffer, layout.inputNumbers, cellCount);
  const recordsEnd = arena.words(layout.recordsEnd, 1);
  let firstRow = 0;
  let rows = 0;
  let entries = 0;

  async function parseBlock() {
    const cells = rows * fields.length;
    layout.inputFirstRow = firstRow;
    layout.inputRowCount = rows;
    await arena.append(
      (CELL_BYTES + 20) * cells + MAX_BYTES_PER_CHARACTER * starts[cells]!,
      async (start) => {
        recordsEnd[0] = start;
        entries += await runInUnits(pool, "parseRecords", rows, ROWS_PER_UNIT);
        return recordsEnd[0]!;
      },
    );
    firstRow += rows;
    rows = 0;
    await maybeYield();
  }

  /** Writes rows until the batch ends or the block is full, and returns the row that it stopped at. */
  function writeRows(columns: RecordBatch, readers: (CellReader | undefined)[], from: number, to: number) {
    let cell = rows * fields.length;
    let length = starts[cell]!;
    let row = from;
    for (; row < to && length < capacity && cell + fields.length <= cellCount; row++) {
      for (let field = 0; field < fields.length; field++) {
        let text = columns[field]![row] ?? "";
        const reader = readers[field];
        if (reader && text !== "") ({ text, number: numbers[cell] } = reader(text));
        length = writeCell(text, units, length);
        starts[++cell] = length;
      }
    }
    rows += row - from;
    return row;
  }

  for (const [side, table] of tables.entries()) {
    const readers = fields.map((field) => readerFor(field, side));
    for await (const batch of table.batches()) {
      const columns = fields.map(({ columns }) => fieldCells(table, batch, columns[side]!));
      const count = batch[0]?.length ?? 0;
      for (
        let row = writeRows(columns, readers, 0, count);
        row < count;
        row = writeRows(columns, readers, row, count)
      )
        await parseBlock();
    }
  }
  await parseBlock();
  return entries;
}

/** The cells of a field, which joins its columns if it has several. */
export function fieldCells(table: RecordTable, batch: RecordBatch, names: string[]): RecordBatch[number] {
  const columns = names.map((name) => batch[table.columns.indexOf(name)] ?? []);
  const [first = []] = columns;
  if (columns.length === 1) return first;
  return first.map((_, row) =>
    columns.flatMap((cells) => (isBlank(cells[row] ?? null) ? [] : [cells[row]])).join(" "),
  );
}

/** Most cells are short and in ASCII, and the kernel does all their cleaning. Returns the new end. */
function writeCell(text: string, units: Uint16Array, start: number): number {
  if (text.length <= MAX_CELL_LENGTH && copyUnits(text, units, start) < 0x80) return start + text.length;
  const folded = foldCell(text);
  const rest = folded.slice(MAX_CELL_LENGTH);
  const written = rest ? `${folded.slice(0, MAX_CELL_LENGTH)} ${hashText(rest)}` : folded;
  copyUnits(written, units, start);
  return start + written.length;
}

function readerFor({ type, dayFirst, ignoresSign }: FieldPlan, side: number): CellReader | undefined {
  if (type === "phone") return readPhone;
  if (type === "date") return cached((cell) => readDate(cell, dayFirst[side] ?? false));
  if (type !== "number" && type !== "coordinate") return undefined;
  return (cell) => {
    const number = ignoresSign ? Math.abs(readNumber(cell)) : readNumber(cell);
    // Software writes 0 for a place that it could not find.
    if (number === 0 && type === "coordinate") return { text: "", number };
    // Past 15 digits, different numbers would be written alike.
    return { text: Number.isNaN(number) || Math.abs(number) >= 1e15 ? cell : String(number), number };
  };
}

/** Drops labels, an extension, and the "(0)" that is not dialled from abroad. */
function readPhone(cell: string) {
  const text = /[a-z]|\(0\)/i.test(cell)
    ? cell.replace(/(?<=\d)\s*(x|ext\.?)\s*\d+$|\(0\)|[a-z]/gi, "")
    : cell;
  return { text, number: 0 };
}

/** A date with a mistyped digit may be no real date. It keeps its digits, which can still be compared. */
function readDate(cell: string, dayFirst: boolean) {
  const day = readDay(cell, dayFirst);
  if (Number.isNaN(day)) return { text: cell.replace(/[^\p{L}\p{N}]/gu, ""), number: day };
  const date = new Date(day);
  const digits = date.getUTCFullYear() * 10_000 + (date.getUTCMonth() + 1) * 100 + date.getUTCDate();
  return { text: String(digits), number: day / DAY };
}

function cached(read: CellReader): CellReader {
  const cache = new Map<string, ReturnType<CellReader>>();
  return (cell) => {
    let value = cache.get(cell);
    if (!value) {
      value = read(cell);
      if (cache.size < 200_000) cache.set(cell, value);
    }
    return value;
  };
}
