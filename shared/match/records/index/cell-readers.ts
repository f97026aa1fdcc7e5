// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/** Writes phone numbers, dates and amounts in the one form that the kernel compares. */

import { DAY } from "../../../util/time.ts";
import type { FieldPlan } from "../model.ts";
import { readDay, readNumber, startsWithDay } from "../values.ts";
import type { InputBlock } from "./input-block.ts";

interface CellValue {
  text: string;
  number: number;
}

export interface CellReader {
  read(cell: string): CellValue;
  /**
   * A shortcut for the usual cells, which are in ASCII. It adds the cell from `start` to `end` of the bytes that
   * the block has copied, and returns false if `read` is needed instead.
   */
  addCopied(block: InputBlock, start: number, end: number): boolean;
}

const MAX_CACHED_DATES = 200_000;
const DAYS_IN_MONTH = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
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
    addCopied: () => false,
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
  addCopied(block, start, end) {
    const bytes = block.text;
    for (let at = start; at < end; at++) {
      const byte = bytes[at]!;
      if (byte > NINE || (byte === OPENING_BRACKET && bytes[at + 2] === CLOSING_BRACKET)) return false;
    }
    block.addCopiedCell(start, end, 0);
    return true;
  },
};

function createDateReader(dayFirst: boolean): CellReader {
  const cache = new Map<string, CellValue>();
  return {
    read(cell) {
      let value = cache.get(cell);
      if (!value) {
        value = readDate(cell, dayFirst);
        if (cache.size < MAX_CACHED_DATES) cache.set(cell, value);
      }
      return value;
    },
    addCopied: (block, start, end) => end - start === 10 && addCopiedDate(block, start, dayFirst),
  };
}

/** Handles real dates such as 2024-01-31 and 31/01/2024, and writes their eight digits over the copy. */
function addCopiedDate(block: InputBlock, start: number, dayFirst: boolean): boolean {
  const bytes = block.text;
  const isYearFirst = bytes[start + 2]! >= ZERO;
  const separatorAt = start + (isYearFirst ? 4 : 2);
  const separator = bytes[separatorAt]!;
  if (separator < HYPHEN || separator > SLASH || bytes[separatorAt + 3] !== separator) return false;
  const yearAt = isYearFirst ? start : start + 6;
  const year = 100 * twoDigits(bytes, yearAt) + twoDigits(bytes, yearAt + 2);
  const first = twoDigits(bytes, isYearFirst ? start + 5 : start);
  const second = twoDigits(bytes, isYearFirst ? start + 8 : start + 3);
  const day = !isYearFirst && startsWithDay(first, second, dayFirst) ? first : second;
  const month = first + second - day;
  if (year < 1000 || year > 2200 || day < 1 || day > (DAYS_IN_MONTH[month - 1] ?? 0)) return false;

  for (let at = start + 7, digits = year * 10_000 + month * 100 + day; at >= start; at--) {
    bytes[at] = ZERO + (digits % 10);
    digits = (digits / 10) | 0;
  }
  block.addCopiedCell(start, start + 8, Date.UTC(year, month - 1, day) / DAY);
  return true;
}

/** Anything but two digits gives a number too large for any part of a date. */
function twoDigits(bytes: Buffer, at: number): number {
  const tens = bytes[at]! - ZERO;
  const ones = bytes[at + 1]! - ZERO;
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? 10 * tens + ones : 10_000;
}

/** A date with a mistyped digit may be no real date. It keeps its digits, which can still be compared. */
function readDate(cell: string, dayFirst: boolean): CellValue {
  const day = readDay(cell, dayFirst);
  if (Number.isNaN(day)) return { text: cell.replace(/[^\p{L}\p{N}]/gu, ""), number: day };
  const date = new Date(day);
  const digits = date.getUTCFullYear() * 10_000 + (date.getUTCMonth() + 1) * 100 + date.getUTCDate();
  return { text: String(digits), number: day / DAY };
}
