/**
 * Finds a table's header among the titles, notes and data around it. The rows above the header are dropped,
 * so a later row is chosen only when there is evidence for it.
 */

import type { ReadOptions } from "./table.ts";

const COMMON_COLUMN_NAME =
  /^(\w+[ _])?(id|name|title|text|value|label|company|customer|client|account|vendor|supplier|organi[sz]ation|product|item|address|e-?mail|phone|city|description|firma|nom|nombre)$/;
const NUMBER_OR_DATE = /^[\s\d.,:/+-]*\d[\s\d.,:/+-]*$/;

export const normalizeName = (name: string) =>
  name.normalize("NFKC").replace(/\s+/g, " ").trim().toLowerCase();

const countFilledCells = (row: string[]) => row.filter((cell) => cell.trim() !== "").length;

/** The number of cells up to and including the last one that is not blank. */
export const widthOf = (row: string[]) => row.findLastIndex((cell) => cell.trim() !== "") + 1;

export const hasCommonColumnName = (row: string[]) =>
  row.some((cell) => COMMON_COLUMN_NAME.test(normalizeName(cell)));

export const isColumnNumber = (name: string) => /^[1-9]\d{0,2}$/.test(name);

/** The columns that were requested by name. A column number does not help to find the header. */
export const columnNamesIn = (columns: string[] = []) => columns.filter((name) => !isColumnNumber(name));

export function hasColumns(row: string[], columns: string[] | undefined): boolean {
  const names = columnNamesIn(columns);
  return (
    names.length > 0 && names.every((name) => row.some((cell) => normalizeName(cell) === normalizeName(name)))
  );
}

/** Returns the index of the header row, or -1 if there is none. */
export function findHeader(sample: string[][], { columns, headerRow }: ReadOptions): number {
  if (headerRow !== undefined) return headerRow - 1;
  let header = sample.findIndex(countFilledCells);
  for (let next = header + 1; next < sample.length; next++) {
    // If the current header has a common column name, a later row needs two such names to replace it. A data
    // row can contain one by chance.
    const canReplaceHeader =
      !hasCommonColumnName(sample[header] ?? []) ||
      (sample[next] ?? []).filter((cell) => hasCommonColumnName([cell])).length > 1;
    if (canReplaceHeader && looksLikeHeader(sample, next)) header = next;
  }
  const rowWithColumns = sample.findIndex((row) => hasColumns(row, columns));
  return rowWithColumns === -1 || hasColumns(sample[header] ?? [], columns) ? header : rowWithColumns;
}

/** Whether a row looks like a header, with only a title or export details above it and a table below it. */
function looksLikeHeader(sample: string[][], index: number): boolean {
  const row = sample[index] ?? [];
  const above = sample.slice(0, index).filter(countFilledCells);
  const below = sample.slice(index + 1).filter(countFilledCells);
  const followsBlankRow = countFilledCells(sample[index - 1] ?? []) === 0;
  if (
    followsBlankRow &&
    hasCommonColumnName(row) &&
    above.every((earlier) => countFilledCells(earlier) <= countFilledCells(row))
  )
    return true;

  const hasHeaderCells = hasCommonColumnName(row) || !row.some((cell) => NUMBER_OR_DATE.test(cell));
  const isPreamble = (earlier: string[]) =>
    countFilledCells(earlier) < countFilledCells(row) || earlier[0]?.trim().endsWith(":");
  const wideRows = below.filter((later) => widthOf(later) > 1).length;
  return (
    countFilledCells(row) > 1 &&
    hasHeaderCells &&
    above.every(isPreamble) &&
    wideRows >= Math.max(1, below.length / 2)
  );
}
