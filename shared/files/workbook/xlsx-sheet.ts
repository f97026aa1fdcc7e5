/** Reads the XML of one sheet of an xlsx workbook. */

import { parseClock, parseTimestamp } from "../iso-times.ts";
import { MAX_SHEET_COLUMNS } from "../output/xlsx-limits.ts";
import type { PackableCell, PackedRows } from "../packed-rows.ts";
import type { ReadOptions } from "../table.ts";
import { booleanCell, errorCell, type NumberReader, numberReaderFor } from "./number-cells.ts";
import { serialOfMilliseconds } from "./serial-dates.ts";
import { Sheet } from "./sheet.ts";
import { type Attributes, createStringCollector, readXml, unescapeControls } from "./xml.ts";

const readGeneral = numberReaderFor("General", false);
const readIsoDate = numberReaderFor("yyyy-mm-dd", false);
const readIsoTime = numberReaderFor("h:mm:ss", false);

/** What the sheets of a workbook share. */
interface WorkbookTables {
  strings: PackedRows;
  numberReaders: NumberReader[];
}

export async function readSheet(
  xml: AsyncIterable<Buffer>,
  tables: WorkbookTables,
  options: ReadOptions,
  enoughRows = Number.POSITIVE_INFINITY,
): Promise<Sheet> {
  const sheet = new Sheet(options);
  const inlineString = createStringCollector();
  let row = -1;
  let column = -1;
  let cells: PackableCell[] = [];
  let cell: Attributes = {};
  let value = "";
  let isInValue = false;
  let hasFormula = false;
  let unsavedFormulas = 0;

  await readXml(xml, {
    // A row or a cell with no `r` follows the previous one.
    open(name, attributes) {
      if (name === "c") {
        cell = attributes();
        column = cell.r ? columnOf(cell.r) : column + 1;
        value = "";
        hasFormula = false;
      } else if (name === "v") isInValue = true;
      else if (name === "f") hasFormula = true;
      else if (name === "row") {
        row = Number(attributes().r ?? row + 2) - 1;
        column = -1;
        cells = [];
      } else if (name === "mergeCell") {
        const [first = "", last = first] = attributes().ref?.split(":") ?? [];
        sheet.merge({ firstRow: rowOf(first), lastRow: rowOf(last), column: columnOf(first) });
      } else inlineString.open(name);
    },
    text(text) {
      if (isInValue) value += text;
      else inlineString.text(text);
    },
    close(name) {
      if (name === "v") isInValue = false;
      else if (name === "c") {
        const content = inlineString.take() || (value && cellOf(cell, value, tables));
        if (content !== "") cells[column] = content;
        else if (hasFormula && cell.t !== "str") unsavedFormulas++;
      } else if (name === "row") sheet.addRow(row, cells);
      else inlineString.close(name);
    },
    isDone: () => sheet.rowsWithData >= enoughRows,
  });
  if (unsavedFormulas > 0 && enoughRows === Number.POSITIVE_INFINITY) {
    options.note(
      `it has no saved result for ${unsavedFormulas} of its formulas, so those cells are blank. To calculate them, open it in a spreadsheet and save it`,
    );
  }
  return sheet;
}

function cellOf({ t: type, s: style }: Attributes, value: string, tables: WorkbookTables): PackableCell {
  switch (type) {
    case "s": {
      const index = Number(value);
      if (!(Number.isInteger(index) && index >= 0 && index < tables.strings.rowCount))
        throw new Error(`the shared string ${value} is missing`);
      return tables.strings.cellsOf(index)[0] as string;
    }
    case "str":
    case "inlineStr":
      return unescapeControls(value);
    case "b":
      return booleanCell(value === "1" || value === "true");
    case "e":
      return errorCell(value);
    case "d":
      return cellOfIsoText(value);
    default: {
      const stored = value.trim();
      const read = tables.numberReaders[Number(style ?? 0)] ?? readGeneral;
      return stored !== "" && Number.isFinite(Number(stored)) ? read(stored) : value;
    }
  }
}

/** The strict form writes a date or a time as ISO text. */
function cellOfIsoText(text: string): PackableCell {
  if (/^\d\d:\d\d:\d\d(\.\d+)?$/.test(text)) return readIsoTime(String(Number(parseClock(text)) / 86_400e9));
  if (!/^\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d+)?Z?)?$/.test(text) || Number.isNaN(Date.parse(text)))
    return text;
  const serial = serialOfMilliseconds(Number(parseTimestamp(text)) / 1e6);
  return serial === undefined ? text : readIsoDate(String(serial));
}

/** Returns 27 for "AB7". */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++)
    column = 26 * column + (reference.charCodeAt(at) & 31);
  if (column < 1 || column > MAX_SHEET_COLUMNS)
    throw new Error(`"${reference.slice(0, 20)}" is not the address of a cell`);
  return column - 1;
}

function rowOf(reference: string): number {
  return Number(reference.replace(/^\D+/, "")) - 1;
}
