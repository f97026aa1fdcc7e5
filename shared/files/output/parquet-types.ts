/** Chooses a Parquet type for a column of cells, and converts the cells to it. */

import type { SchemaElement } from "hyparquet";
import { parseJson } from "../../util/json/parse.ts";
import type { Json } from "../../util/json/value.ts";
import {
  type CellType,
  type SavedCell,
  type TimeUnit,
  TypedCell,
  textOfCell,
} from "../../util/saved-cell.ts";
import { NANOSECONDS, parseClock, parseTimestamp } from "../iso-times.ts";

/** A `long id` is a whole number that a double cannot hold, so it cannot share a column with fractions. */
export type Kind = CellType["kind"] | "long id";

export interface ParquetType {
  /** The column's part of the schema. */
  elements(name: string): SchemaElement[];
  convert(cell: SavedCell): unknown;
}

const units = { ms: "MILLIS", us: "MICROS", ns: "NANOS" } as const;

/** Returns the kind that holds the cell without loss, or undefined if any kind will do. */
export function kindOf(cell: SavedCell): Kind | undefined {
  if (cell === null || cell === undefined || cell === "") return undefined;
  if (typeof cell === "number") return Number.isInteger(cell) ? "int64" : "double";
  if (!(cell instanceof TypedCell)) return typeof cell === "string" ? "text" : "boolean";
  const { type, value, isCode } = cell;
  if (type.kind === "text" && value === null) return undefined;
  // 64 bits of nanoseconds reach only from 1677 to 2262, but a file from Spark can have any year.
  if (type.kind === "timestamp(ns)" && value !== null && !(value > "1678" && value < "2262")) return "text";
  if (type.kind !== "number") return type.kind === "error" || type.kind === "duration" ? "text" : type.kind;
  if (isCode || value === null) return "text";
  if (/^-?\d{1,15}$/.test(value)) return "int64";
  if (/^-?\d+$/.test(value)) return BigInt.asIntN(64, BigInt(value)) === BigInt(value) ? "long id" : "text";
  return String(Number(value)) === value.replace(/\.0+$|(?<=\.\d*[1-9])0+$/, "") ? "double" : "text";
}

/** A column whose cells are of different kinds is text, unless one of the kinds holds the others. */
export function commonKind(kinds: Set<Kind>): Kind {
  const [first = "text"] = kinds;
  const is = (...pair: Kind[]) => kinds.size === 2 && pair.every((kind) => kinds.has(kind));
  if (is("int64", "double")) return "double";
  if (is("int64", "long id") || (kinds.size === 1 && first === "long id")) return "int64";
  if (is("date", "timestamp(ms)")) return "timestamp(ms)";
  return kinds.size > 1 ? "text" : first;
}

export function parquetTypeOf(kind: Kind): ParquetType {
  const elementKind = /^list<(.*)>$/.exec(kind)?.[1];
  const { element, parse } = scalarTypeOf(elementKind ?? kind);
  const leaf = (name: string): SchemaElement => ({ name, repetition_type: "OPTIONAL", ...element });
  const exactValueOf = (cell: SavedCell) => (cell instanceof TypedCell ? cell.value : (cell ?? null));
  if (elementKind) {
    return {
      elements: (name) => [
        { name, repetition_type: "OPTIONAL", converted_type: "LIST", num_children: 1 },
        { name: "list", repetition_type: "REPEATED", num_children: 1 },
        leaf("element"),
      ],
      convert(cell) {
        const list = parseJson(String(exactValueOf(cell) || null), "A list") as Json[] | null;
        return list?.map((value) => (value === null ? null : parse(String(value)))) ?? null;
      },
    };
  }
  return {
    elements: (name) => [leaf(name)],
    convert(cell) {
      const value = exactValueOf(cell);
      if (kind === "text") return value === null ? null : textOfCell(cell);
      return value === null || cell === "" ? null : parse(String(value));
    },
  };
}

function scalarTypeOf(kind: string): { element: Omit<SchemaElement, "name">; parse(value: string): unknown } {
  const [name, first = "", second] = kind.split(/[(,)]|(?<=int)/);
  const unit = first as TimeUnit;
  switch (name) {
    case "boolean":
      return { element: { type: "BOOLEAN" }, parse: (value) => value === "true" };
    case "float":
    case "double":
      return { element: { type: name === "float" ? "FLOAT" : "DOUBLE" }, parse: Number };
    case "int":
    case "uint": {
      const converted_type = `${name.toUpperCase()}_${first}` as SchemaElement["converted_type"];
      return first === "64"
        ? { element: { type: "INT64", converted_type }, parse: BigInt }
        : { element: { type: "INT32", converted_type }, parse: Number };
    }
    case "decimal": {
      const precision = Number(first);
      const type_length = Math.ceil((precision * Math.log2(10) + 1) / 8);
      return {
        element: {
          type: "FIXED_LEN_BYTE_ARRAY",
          type_length,
          converted_type: "DECIMAL",
          precision,
          scale: Number(second),
        },
        parse: (value) => BigInt(value.replace(".", "")),
      };
    }
    case "date":
      return {
        element: { type: "INT32", converted_type: "DATE" },
        parse: (value) => Number(parseTimestamp(value) / NANOSECONDS.day),
      };
    case "time":
      return {
        element: {
          type: unit === "ms" ? "INT32" : "INT64",
          logical_type: { type: "TIME", isAdjustedToUTC: false, unit: units[unit] },
        },
        parse: (value) => (unit === "ms" ? Number : BigInt)(parseClock(value) / NANOSECONDS[unit]),
      };
    case "timestamp":
      return {
        element: {
          type: "INT64",
          logical_type: { type: "TIMESTAMP", isAdjustedToUTC: second === "utc", unit: units[unit] },
        },
        parse: (value) => parseTimestamp(value) / NANOSECONDS[unit],
      };
    case "binary":
      return {
        element: { type: "BYTE_ARRAY" },
        parse: (value) => Uint8Array.from(atob(value), (byte) => byte.charCodeAt(0)),
      };
    default:
      return { element: { type: "BYTE_ARRAY", converted_type: "UTF8" }, parse: String };
  }
}
