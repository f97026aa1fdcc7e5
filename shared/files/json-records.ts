import { ShoalError } from "../util/errors.ts";
import { parseJson, parseJsonLine } from "../util/json/parse.ts";
import { isNumber, isObject, type Json, stringifyJson } from "../util/json/value.ts";
import type { Text } from "./decode.ts";
import { tableOf } from "./grid.ts";
import { type Cell, LONE_COLUMN, type Reading, type Table, unreadable } from "./table.ts";

/** One JSON value is parsed as one string, and V8's longest is about 512 MB. */
const LONGEST_DOCUMENT = 400 * 2 ** 20;

/** Reads an array, an object that holds one, or JSON Lines, whatever the file is called. */
export function readJson(text: Text, reading: Reading): Table {
  return tableOfRecords(jsonRecords(text, reading), reading);
}

/** `isRecord` tells a lone record from an object that holds the array. */
export function jsonRecords(
  text: Text,
  reading: Reading,
  isRecord = (_value: Json) => false,
): () => Iterable<Json[]> {
  const [first = "", second] = firstTwoLines(text);
  if (first === "") throw unreadable(reading, "it is empty");
  const isLines =
    (Boolean(second) && isJson(first)) || (reading.format === "jsonl" && !first.startsWith("["));
  if (isLines) return () => parseLines(text, reading);
  const records = recordsIn(text, reading, isRecord);
  return () => [records];
}

/** They can be in different pieces: a last line with no line end is a piece of its own. */
function firstTwoLines(text: Text): string[] {
  const lines: string[] = [];
  for (const piece of text()) {
    if (lines.push(...piece.trimStart().split(/\n\s*/, 2).filter(Boolean)) >= 2) break;
  }
  return lines;
}

export function looksLikeJson(text: Text): boolean {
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

function* parseLines(text: Text, { name }: Reading): Iterable<Json[]> {
  let number = 0;
  for (const piece of text()) {
    const lines = piece.split("\n").slice(0, -1);
    yield lines.flatMap((line) => {
      number++;
      return line.trim() === "" ? [] : [parseJsonLine(line, number, name)];
    });
  }
}

function recordsIn(text: Text, reading: Reading, isRecord: (value: Json) => boolean): Json[] {
  let whole = "";
  for (const piece of text()) {
    whole += piece;
    if (whole.length > LONGEST_DOCUMENT) {
      throw new ShoalError(
        "too_large",
        `${reading.name}: one JSON value may be 400 MB. Save it as JSON Lines or CSV`,
      );
    }
  }
  const document = parseJson(whole, reading.name);
  if (Array.isArray(document)) return document;
  if (isRecord(document)) return [document];
  const lists = isObject(document)
    ? Object.entries(document).filter(([, value]) => Array.isArray(value))
    : [];
  if (lists.length === 1) return lists[0]?.[1] as Json[];
  const found = lists.length > 1 ? `, and this has several: ${lists.map(([name]) => name).join(", ")}` : "";
  throw unreadable(reading, `JSON must be an array of records, or an object that holds one array${found}`);
}

function tableOfRecords(records: () => Iterable<Json[]>, reading: Reading): Table {
  const names = new Set<string>();
  let arrays = 0;
  let count = 0;
  for (const part of records()) {
    count += part.length;
    for (const record of part) {
      if (Array.isArray(record)) arrays++;
      else if (record !== null) for (const name of fieldsOf(record).keys()) names.add(name);
    }
  }
  if (arrays > 0 && arrays < count) throw unreadable(reading, "some rows are arrays and others are not");
  if (arrays > 0) {
    const grid = function* () {
      for (const part of records())
        yield (part as Json[][]).map((row) => row.map((value) => cellOf(value) ?? ""));
    };
    return tableOf(grid, reading, "Give every row the same length");
  }

  const columns = names.size > 0 ? [...names] : [LONE_COLUMN];
  return {
    columns,
    *batches() {
      for (const part of records()) {
        const rows = part.map((record) => fieldsOf(record));
        yield columns.map((name) => rows.map((fields) => fields.get(name) ?? null));
      }
    },
  };
}

/** A nested object's fields are named with dots. */
function fieldsOf(value: Json, path?: string, fields = new Map<string, Cell>()): Map<string, Cell> {
  if (!isObject(value)) return fields.set(path ?? LONE_COLUMN, cellOf(value));
  for (const [name, child] of Object.entries(value))
    fieldsOf(child, path === undefined ? name : `${path}.${name}`, fields);
  return fields;
}

function cellOf(value: Json): Cell {
  if (value === null || typeof value === "string") return value;
  return isNumber(value) ? String(value) : stringifyJson(value);
}
