/**
 * A cell as the user saved it. Matching sees only trimmed text, but a result gives back these cells, with their
 * spaces and their types.
 */

import { parseJson } from "./json/parse.ts";
import { ExactNumber, isNumber, JSON_NUMBER, type Json, stringifyJson } from "./json/value.ts";

/** `undefined` is a field that a JSON record does not have. */
export type SavedCell = string | number | boolean | null | undefined | TypedCell;

export type TimeUnit = "ms" | "us" | "ns";

/**
 * `number` is a number of a workbook or of JSON. The other numeric types are Parquet's. `error` is a workbook's
 * error, such as #N/A.
 */
export type ScalarKind =
  | "text"
  | "boolean"
  | "number"
  | `${"int" | "uint"}${number}`
  | "float"
  | "double"
  | `decimal(${number},${number})`
  | "date"
  | `time(${TimeUnit})`
  | `timestamp(${TimeUnit}${"" | ",utc"})`
  | "duration"
  | "binary"
  | "error"
  | "json";

export interface CellType {
  kind: ScalarKind | `list<${ScalarKind}>`;
  /** A workbook's number format, such as `00000`. */
  format?: string;
  /** The names that lead to a nested field, such as `["to", "name"]`. */
  path?: string[];
}

export class TypedCell {
  readonly type: CellType;
  /** The exact value: a number's digits, an ISO date, `HH:MM:SS`, base64, or JSON text for a list or for `json`. */
  readonly value: string | null;
  /** What a person sees, such as `02134` for the value 2134. */
  readonly text: string;

  constructor(type: CellType, value: string | null, text = value ?? "") {
    this.type = type;
    this.value = value;
    this.text = text;
  }

  /** Whether the format makes a code of this number, such as a zip code or a phone number. It then counts as text. */
  get isCode(): boolean {
    return (
      this.type.kind === "number" && /^0\d|^[^-\d]|\d[^\d.e%]+\d/.test(this.text) && this.text !== this.value
    );
  }

  toJSON(): unknown {
    const json = jsonOfCell(this);
    return json instanceof ExactNumber ? json.toJSON() : json;
  }
}

export const isNumeric = (kind: CellType["kind"]) => /^(number|u?int|float|double|decimal)/.test(kind);

export function textOfCell(cell: SavedCell): string {
  if (typeof cell === "string") return cell;
  return cell instanceof TypedCell ? cell.text : String(cell ?? "");
}

export function jsonOfCell(cell: SavedCell): Json | undefined {
  if (!(cell instanceof TypedCell)) return cell;
  const { type, value, text } = cell;
  if (value === null) return null;
  if (type.kind === "boolean") return value === "true";
  if (type.kind === "json" || type.kind.startsWith("list")) return parseJson(value, "A cell");
  // JSON has no NaN or Infinity.
  return isNumeric(type.kind) && !cell.isCode && JSON_NUMBER.test(value) ? new ExactNumber(value) : text;
}

export function cellOfJson(value: Json, path?: string[]): SavedCell {
  if (value === null || typeof value === "string")
    return path ? new TypedCell({ kind: "text", path }, value) : value;
  if (isNumber(value)) return new TypedCell({ kind: "number", path }, String(value));
  return new TypedCell({ kind: typeof value === "boolean" ? "boolean" : "json", path }, stringifyJson(value));
}

/** Takes the cells of a row, one after another. */
export interface CellSink {
  addCell(cell: SavedCell): void;
  /** Takes a cell's UTF-8 bytes, which must need no escaping in CSV. If they have a comma, a quote stands before and after them. */
  addBytes(bytes: Uint8Array, start: number, end: number, hasComma: boolean): void;
}
