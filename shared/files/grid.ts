import type { SavedCell } from "../util/saved-cell.ts";
import { columnNamesIn, findHeader, hasCommonColumnName, widthOf } from "./header.ts";
import {
  blockOfBatch,
  blockOfSavedRows,
  defaultColumnName,
  type FileBlock,
  type FileTable,
  type ReadOptions,
  tableOfBlocks,
  unreadableFile,
  withoutPadding,
} from "./table.ts";

/**
 * Reads the raw rows of a sheet or a delimited file in batches, including blank rows and titles. If it is told
 * the table's layout, it may yield a block in place of a batch that has only regular rows (see scan-rows.ts).
 */
export type Grid = (layout?: GridLayout) => Iterable<string[][] | FileBlock>;

export interface GridLayout {
  width: number;
  /** The number of rows up to and including the header. */
  headerRows: number;
}

export const SAMPLE_ROWS = 100;

/** A table that was copied from a chat or a README can end with this line. */
const CODE_FENCE = "```";
const TOTALS = /^\s*((grand|sub) ?)?(totals?|sum|summe|gesamt):?\s*$/i;

/**
 * Finds the header of a grid, and returns the data rows below it as a table. `tooWideAdvice` tells the user
 * how to fix a row that has more cells than the header. If the cells have types, `savedRowAt` returns them for a
 * row of the grid.
 */
export function tableFromGrid(
  grid: Grid,
  options: ReadOptions,
  tooWideAdvice: string,
  savedRowAt?: (row: number) => SavedCell[],
): FileTable {
  const sample = firstRows(grid, SAMPLE_ROWS + (options.headerRow ?? 0));
  const headerIndex = findHeader(sample, options);
  const optionName = options.formatOptionName("headerRow");
  if (headerIndex >= sample.length)
    throw unreadableFile(
      options,
      `${optionName} is ${headerIndex + 1}, but there are only ${sample.length} rows`,
    );

  const header = sample[headerIndex];
  if (header && options.headerRow === undefined) {
    if (sample.slice(0, headerIndex).some(widthOf)) {
      options.note(
        `the header is row ${headerIndex + 1}, and the rows above it were skipped. To use another row, set ${optionName}`,
      );
    } else if (!hasCommonColumnName(header) && columnNamesIn(options.columns).length === 0) {
      options.note(
        `"${header.join(", ").slice(0, 60)}" was used as the header. If it is data, set ${optionName} to 0`,
      );
    }
  }
  const width = header?.length ?? Math.max(0, ...sample.filter(widthOf).map(({ length }) => length));
  const columns = Array.from(
    { length: width },
    (_, index) => header?.[index]?.trim() || defaultColumnName(index),
  );

  function* blocks(): Iterable<FileBlock> {
    let rowNumber = 0;
    let lastRow: string[] = [];
    /**
     * Counts the one-cell rows after a blank row. It is -1 before any blank row, and again after a wider row.
     */
    let footerRows = -1;
    const isData = (row: string[]) => {
      const rowWidth = widthOf(row);
      if (++rowNumber <= headerIndex + 1 || (rowWidth === 1 && row[0] === CODE_FENCE)) return false;
      if (rowWidth > width) {
        const advice = `${tooWideAdvice}. If row ${headerIndex + 1} is not the header, set ${optionName}`;
        throw unreadableFile(
          options,
          `row ${rowNumber} has ${rowWidth} cells, and the table has ${width} columns. ${advice}`,
        );
      }
      if (rowWidth === 0) footerRows = Math.max(0, footerRows);
      else footerRows = rowWidth === 1 && footerRows >= 0 ? footerRows + 1 : -1;
      if (rowWidth > 0) lastRow = row;
      return rowWidth > 0;
    };
    for (const rows of grid({ width, headerRows: headerIndex + 1 })) {
      if (Array.isArray(rows) && savedRowAt) {
        const positions = Uint32Array.from(rows.flatMap((row) => (isData(row) ? [rowNumber - 1] : [])));
        yield blockOfSavedRows(positions.length, (row) =>
          withWidth(savedRowAt(positions[row] as number), width),
        );
      } else if (Array.isArray(rows)) {
        const data = rows.filter(isData);
        yield blockOfBatch(columns.map((_, column) => data.map((row) => withoutPadding(row[column] ?? ""))));
      } else {
        rowNumber += rows.rowCount;
        footerRows = -1;
        lastRow = rows.cellsOf(rows.rowCount - 1) as string[];
        yield rows;
      }
    }
    // These rows are reported but not removed, because they can be data: Total is also the name of a company.
    if (width > 1 && (footerRows > 0 || TOTALS.test(lastRow.find((cell) => cell.trim()) ?? ""))) {
      options.note(
        "the last row looks like totals or a footer, but was read as data. If it is not data, delete it from the file",
      );
    }
  }
  return tableOfBlocks(columns, blocks);
}

function withWidth(cells: SavedCell[], width: number): SavedCell[] {
  return cells.length === width ? cells : Array.from({ length: width }, (_, column) => cells[column] ?? "");
}

function firstRows(grid: Grid, rows: number): string[][] {
  const sample: string[][] = [];
  for (const part of grid() as Iterable<string[][]>) {
    if (sample.push(...part.slice(0, rows - sample.length)) === rows) break;
  }
  return sample;
}
