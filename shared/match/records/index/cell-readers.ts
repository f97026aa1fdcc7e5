// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/** Writes phone numbers, dates and amounts in the one form that the kernel compares. */

import { DAY } from "../../../util/time.ts";
import type { FieldPlan } from "../model.ts";
import { readDay, readNumber } from "../values.ts";

interface CellValue {
  text: string;
  number: number;
}

export interface CellReader {
  read(cell: string): CellValue;
  /** A shortcut for the usual cells, which are in ASCII. It returns undefined if `read` is needed. */
  readBytes(bytes: Buffer, start: number, end: number): CellValue | "unchanged" | undefined;
}

const MAX_CACHED_DATES = 200_000;
const OPENING_BRACKET = 40;
const CLOSING_BRACKET = 41;
const HYPHEN = 45;
const SLASH = 47;
const ZERO = 48;
const NINE = 57;

/** Other types need no reader. */
export function readerFor({ type, dayFirst, ignoresSign }: FieldPlan, side: number): CellReader | undefined {
  if (type === "phone") return phoneReader;
  if (type === "date") return createDateReader(dayFirst[side] ?? false);
  if (type !== "number" && type !== "coordinate") return undefined;
  return {
    read(cell) {
      const number = ignoresSign ? Math.abs(readNumber(cell)) : readNumber(cell);
      // Software writes 0 for a place that it could not find.
      if (number === 0 && type === "coordinate") return { text: "", number };
      // Past 15 digits, different numbers would be written alike.
      return { text: Number.isNaN(number) || Math.abs(number) >= 1e15 ? cell : String(number), number };
    },
    readBytes: () => undefined,
  };
}

/** Drops labels, an extension, and the "(0)" that is not dialled from abroad. */
const phoneReader: CellReader = {
  read(cell) {
    const text = /[a-z]|\(0\)/i.test(cell)
      ? cell.replace(/(?<=\d)\s*(x|ext\.?)\s*\d+$|\(0\)|[a-z]/gi, "")
      : cell;
    return { text, number: 0 };
  },
  readBytes(bytes, start, end) {
    for (let at = start; at < end; at++) {
      const byte = bytes[at]!;
      if (byte > NINE || (byte === OPENING_BRACKET && bytes[at + 2] === CLOSING_BRACKET)) return undefined;
    }
    return "unchanged";
  },
};

function createDateReader(dayFirst: boolean): CellReader {
  const cache = new Map<string | number, CellValue>();
  const remember = (key: string | number, cell: string) => {
    const value = readDate(cell, dayFirst);
    if (cache.size < MAX_CACHED_DATES) cache.set(key, value);
    return value;
  };
  return {
    read: (cell) => cache.get(cell) ?? remember(cell, cell),
    readBytes(bytes, start, end) {
      const key = end - start === 10 ? keyOfDate(bytes, start) : -1;
      return key < 0 ? undefined : (cache.get(key) ?? remember(key, bytes.toString("latin1", start, end)));
    },
  };
}

/** Numbers the ten-character dates such as 2024-01-31 and 31/01/2024, and returns -1 for other text. */
function keyOfDate(bytes: Buffer, start: number): number {
  const isYearFirst = bytes[start + 2]! >= ZERO;
  const first = start + (isYearFirst ? 4 : 2);
  const separator = bytes[first]!;
  if (separator < HYPHEN || separator > SLASH || bytes[first + 3] !== separator) return -1;
  let digits = 0;
  for (let at = start; at < start + 10; at++) {
    if (at === first || at === first + 3) continue;
    if (bytes[at]! < ZERO || bytes[at]! > NINE) return -1;
    digits = 10 * digits + bytes[at]! - ZERO;
  }
  return 8 * digits + 2 * (separator - HYPHEN) + Number(isYearFirst);
}

/** A date with a mistyped digit may be no real date. It keeps its digits, which can still be compared. */
function readDate(cell: string, dayFirst: boolean): CellValue {
  const day = readDay(cell, dayFirst);
  if (Number.isNaN(day)) return { text: cell.replace(/[^\p{L}\p{N}]/gu, ""), number: day };
  const date = new Date(day);
  const digits = date.getUTCFullYear() * 10_000 + (date.getUTCMonth() + 1) * 100 + date.getUTCDate();
  return { text: String(digits), number: day / DAY };
}
