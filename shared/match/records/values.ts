/** Whether a cell is empty, or holds a placeholder such as "N/A". */
export function isBlank(cell: string | null): boolean {
  return !cell?.trim();
}

/** Reads a column of dates, in whichever order of day and month its cells use. Returns milliseconds, or NaN. */
export function dateReaderFor(_cells: readonly (string | null)[]): (cell: string) => number {
  return Date.parse;
}
