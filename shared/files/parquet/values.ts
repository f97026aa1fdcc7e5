/** Turns the physical values of a Parquet column into exact text. */

import { isUtf8 } from "node:buffer";
import type { SchemaElement } from "hyparquet";
import { parseFloat16 } from "hyparquet/src/convert.js";
import type { ScalarKind, TimeUnit } from "../../util/saved-cell.ts";
import { formatClock, formatDate, formatTimestamp, NANOSECONDS } from "../iso-times.ts";

export type PhysicalValue = boolean | number | bigint | Uint8Array;

export interface ValueReader {
  kind: ScalarKind;
  textOf(value: PhysicalValue): string;
}

const JULIAN_DAY_OF_1970 = 2_440_588n;
const units: Record<string, TimeUnit> = { MILLIS: "ms", MICROS: "us", NANOS: "ns" };

const bufferOf = (value: PhysicalValue) => {
  const { buffer, byteOffset, length } = value as Uint8Array;
  return Buffer.from(buffer, byteOffset, length);
};

/**
 * A file gives a column's meaning as a logical type, as an older converted type, or as both. Some writers do not mark
 * text as text, so `holdsText` says whether a column of bytes is all UTF-8.
 */
export function valueReaderOf(element: SchemaElement, holdsText: () => boolean): ValueReader {
  const { type, converted_type: converted = "", logical_type: logical } = element;
  const [meaning, detail = ""] = logical ? [logical.type] : converted.split("_");
  const unit = units[logical && "unit" in logical ? logical.unit : detail] ?? "ms";
  const nanosecondsOf = (value: PhysicalValue) => BigInt(value as bigint) * NANOSECONDS[unit];

  switch (meaning) {
    case "DECIMAL": {
      const { precision = 38, scale = 0 } = logical?.type === "DECIMAL" ? logical : element;
      if (scale > 1000) throw new Error(`the column ${element.name} has ${scale} decimal places`);
      return { kind: `decimal(${precision},${scale})`, textOf: (value) => decimalText(value, scale) };
    }
    case "DATE":
      return { kind: "date", textOf: (days) => formatDate(days as number) };
    case "TIME":
      return { kind: `time(${unit})`, textOf: (value) => formatClock(nanosecondsOf(value)) };
    case "TIMESTAMP": {
      const isUtc = logical?.type !== "TIMESTAMP" || logical.isAdjustedToUTC;
      const textOf = (value: PhysicalValue) => formatTimestamp(nanosecondsOf(value)) + (isUtc ? "Z" : "");
      return { kind: `timestamp(${unit}${isUtc ? ",utc" : ""})`, textOf };
    }
    case "INTEGER":
    case "INT":
    case "UINT": {
      const bits = logical?.type === "INTEGER" ? logical.bitWidth : Number(detail);
      if (logical?.type === "INTEGER" ? logical.isSigned : meaning === "INT")
        return { kind: `int${bits}`, textOf: String };
      return {
        kind: `uint${bits}`,
        textOf: (value) => String(BigInt.asUintN(bits, BigInt(value as bigint))),
      };
    }
    case "NULL":
      return { kind: "text", textOf: String };
    case "UUID":
      return {
        kind: "text",
        textOf: (value) =>
          bufferOf(value)
            .toString("hex")
            .replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-"),
      };
    case "FLOAT16":
      return { kind: "float", textOf: (value) => floatText(parseFloat16(value as Uint8Array) as number) };
  }
  if (type === "BOOLEAN") return { kind: "boolean", textOf: String };
  if (type === "INT32" || type === "INT64")
    return { kind: type === "INT32" ? "int32" : "int64", textOf: String };
  if (type === "INT96") return { kind: "timestamp(ns)", textOf: (value) => int96Text(value as bigint) };
  if (type === "DOUBLE") return { kind: "double", textOf: String };
  if (type === "FLOAT") return { kind: "float", textOf: (value) => floatText(value as number) };
  if (["STRING", "UTF8", "ENUM", "JSON"].includes(meaning as string) || holdsText())
    return { kind: "text", textOf: (value) => bufferOf(value).toString() };
  return { kind: "binary", textOf: (value) => bufferOf(value).toString("base64") };
}

/** `values` are nested in arrays if the column is in a list. */
export function areAllText(values: unknown): boolean {
  if (values instanceof Uint8Array) return isUtf8(values) && !values.includes(0);
  return !Array.isArray(values) || values.every(areAllText);
}

function decimalText(value: PhysicalValue, scale: number): string {
  const unscaled =
    value instanceof Uint8Array
      ? BigInt.asIntN(8 * value.length, BigInt(`0x0${bufferOf(value).toString("hex")}`))
      : BigInt(value);
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, "0");
  return (
    (unscaled < 0n ? "-" : "") + (scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits)
  );
}

/** Returns the shortest text that is the same 32-bit number: 1.1, and not 1.100000023841858. */
function floatText(value: number): string {
  for (let digits = 6; digits <= 9; digits++) {
    const shortened = Number(value.toPrecision(digits));
    if (Math.fround(shortened) === value) return String(shortened);
  }
  return String(value);
}

/** Spark and Impala write a timestamp as a Julian day and the nanoseconds within that day. */
function int96Text(value: bigint): string {
  return formatTimestamp(((value >> 64n) - JULIAN_DAY_OF_1970) * NANOSECONDS.day + BigInt.asIntN(64, value));
}
