import readExcelFile from "read-excel-file/node";
import { ShoalError } from "../util/errors.ts";
import { formatNames } from "./columns.ts";
import { checkWorkbookSize } from "./decompress.ts";
import { SAMPLE_ROWS, tableFromGrid } from "./grid.ts";
import { columnNamesIn, hasColumns, normalizeName, widthOf } from "./header.ts";
import { type FileTable, type ReadOptions, unreadableFile } from "./table.ts";

interface Sheet {
  name: string;
  rows: string[][];
}

export async function readWorkbook(bytes: Buffer, options: ReadOptions): Promise<FileTable> {
  const sheets = await checkWorkbookSize(bytes, options)
    .then(() => readExcelFile(bytes, { parseNumber: formatLikeExcel }))
    .catch((error: Error) => {
      if (error instanceof ShoalError) throw error;
      throw unreadableFile(options, `it is a zip file but not a readable xlsx workbook (${error.message})`);
    });
  const { rows } = chooseSheet(
    sheets.map(({ sheet, data }) => ({ name: sheet, rows: data.map((row) => row.map(textOf)) })),
    options,
  );
  return tableFromGrid(() => [rows], options, "Give that column a name in the header");
}

/** A workbook stores 0.1 as 0.10000000000000001, but Excel shows only 15 significant digits. */
function formatLikeExcel(stored: string): string {
  return /^-?\d+$/.test(stored) ? stored : String(Number(Number(stored).toPrecision(15)));
}

function textOf(cell: unknown): string {
  if (!(cell instanceof Date)) return String(cell ?? "");
  // A time is stored as a fraction of a day, which is seldom an exact number of seconds.
  const rounded = new Date(Math.round(cell.getTime() / 1000) * 1000);
  return rounded.toJSON()?.replace(/(T00:00:00)?\.000Z$/, "") ?? "";
}

function chooseSheet(sheets: Sheet[], options: ReadOptions): Sheet {
  const { sheet: requested, columns } = options;
  const sheetsWithData = sheets.filter(({ rows }) => rows.some(widthOf));
  const choices = `Set ${options.formatOptionName("sheet")} to one of: ${formatNames(sheetsWithData.map(({ name }) => name))}`;
  if (requested !== undefined) {
    const named = sheets.find(({ name }) => normalizeName(name) === normalizeName(requested));
    if (named) return named;
    throw unreadableFile(options, `it has no sheet called "${requested}". ${choices}`);
  }
  if (sheetsWithData.length <= 1) return sheetsWithData[0] ?? { name: "", rows: [] };

  const [only, another] = sheetsWithData.filter(({ rows }) =>
    rows.slice(0, SAMPLE_ROWS).some((row) => hasColumns(row, columns)),
  );
  if (!only && columnNamesIn(columns).length > 0)
    throw unreadableFile(
      options,
      `no sheet has the column "${columnNamesIn(columns).join('" with "')}". ${choices}`,
    );
  if (!only || another) throw unreadableFile(options, `it has several sheets. ${choices}`);
  options.note(`the sheet "${only.name}" was read`);
  return only;
}
