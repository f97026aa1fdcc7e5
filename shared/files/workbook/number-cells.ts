/**
 * A workbook stores dates, times, codes and amounts all as numbers. Only a cell's number format tells them apart.
 *
 * | Format            | Shown in the sheet | Text           | Why                                                 |
 * |-------------------|--------------------|----------------|-----------------------------------------------------|
 * | `00000`           | 02134              | 02134          | The zeros and the punctuation are part of a code    |
 * | `dd/mm/yy`        | 04/03/24           | 2024-03-04     | The order of day and month must not be lost         |
 * | `[h]:mm`          | 37:30              | 37:30          |                                                     |
 * | `$#,##0.00`       | $1,200.50          | 1200.50        | An amount equals the same amount in any other file  |
 * | `0%`              | 13%                | 12.5%          | A format never rounds digits away                   |
 * | General           | 1.23457E+11        | 123456789012   | The same                                            |
 */

import {
  format as applyFormat,
  getFormatFromId,
  getFormatInfo,
  isValidFormat,
  type TokenType,
  tokenize,
} from "numfmt";
import { type CellType, TypedCell } from "../../util/saved-cell.ts";
import { DAY } from "../../util/time.ts";
import { formatClock, formatDate, formatTimestamp, NANOSECONDS } from "../iso-times.ts";
import { LAST_SERIAL, LOCAL_DATE_FORMATS, millisecondsOfSerial } from "./serial-dates.ts";

/** `stored` is the number as the file writes it. */
export type NumberReader = (stored: string) => TypedCell;

const BOOLEAN: CellType = { kind: "boolean" };
const ERROR: CellType = { kind: "error" };

export const booleanCell = (value: boolean) => new TypedCell(BOOLEAN, String(value));
export const errorCell = (text: string) => new TypedCell(ERROR, text);

/** A file names the common formats by number. Those of East Asian and Thai dates depend on the reader's language. */
export function builtInFormat(id: number): string {
  const isBetween = (first: number, last: number) => id >= first && id <= last;
  if (isBetween(32, 35) || isBetween(75, 76)) return "h:mm:ss";
  if (isBetween(27, 36) || isBetween(50, 58) || isBetween(71, 77) || id === 81) return "yyyy-mm-dd";
  return LOCAL_DATE_FORMATS.get(id) ?? (getFormatFromId(id) || "General");
}

export function numberReaderFor(format: string, countsFrom1904: boolean): NumberReader {
  if (format === "General" || !isValidFormat(format)) return amountReader({ kind: "number" });
  const type: CellType = { kind: "number", format };
  const tokens = tokenize(format);
  const has = (...types: TokenType[]) => tokens.some((token) => types.includes(token.type));
  const { isDate, isPercent, minDecimals } = getFormatInfo(format);
  if (isDate) {
    const hasDay = tokens.some((token) => token.type === "DATETIME" && /^([ydebg]|mmm)/i.test(token.value));
    const hasClock = tokens.some((token) => token.type === "DATETIME" && /^[hs]/i.test(token.value));
    if (has("DURATION") || (hasClock && !hasDay)) return timeReader(format, has("DURATION"), countsFrom1904);
    return dateReader(format, countsFrom1904);
  }
  if (has("EXP", "SLASH", "SCALE") && !/0\/0/.test(format)) return amountReader(type);
  if (isPercent)
    return (stored) => new TypedCell(type, stored, `${plainDigits(100 * Number(stored), minDecimals)}%`);

  const readAmount = amountReader(type, minDecimals);
  const isAmount =
    has("POINT", "GROUP", "GENERAL", "TEXT") || /\p{Sc}/u.test(format.replace(/\[\$-\w+\]/g, ""));
  const hasFixedDigits = /00|[0#][^0#;]+[0#]|^[^;]*["\\+(][^;]*[0#]/.test(format);
  if (isAmount || !hasFixedDigits) return readAmount;
  return (stored) => {
    const value = Number(stored);
    if (!Number.isSafeInteger(value) || value < 0) return readAmount(stored);
    const shown = applyFormat(format, value, { throws: false }).trim();
    return shown.replace(/\D/g, "").includes(String(value))
      ? new TypedCell(type, stored, shown)
      : readAmount(stored);
  };
}

function amountReader(type: CellType, decimals = 0): NumberReader {
  // Some programs write more digits of a whole number than a double can hold.
  return (stored) =>
    decimals === 0 && /^-?\d+$/.test(stored)
      ? new TypedCell(type, stored)
      : new TypedCell(type, String(Number(stored)), plainDigits(Number(stored), decimals));
}

/** Writes a number with no exponent. Excel shows 15 significant digits, which hides noise as in 0.1 + 0.2. */
function plainDigits(value: number, minDecimals: number): string {
  let text = String(value);
  if (text.length > 15 && !Number.isInteger(value)) text = String(Number(value.toPrecision(15)));
  const [, sign, first, rest = "", exponent] = /^(-?)(\d)\.?(\d*)e([+-][12]?\d)$/.exec(text) ?? [];
  if (exponent) {
    const power = Number(exponent);
    text =
      sign + (power > 0 ? first + rest.padEnd(power, "0") : `0.${"0".repeat(-power - 1)}${first}${rest}`);
  }
  if (minDecimals === 0 || text.includes("e")) return text;
  const [whole, fraction = ""] = text.split(".");
  return `${whole}.${fraction.padEnd(minDecimals, "0")}`;
}

/** A time is stored as a fraction of a day, which is seldom a whole number of seconds. */
function roundToShown(milliseconds: number, format: string): number {
  return /s\]?\.0/i.test(format) ? milliseconds : Math.round(milliseconds / 1000) * 1000;
}

function dateReader(format: string, countsFrom1904: boolean): NumberReader {
  const date: CellType = { kind: "date", format };
  const timestamp: CellType = { kind: "timestamp(ms)", format };
  const readAmount = amountReader({ kind: "number", format });
  const isoOf = (time: number) =>
    time % DAY === 0 ? formatDate(time / DAY) : formatTimestamp(BigInt(time) * NANOSECONDS.ms);
  return (stored) => {
    const serial = Number(stored);
    if (Math.abs(serial) > LAST_SERIAL) return readAmount(stored);
    const time = millisecondsOfSerial(serial, countsFrom1904);
    const value = isoOf(time);
    const shown = roundToShown(time, format);
    return new TypedCell(time % DAY === 0 ? date : timestamp, value, shown === time ? value : isoOf(shown));
  };
}

function timeReader(format: string, isDuration: boolean, countsFrom1904: boolean): NumberReader {
  const type: CellType = { kind: isDuration ? "duration" : "time(ms)", format };
  const duration: CellType = { kind: "duration", format };
  const readDate = dateReader(format, countsFrom1904);
  const showsSeconds = /s/i.test(format.replace(/\[\$[^\]]*\]/g, ""));
  return (stored) => {
    const days = Number(stored);
    // A time format can hide a whole date. A smaller number of days is a sum of hours.
    if (Math.abs(days) > (isDuration ? LAST_SERIAL : 366)) return readDate(stored);
    const time = Math.round(days * DAY);
    const clockOf = (milliseconds: number) => formatClock(BigInt(milliseconds) * NANOSECONDS.ms);
    const text = clockOf(roundToShown(time, format));
    const isTimeOfDay = time >= 0 && time < DAY;
    return new TypedCell(
      isTimeOfDay ? type : duration,
      clockOf(time),
      showsSeconds ? text : text.replace(/:00$/, ""),
    );
  };
}
