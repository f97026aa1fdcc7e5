/** What xlsx and xls have in common: a sheet's cells, and the choice of the sheet to read. */

import { ShoalError } from "../../util/errors.ts";
import { textOfCell } from "../../util/saved-cell.ts";
import { formatNames } from "../columns.ts";
import { SAMPLE_ROWS, tableFromGrid } from "../grid.ts";
import { columnNamesIn, hasColumns, normalizeName } from "../header.ts";
import { type PackableCell, PackedRows } from "../packed-rows.ts";
import { type FileTable, maxUnzippedBytesOf, type ReadOptions, unreadableFile } from "../table.ts";

const ROWS_PER_BATCH = 4096;
/** LibreOffice can save 16 times as many rows as Excel. */
const MAX_ROWS = 2 ** 24;
/** Every cell takes memory, even an empty one. This makes the limit 67 million cells. */
const UNZIPPED_BYTES_PER_CELL = 16;

/** A sheet of cells. Chart tabs and macro sheets are not listed. */
export interface SheetEntry {
  name: string;
  isHidden: boolean;
  /** It may stop early once it has `enoughRows` rows with data. */
  read(enoughRows?: number): Promise<Sheet>;
}

/** Rows and columns count from 0. */
export interface MergedRange {
  firstRow: number;
  lastRow: number;
  column: number;
}

export class Sheet {
  width = 0;
  rowsWithData = 0;
  readonly #rows = new PackedRows();
  /** For each row, the merged ranges that reach into it from above. */
  readonly #ranges = new Map<number, MergedRange[]>();
  #mergedCells = 0;
  readonly #options: ReadOptions;

  constructor(options: ReadOptions) {
    this.#options = options;
  }

  get rowCount(): number {
    return this.#rows.rowCount;
  }

  /** `cells` ends in a cell that is not empty. */
  addRow(row: number, cells: (PackableCell | undefined)[]): void {
    if (cells.length === 0) return;
    if (!(row >= this.rowCount && row < MAX_ROWS)) throw new Error(`row ${row + 1} is out of order`);
    this.width = Math.max(this.width, cells.length);
    const maxBytes = maxUnzippedBytesOf(this.#options);
    const maxCells = maxBytes / UNZIPPED_BYTES_PER_CELL;
    if ((row + 1) * this.width > maxCells) {
      throw this.#tooLarge(
        `spans ${row + 1} rows of ${this.width} columns, which exceeds the limit of ${maxCells} cells. Delete stray cells, or save it as CSV`,
      );
    }
    while (this.rowCount < row) this.#rows.add([]);
    this.#rows.add(cells);
    // Cells can share a string, so a small file can hold much text.
    if (this.#rows.characters > maxBytes) throw this.#tooLarge(`has more than ${maxBytes} characters`);
    if (cells.some((cell) => textOfCell(cell).trim())) this.rowsWithData++;
  }

  /**
   * Every row of a range gets the range's value, in the range's first column. The other columns stay empty: a title
   * across the table would otherwise look like a header, and a name across two columns would be read twice.
   */
  merge(range: MergedRange): void {
    for (let row = range.firstRow + 1; row <= range.lastRow && row < this.rowCount; row++) {
      // Ranges cannot overlap.
      if (++this.#mergedCells > this.rowCount * this.width || range.column >= this.width) return;
      if (!this.#ranges.get(row)?.push(range)) this.#ranges.set(row, [range]);
    }
  }

  cellsOf(row: number): PackableCell[] {
    const cells = this.#rows.cellsOf(row);
    // A row with no cell of its own is only the lower part of the row above.
    const ranges = cells.length > 0 ? this.#ranges.get(row) : undefined;
    while (cells.length < this.width) cells.push("");
    for (const { firstRow, column } of ranges ?? [])
      cells[column] = this.#rows.cellsOf(firstRow)[column] ?? "";
    return cells;
  }

  *texts(): Iterable<string[][]> {
    for (let start = 0; start < this.rowCount; start += ROWS_PER_BATCH) {
      const length = Math.min(ROWS_PER_BATCH, this.rowCount - start);
      yield Array.from({ length }, (_, row) => this.cellsOf(start + row).map(textOfCell));
    }
  }

  #tooLarge(problem: string): ShoalError {
    return new ShoalError("too_large", `${this.#options.name}: a sheet ${problem}`);
  }
}

export async function tableFromSheets(entries: SheetEntry[], options: ReadOptions): Promise<FileTable> {
  const sheet = (await (await chooseSheet(entries, options))?.read()) ?? new Sheet(options);
  return tableFromGrid(
    () => sheet.texts(),
    options,
    "Give that column a name in the header",
    (row) => sheet.cellsOf(row),
  );
}

async function chooseSheet(entries: SheetEntry[], options: ReadOptions): Promise<SheetEntry | undefined> {
  const { sheet: requested, columns } = options;
  if (requested === undefined && entries.length <= 1) return entries[0];
  const named = entries.find(
    ({ name }) => requested !== undefined && normalizeName(name) === normalizeName(requested),
  );
  if (named) return named;

  const withData: (SheetEntry & { hasColumns: boolean })[] = [];
  for (const entry of entries) {
    const sheet = await entry.read(SAMPLE_ROWS);
    const [start = []] = sheet.texts();
    if (sheet.rowsWithData > 0)
      withData.push({
        ...entry,
        hasColumns: start.slice(0, SAMPLE_ROWS).some((row) => hasColumns(row, columns)),
      });
  }
  const names = withData.map(({ name, isHidden }) => (isHidden ? `${name} (hidden)` : name));
  const choices = `Set ${options.formatOptionName("sheet")} to one of: ${formatNames(names)}`;
  if (requested !== undefined)
    throw unreadableFile(options, `it has no sheet of cells called "${requested}". ${choices}`);
  if (withData.length <= 1) return withData[0];

  const needsColumns = columnNamesIn(columns).length > 0;
  const candidates = needsColumns ? withData.filter((sheet) => sheet.hasColumns) : withData;
  if (candidates.length === 0)
    throw unreadableFile(
      options,
      `no sheet has the column "${columnNamesIn(columns).join('" with "')}". ${choices}`,
    );
  const [only, another] = candidates.length > 1 ? candidates.filter(({ isHidden }) => !isHidden) : candidates;
  if (!only || another) throw unreadableFile(options, `it has several sheets. ${choices}`);
  options.note(`the ${only.isHidden ? "hidden " : ""}sheet "${only.name}" was read`);
  return only;
}
