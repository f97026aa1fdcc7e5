import { strToU8, zipSync } from "fflate";
import { csvPieces } from "../../shared/files/csv-output.ts";
import { openTable } from "../../shared/files/open-table.ts";
import { tableOfRows } from "../../shared/files/output/table.ts";
import { textOfCell } from "../../shared/util/saved-cell.ts";

/** Formats cells as one line, with no line end. */
export const csvCells = (cells, options) =>
  Buffer.concat([
    ...csvPieces(
      tableOfRows(cells, () => []),
      options,
    ),
  ])
    .toString()
    .slice(0, -1);

/** The reader of a text that arrives in the given pieces. */
export const textReaderOf = (pieces) =>
  Object.assign(() => pieces, { asSaved: () => pieces.map((piece) => Buffer.from(piece)) });

export const zipOf = (parts) =>
  Buffer.from(
    zipSync(Object.fromEntries(Object.entries(parts).map(([name, text]) => [name, strToU8(text)]))),
  );

/**
 * Builds a workbook from raw XML, which can hold what a writing library would not produce. A sheet is
 * `{ xml, state, type }`. The style with the number n has `formats[n]`.
 */
export function xlsxOf(sheets, { formats = [], strings = [], properties = "" } = {}) {
  const list = Object.entries(sheets).map(([name, sheet], index) => ({ name, id: index + 1, ...sheet }));
  const each = (items, write) => items.map(write).join("");
  const link = ({ id, type = "worksheet" }) =>
    `<Relationship Id="r${id}" Type="http://purl.oclc.org/ooxml/officeDocument/relationships/${type}" Target="worksheets/sheet${id}.xml"/>`;
  const listed = ({ name, id, state = "visible" }) =>
    `<sheet name="${name}" state="${state}" r:id="r${id}"/>`;
  const custom = (code, index) =>
    `<numFmt numFmtId="${200 + index}" formatCode="${code.replaceAll('"', "&quot;")}"/>`;
  return zipOf({
    "xl/workbook.xml": `<workbook><workbookPr ${properties}/><sheets>${each(list, listed)}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${each(list, link)}</Relationships>`,
    "xl/sharedStrings.xml": `<sst>${each(strings, (xml) => `<si>${xml}</si>`)}</sst>`,
    "xl/styles.xml": `<styleSheet><numFmts>${each(formats, custom)}</numFmts><cellXfs>${each(formats, (_, index) => `<xf numFmtId="${200 + index}"/>`)}</cellXfs></styleSheet>`,
    ...Object.fromEntries(
      list.map(({ id, xml }) => [`xl/worksheets/sheet${id}.xml`, `<worksheet>${xml}</worksheet>`]),
    ),
  });
}

/** A cell that starts with `<` is XML. Any other is text. */
export function sheetData(...rows) {
  const cellXml = (cell) => (cell.startsWith("<") ? cell : `<c t="inlineStr"><is><t>${cell}</t></is></c>`);
  return `<sheetData>${rows.map((cells) => `<row>${cells.map(cellXml).join("")}</row>`).join("")}</sheetData>`;
}

/** Returns a file's rows as they were saved, as they are shown, and as they are matched. */
export async function readFile(name, bytes, options = {}) {
  const notes = [];
  const table = await openTable(Buffer.from(bytes), {
    ...options,
    name,
    formatOptionName: (option) => `<${option}>`,
    note: (text) => notes.push(text),
  });
  const eachRow = (read) =>
    [...table.blocks()].flatMap((block) =>
      Array.from({ length: block.rowCount }, (_, row) => read(block, row)),
    );
  const saved = eachRow((block, row) => block.savedCellsOf(row));
  const matched = eachRow((block, row) => block.cellsOf(row));
  return { columns: table.columns, saved, rows: saved.map((cells) => cells.map(textOfCell)), matched, notes };
}
