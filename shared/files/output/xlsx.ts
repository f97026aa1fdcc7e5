/** Writes a table as an xlsx workbook of one sheet, as a stream. */

import { Zip, ZipDeflate } from "fflate";
import { ShoalError } from "../../util/errors.ts";
import { type SavedCell, textOfCell } from "../../util/saved-cell.ts";
import { joinIntoPieces } from "./pieces.ts";
import { asCells, type OutputTable } from "./table.ts";
import { cellXml, Styles } from "./xlsx-cells.ts";
import { MAX_CELL_CHARACTERS, MAX_DATA_ROWS, MAX_SHEET_COLUMNS, TOO_MANY_ROWS } from "./xlsx-limits.ts";

/** A larger entry needs the Zip64 format, which the library does not write. */
const MAX_SHEET_BYTES = 2 ** 32 - 1;
const ROWS_MEASURED = 200;
const DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const SCHEMAS = "http://schemas.openxmlformats.org";
const MAIN = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
const LINKS = `${SCHEMAS}/officeDocument/2006/relationships`;

const contentType = (part: string, type: string) =>
  `<Override PartName="/xl/${part}.xml" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${type}+xml"/>`;

const relationships = (targetByType: Record<string, string>) =>
  `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${Object.entries(targetByType)
    .map(
      ([type, target], index) =>
        `<Relationship Id="rId${index + 1}" Type="${LINKS}/${type}" Target="${target}"/>`,
    )
    .join("")}</Relationships>`;

const fixedParts = {
  "[Content_Types].xml": `<Types xmlns="${SCHEMAS}/package/2006/content-types"><Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/><Default Extension="xml" ContentType="application/xml"/>${contentType("workbook", "sheet.main")}${contentType("worksheets/sheet1", "worksheet")}${contentType("styles", "styles")}</Types>`,
  "_rels/.rels": relationships({ officeDocument: "xl/workbook.xml" }),
  "xl/workbook.xml": `<workbook ${MAIN} xmlns:r="${LINKS}"><bookViews><workbookView/></bookViews><sheets><sheet name="Result" sheetId="1" r:id="rId1"/></sheets></workbook>`,
  "xl/_rels/workbook.xml.rels": relationships({ worksheet: "worksheets/sheet1.xml", styles: "styles.xml" }),
};

/** Throws a `too_large` error when it reaches something that a sheet cannot hold. */
export function* xlsxPieces(table: OutputTable): Iterable<Uint8Array> {
  const zipped: Uint8Array[] = [];
  const zip = new Zip((error, piece) => {
    if (error) throw error;
    zipped.push(piece);
  });
  const encoder = new TextEncoder();
  function* addPart(name: string, xml: Iterable<string>): Iterable<Uint8Array> {
    const entry = new ZipDeflate(name, { level: 2 });
    // With a fixed time, the same table always gives the same bytes.
    entry.mtime = new Date(2000, 0);
    zip.add(entry);
    entry.push(encoder.encode(DECLARATION));
    let size = DECLARATION.length;
    for (const piece of joinIntoPieces(xml)) {
      const bytes = encoder.encode(piece);
      size += bytes.length;
      if (size > MAX_SHEET_BYTES)
        throw new ShoalError("too_large", "the sheet would unzip to more than 4 GB");
      entry.push(bytes);
      yield* zipped.splice(0);
    }
    entry.push(new Uint8Array(), true);
  }

  const styles = new Styles();
  for (const [name, xml] of Object.entries(fixedParts)) yield* addPart(name, [xml]);
  yield* addPart("xl/worksheets/sheet1.xml", sheetXml(table, styles));
  yield* addPart("xl/styles.xml", [`<styleSheet ${MAIN}>${styles.xml()}</styleSheet>`]);
  zip.end();
  yield* zipped;
}

function* sheetXml(table: OutputTable, styles: Styles): Iterable<string> {
  const { columns } = table;
  if (columns.length > MAX_SHEET_COLUMNS)
    throw new ShoalError("too_large", "an xlsx sheet holds at most 16,384 columns, and the result has more");
  const letters = columns.map((_, column) => lettersOf(column));
  let row = 0;
  function rowXml(cells: SavedCell[]): string {
    if (row++ > MAX_DATA_ROWS) throw new ShoalError("too_large", TOO_MANY_ROWS);
    let xml = `<row r="${row}">`;
    for (const [column, cell] of cells.entries()) {
      if (typeof cell !== "number" && textOfCell(cell).length > MAX_CELL_CHARACTERS) {
        throw new ShoalError(
          "too_large",
          `an xlsx cell holds at most 32,767 characters, and row ${row} has more in the column "${columns[column]?.slice(0, 60)}"`,
        );
      }
      xml += cellXml(`${letters[column]}${row}`, cell, styles, row === 1);
    }
    return `${xml}</row>`;
  }

  const frozenHeader = '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>';
  yield `<worksheet ${MAIN}><sheetViews><sheetView workbookViewId="0">${frozenHeader}</sheetView></sheetViews>`;
  yield `${columnWidthsXml(table)}<sheetData>${rowXml(columns)}`;
  for (const cells of table.rows(asCells)) yield rowXml(cells);
  yield "</sheetData></worksheet>";
}

/** Excel shows #### for a date or a number that is wider than its column. */
function columnWidthsXml(table: OutputTable): string {
  const widths = table.columns.map(({ length }) => Math.max(8, length));
  let rows = 0;
  for (const cells of table.rows(asCells)) {
    for (const [column, cell] of cells.entries())
      widths[column] = Math.max(widths[column] ?? 0, textOfCell(cell).length);
    if (++rows === ROWS_MEASURED) break;
  }
  const columnXml = (width: number, index: number) =>
    `<col min="${index + 1}" max="${index + 1}" width="${Math.min(50, width + 4)}" customWidth="1"/>`;
  return widths.length > 0 ? `<cols>${widths.map(columnXml).join("")}</cols>` : "";
}

/** Returns "AB" for 27. */
function lettersOf(column: number): string {
  return (
    (column >= 26 ? lettersOf(Math.floor(column / 26) - 1) : "") + String.fromCharCode(65 + (column % 26))
  );
}
