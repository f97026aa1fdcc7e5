import { ShoalError } from "../util/errors.ts";
import { parseJson, parseJsonLine } from "../util/json/parse.ts";
import { isObject, type Json } from "../util/json/value.ts";
import { cellOfJson, textOfCell } from "../util/saved-cell.ts";
import type { TextReader } from "./decode.ts";
import { tableFromGrid } from "./grid.ts";
import { fieldsOfRecord } from "./json-cells.ts";
import {
  blockOfSavedRows,
  type FileTable,
  PLAIN_LIST_COLUMN,
  type ReadOptions,
  tableOfBlocks,
  textOrNull,
  unreadableFile,
} from "./table.ts";

/** A JSON document is parsed from one string, and a V8 string can be at most about 512 MB. */
const MAX_DOCUMENT_CHARACTERS = 400 * 2 ** 20;

/** Reads a JSON array, an object that contains one array, or JSON Lines, whatever the file's extension is. */
export function readJson(text: TextReader, options: ReadOptions): FileTable {
  return tableOfRecords(jsonRecords(text, options), options);
}

/**
 * If the document is one object, `isRecord` says whether it is a single record or a wrapper around the array.
 */
export function jsonRecords(
  text: TextReader,
  options: ReadOptions,
  isRecord = (_value: Json) => false,
): () => Iterable<Json[]> {
  const [first = "", second] = firstTwoLines(text);
  if (first === "") throw unreadableFile(options, "it is empty");
  const isJsonLines =
    (Boolean(second) && isJson(first)) || (options.format === "jsonl" && !first.startsWith("["));
  if (isJsonLines) return () => parseLines(text, options);
  const records = parseDocument(text, options, isRecord);
  return () => [records];
}

/** The two lines can be in different pieces, because a last line with no line end is a separate piece. */
function firstTwoLines(text: TextReader): string[] {
  const lines: string[] = [];
  for (const piece of text()) {
    if (lines.push(...piece.trimStart().split(/\n\s*/, 2).filter(Boolean)) >= 2) break;
  }
  return lines;
}

export function looksLikeJson(text: TextReader): boolean {
  const [start = ""] = text();
  return /^\s*(\{\s*["}]|\[\s*(["{[\]]|null|-?[\d.]+\s*,))/.test(start);
}

function isJson(line: string): boolean {
  try {
    JSON.parse(line);
    return true;
  } catch {
    return false;
  }
}

function* parseLines(text: TextReader, { name }: ReadOptions): Iterable<Json[]> {
  let number = 0;
  for (const piece of text()) {
    const lines = piece.split("\n").slice(0, -1);
    yield lines.flatMap((line) => {
      number++;
      return line.trim() === "" ? [] : [parseJsonLine(line, number, name)];
    });
  }
}

function parseDocument(text: TextReader, options: ReadOptions, isRecord: (value: Json) => boolean): Json[] {
  let whole = "";
  for (const piece of text()) {
    whole += piece;
    if (whole.length > MAX_DOCUMENT_CHARACTERS) {
      throw new ShoalError(
        "too_large",
        `${options.name}: a JSON document can be at most 400 MB. Save it as JSON Lines or CSV`,
      );
    }
  }
  const document = parseJson(whole, options.name);
  if (Array.isArray(document)) return document;
  if (isRecord(document)) return [document];
  const lists = isObject(document)
    ? Object.entries(document).filter(([, value]) => Array.isArray(value))
    : [];
  if (lists.length === 1) return lists[0]?.[1] as Json[];
  const found =
    lists.length > 1 ? `, but this one has several: ${lists.map(([name]) => name).join(", ")}` : "";
  throw unreadableFile(
    options,
    `JSON must be an array of records, or an object that holds one array${found}. Save it with one object for each row, or as CSV`,
  );
}

function tableOfRecords(records: () => Iterable<Json[]>, options: ReadOptions): FileTable {
  const names = new Set<string>();
  let arrays = 0;
  let count = 0;
  for (const part of records()) {
    count += part.length;
    for (const record of part) {
      if (Array.isArray(record)) arrays++;
      else if (record !== null) for (const name of fieldsOfRecord(record).keys()) names.add(name);
    }
  }
  if (arrays > 0 && arrays < count) throw unreadableFile(options, "some rows are arrays and others are not");
  if (arrays > 0) {
    const rows = [...records()].flat() as Json[][];
    const cellsOf = (row: Json[] = []) => row.map((value) => cellOfJson(value));
    const texts = rows.map((row) => cellsOf(row).map(textOfCell));
    return tableFromGrid(
      () => [texts],
      options,
      "Give every row the same length",
      (row) => cellsOf(rows[row]),
    );
  }

  const columns = names.size > 0 ? [...names] : [PLAIN_LIST_COLUMN];
  function* blocks() {
    for (const part of records()) {
      const savedCellsOf = (row: number) => {
        const fields = fieldsOfRecord(part[row] as Json);
        return columns.map((name) => fields.get(name));
      };
      // JSON's strings are not trimmed, so that a file gives the same result as a request.
      yield blockOfSavedRows(part.length, savedCellsOf, textOrNull);
    }
  }
  return { ...tableOfBlocks(columns, blocks), records };
}
