/**
 * A workbook stores a date as a serial number: the days since the end of 1899, or since 1904 in some files from a
 * Mac. Excel counts a 29 February 1900 that never was, so serials before it are off by a day.
 */

import { DAY } from "../../util/time.ts";

const SERIAL_OF_1970 = 25_569;
const SERIAL_OF_1904 = 1462;
const SERIAL_OF_MARCH_1900 = 61;
/** The end of the year 9999. */
export const LAST_SERIAL = 2_958_466;

/** Returns milliseconds since 1970. */
export function millisecondsOfSerial(serial: number, countsFrom1904: boolean): number {
  const isBeforeLeapDay = serial >= 1 && serial < SERIAL_OF_MARCH_1900 - 1;
  const days = serial + (countsFrom1904 ? SERIAL_OF_1904 : Number(isBeforeLeapDay));
  return Math.round((days - SERIAL_OF_1970) * DAY);
}

/** Returns undefined for a date that Excel cannot show. */
export function serialOfMilliseconds(milliseconds: number): number | undefined {
  const days = milliseconds / DAY + SERIAL_OF_1970;
  const serial = days < SERIAL_OF_MARCH_1900 ? days - 1 : days;
  return serial >= 1 && serial < LAST_SERIAL ? serial : undefined;
}

/** Excel shows these two built-in formats in the order of the reader's country, so a result must use the same ids. */
export const LOCAL_DATE_FORMATS = new Map([
  [14, "mm-dd-yy"],
  [22, "m/d/yy h:mm"],
]);
