/** Reads an xlsx workbook, in either the transitional or the strict form of ECMA-376. */

import { posix } from "node:path";
import { PackedRows } from "../packed-rows.ts";
import { type FileTable, maxUnzippedBytesOf, type ReadOptions } from "../table.ts";
import { formatOfZip, unsupportedFormat } from "../unsupported.ts";
import { builtInFormat, type NumberReader, numberReaderFor } from "./number-cells.ts";
import { type SheetEntry, tableFromSheets } from "./sheet.ts";
import { readSheet } from "./xlsx-sheet.ts";
import { type Attributes, createStringCollector, decodeEntities, readXml, unescapeControls } from "./xml.ts";
import { openZip, type Zip } from "./zip.ts";

/** A link from one part of the zip file to another. */
interface Relationship {
  id?: string;
  /** The last word of the type's URL, which is the same in both forms. */
  type?: string;
  part: string;
}

export async function readXlsx(bytes: Buffer, options: ReadOptions): Promise<FileTable> {
  const zip = openZip(bytes, maxUnzippedBytesOf(options) / 2, options);
  const other = await formatOfZip(zip);
  if (other) throw unsupportedFormat(options, other);

  const workbook = partOfType(await readRelationships(zip, ""), "officeDocument") ?? "xl/workbook.xml";
  const relationships = await readRelationships(zip, workbook);
  const { sheets, countsFrom1904 } = await readSheetList(zip, workbook);
  if (sheets.length === 0) throw new Error("it lists no sheets");
  const existingPart = (type: string) => {
    const part = partOfType(relationships, type) ?? `xl/${type}.xml`;
    return zip.names.includes(part.toLowerCase()) ? part : undefined;
  };
  const tables = {
    strings: await readSharedStrings(zip, existingPart("sharedStrings")),
    numberReaders: await readStyles(zip, existingPart("styles"), countsFrom1904),
  };

  const entries = sheets.flatMap((sheet): SheetEntry[] => {
    const id = Object.entries(sheet).find(([attribute]) => attribute.endsWith(":id"))?.[1];
    const link = relationships.find((relationship) => relationship.id === id);
    if (link?.type !== "worksheet") return [];
    return [
      {
        name: unescapeControls(decodeEntities(sheet.name ?? "")),
        isHidden: (sheet.state ?? "visible") !== "visible",
        read: (enoughRows) => readSheet(zip.read(link.part), tables, options, enoughRows),
      },
    ];
  });
  return tableFromSheets(entries, options);
}

function partOfType(relationships: Relationship[], wanted: string): string | undefined {
  return relationships.find(({ type }) => type === wanted)?.part;
}

async function readRelationships(zip: Zip, part: string): Promise<Relationship[]> {
  const folder = posix.dirname(part);
  const path = posix.join(folder, "_rels", `${posix.basename(part)}.rels`);
  const relationships: Relationship[] = [];
  if (part === "" && !zip.names.includes(path)) return relationships;
  await readXml(zip.read(path), {
    open(name, attributes) {
      if (name !== "Relationship") return;
      const { Id, Type, Target = "" } = attributes();
      const target = posix.resolve("/", folder, decodeEntities(Target).replaceAll("\\", "/"));
      relationships.push({ id: Id, type: Type?.split("/").at(-1), part: target.slice(1) });
    },
  });
  return relationships;
}

async function readSheetList(zip: Zip, part: string) {
  const sheets: Attributes[] = [];
  let countsFrom1904 = false;
  await readXml(zip.read(part), {
    open(name, attributes) {
      if (name === "sheet") sheets.push(attributes());
      if (name === "workbookPr") countsFrom1904 ||= ["1", "true"].includes(attributes().date1904 ?? "");
    },
  });
  return { sheets, countsFrom1904 };
}

/** Returns one row for each string. */
async function readSharedStrings(zip: Zip, part: string | undefined): Promise<PackedRows> {
  const strings = new PackedRows();
  if (!part) return strings;
  const collector = createStringCollector();
  await readXml(zip.read(part), {
    open: collector.open,
    text: collector.text,
    close: (name) => (name === "si" ? strings.add([collector.take()]) : collector.close(name)),
  });
  return strings;
}

/** Returns a reader for each of the styles that cells refer to by number. */
async function readStyles(
  zip: Zip,
  part: string | undefined,
  countsFrom1904: boolean,
): Promise<NumberReader[]> {
  if (!part) return [];
  const customFormats = new Map<number, string>();
  const formatIds: number[] = [];
  let section = "";
  await readXml(zip.read(part), {
    open(name, attributes) {
      if (["numFmts", "cellStyleXfs", "cellXfs", "dxfs"].includes(name)) section = name;
      if (name === "xf" && section === "cellXfs") formatIds.push(Number(attributes().numFmtId ?? 0));
      if (name === "numFmt" && section === "numFmts")
        customFormats.set(Number(attributes().numFmtId), decodeEntities(attributes().formatCode ?? ""));
    },
  });
  const readerOf = (id: number) =>
    numberReaderFor(customFormats.get(id) ?? builtInFormat(id), countsFrom1904);
  const readers = new Map([...new Set(formatIds)].map((id) => [id, readerOf(id)]));
  return formatIds.map((id) => readers.get(id) as NumberReader);
}
