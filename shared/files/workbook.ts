import readExcelFile from "read-excel-file/node";
import { ShoalError } from "../util/errors.ts";
import { listed } from "./columns.ts";
import { SAMPLE_ROWS, tableOf } from "./grid.ts";
import { foldName, hasColumns, namesIn, widthOf } from "./header.ts";
import { requireModestWorkbook } from "./inflation.ts";
import { type Reading, type Table, unreadable } from "./table.ts";

interface Sheet {
  name: string;
  rows: string[][];
}

export async function readWorkbook(bytes: Buffer, reading: Reading): Promise<Table> {
  const sheets = await requireModestWorkbook(bytes, reading)
    .then(() => readExcelFile(bytes, { parseNumber: asExcelShows }))
    .catch((error: Error) => {
      if (error instanceof ShoalError) throw error;
      throw unreadable(reading, `it is a zip file but not a readable xlsx workbook (${error.message})`);
    });
  const { rows } = chooseSheet(
    sheets.map(({ sheet, data }) => ({ name: sheet, rows: data.map((row) => row.map(textOf)) })),
    reading,
  );
  return tableOf(() => [rows], reading, "Give that column a name in the header");
}

/** A workbook stores 0.1 as 0.10000000000000001, and shows 15 digits. */
function asExcelShows(stored: string): string {
  return /^-?\d+$/.test(stored) ? stored : String(Number(Number(stored).toPrecision(15)));
}

function textOf(cell: unknown): string {
  if (!(cell instanceof Date)) return String(cell ?? "");
  // A time is stored as a fraction of a day, which is seldom an exact number of seconds.
  const rounded = new Date(Math.round(cell.getTime() / 1000) * 1000);
  return rounded.toJSON()?.replace(/(T00:00:00)?\.000Z$/, "") ?? "";
}

function chooseSheet(sheets: Sheet[], reading: Reading): Sheet {
  const { sheet: wanted, columns } = reading;
  const filled = sheets.filter(({ rows }) => rows.some(widthOf));
  const choices = `Set ${reading.spell("sheet")} to one of: ${listed(filled.map(({ name }) => name))}`;
  if (wanted !== undefined) {
    const named = sheets.find(({ name }) => foldName(name) === foldName(wanted));
    if (named) return named;
    throw unreadable(reading, `it has no sheet called "${wanted}". ${choices}`);
  }
  if (filled.length <= 1) return filled[0] ?? { name: "", rows: [] };

  const [only, another] = filled.filter(({ rows }) =>
    rows.slice(0, SAMPLE_ROWS).some((row) => hasColumns(row, columns)),
  );
  if (!only && namesIn(columns).length > 0)
    throw unreadable(reading, `no sheet has the column "${namesIn(columns).join('" with "')}". ${choices}`);
  if (!only || another) throw unreadable(reading, `it has several sheets. ${choices}`);
  reading.note(`read the sheet "${only.name}"`);
  return only;
}
