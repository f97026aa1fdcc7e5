/** Finds the columns that name a firm or a person with many rows, and what changes between those rows. */

import type { FieldType } from "../options.ts";
import { isBlank, wordsOf } from "../values.ts";
import { minorWords } from "../words/vocabulary.ts";
import type { TypedColumn } from "./pair-columns.ts";
import { listRepeats, repeatRate } from "./sample.ts";

export const nameTypes: FieldType[] = ["name", "organisation", "text", "category"];
export const contactTypes: FieldType[] = ["email", "phone", "address"];

/** A typical row must share its subject with this many others. */
const MIN_OTHER_ROWS = 5;
/** The sample must have this many rows that repeat a subject. */
const MIN_REPEATS = 20;
const MAX_REPEATS = 120;
/** A column changes from row to row if a subject's rows agree on it less than this, beyond chance. */
export const MAX_DETAIL_AGREEMENT = 0.3;

export interface Subject {
  column: TypedColumn;
  /** Pairs of sampled rows that have the same value in the column. */
  repeats: [number, number][];
}

/** The column with the fewest rows for each value comes first. */
export function* listSubjects(columns: TypedColumn[], rowCount: number): Iterable<Subject> {
  const rowsPerValue = ({ values }: TypedColumn) => repeatRate(values) * rowCount;
  const repeated = columns
    .filter((column) => contactTypes.includes(column.type) || holdsNames(column))
    .filter((column) => rowsPerValue(column) >= MIN_OTHER_ROWS)
    .sort((a, b) => rowsPerValue(a) - rowsPerValue(b));
  for (const column of repeated) {
    const repeats = listRepeats(column.cells)
      .filter((_, at, { length }) => at % Math.ceil(length / MAX_REPEATS) === 0)
      .filter(([row]) => !isBlank(column.cells[row] ?? ""));
    if (repeats.length >= MIN_REPEATS) yield { column, repeats };
  }
}

/** Single words are more often places or kinds, and long texts are titles. */
function holdsNames({ type, values }: TypedColumn): boolean {
  if (!nameTypes.includes(type)) return false;
  const meanWords = values.reduce((sum, value) => sum + value.split(/\s+/).length, 0) / values.length;
  return meanWords <= 6 && (meanWords >= 1.5 || type === "organisation");
}

/** John Smith fills many rows too, but only as many as the numbers of Johns and of Smiths predict. */
export function areNamesakes({ values }: TypedColumn): boolean {
  const names = values
    .map((cell) => wordsOf(cell).filter((word) => !minorWords.has(word)))
    .filter((words) => words.length > 1);
  const rateOf = (part: (words: string[]) => string[]) =>
    repeatRate(names.map((words) => String(part(words))));
  const byChance = rateOf((words) => words.slice(0, 1)) * rateOf((words) => words.slice(1));
  return rateOf((words) => words) < 3 * byChance;
}

/** Returns 1 if the rows of a subject have the same words in a column, and 0 if they share no more than any rows do. */
export function measureAgreement({ cells, type }: TypedColumn, repeats: [number, number][]): number {
  const isWhole = ["date", "number", "coordinate", "email"].includes(type);
  const wordsAt = (row: number): string[] => {
    const cell = cells[row % cells.length]?.toLowerCase() ?? "";
    return isWhole && cell !== "" ? [cell] : (cell.match(/[\p{L}\p{N}]+/gu) ?? []);
  };
  const meanOverlap = (shift: number) => {
    let sum = 0;
    let count = 0;
    for (const [first, second] of repeats) {
      const [a, b] = [wordsAt(first), wordsAt(second + shift)];
      if (a.length === 0 || b.length === 0) continue;
      sum += a.filter((word) => b.includes(word)).length / Math.max(a.length, b.length);
      count++;
    }
    return count < MIN_REPEATS / 2 ? Number.NaN : sum / count;
  };
  const byChance = meanOverlap(cells.length >> 1);
  // This is NaN for a column that is nearly empty or constant, which is then neither a detail nor an owner.
  return (meanOverlap(0) - byChance) / (1 - byChance);
}
