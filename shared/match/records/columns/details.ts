/**
 * Recognises a table that has many rows for each firm or person, such as orders by customer or patents by
 * applicant. One column names the subject, and others hold details that change from row to row:
 *
 *   supplier           date         amount
 *   Harbour Rentals    2025-01-04   950.00
 *   Harbor Rentals     2025-02-11   120.50
 *   Harbour Rentals    2025-03-02    75.00
 *
 * Learning cannot find this out, because a name that fills hundreds of rows looks common, and the rows agree on
 * nothing else. Once the details are left out, such rows are copies, and a value is counted once for them all.
 *
 * A wrong guess would merge rows that are different things, so every doubt counts against it.
 */

import type { FieldType } from "../options.ts";
import { isBlank, wordsOf } from "../values.ts";
import { minorWords } from "../words/vocabulary.ts";
import { hintedType, namesANote } from "./header-hints.ts";
import type { TypedColumn } from "./pair-columns.ts";
import { listRepeats, repeatRate, shareOf } from "./sample.ts";
import { isVariantColumn } from "./traits.ts";

const nameTypes: FieldType[] = ["name", "organisation", "text", "category"];
const contactTypes: FieldType[] = ["email", "phone", "address"];
const detailTypes: FieldType[] = ["text", "category", "date", "number", "coordinate"];

/** A typical row must share its subject with this many others. */
const MIN_OTHER_ROWS = 5;
/** The sample must have this many rows that repeat a subject. */
const MIN_REPEATS = 20;
const MAX_REPEATS = 120;
/** A column changes from row to row if a subject's rows agree on it less than this, beyond chance. */
const MAX_DETAIL_AGREEMENT = 0.3;
const MIN_OWNER_AGREEMENT = 0.7;
/** Names that are always spelled alike need no matching, so the user is looking for something else. */
const MIN_RESPELLED_SHARE = 0.1;
/** If this share of the rows were entered twice, those are the duplicates that the user is looking for. */
const MIN_REENTERED_SHARE = 0.005;

export interface Details {
  subject: TypedColumn;
  columns: TypedColumn[];
}

/** `isWanted` says whether the user has asked for a column to be compared. */
export function findDetails(
  columns: TypedColumn[],
  rowCount: number,
  isWanted: (column: TypedColumn) => boolean,
): Details | undefined {
  const rowsPerValue = ({ values }: TypedColumn) => repeatRate(values) * rowCount;
  const subjects = columns
    .filter((column) => contactTypes.includes(column.type) || holdsNames(column))
    .filter((column) => rowsPerValue(column) >= MIN_OTHER_ROWS)
    .sort((a, b) => rowsPerValue(a) - rowsPerValue(b));
  for (const subject of subjects) {
    const details = findDetailsOf(subject, columns, rowCount, isWanted);
    if (details) return { subject, columns: details };
  }
  return undefined;
}

/** The cheap tests come first, because an ordinary table should spend no time here. */
function findDetailsOf(
  subject: TypedColumn,
  columns: TypedColumn[],
  rowCount: number,
  isWanted: (column: TypedColumn) => boolean,
): TypedColumn[] | undefined {
  const repeats = listRepeats(subject.cells)
    .filter((_, at, { length }) => at % Math.ceil(length / MAX_REPEATS) === 0)
    .filter(([row]) => !isBlank(subject.cells[row] ?? ""));
  if (repeats.length < MIN_REPEATS) return undefined;

  const details: TypedColumn[] = [];
  let hasOwner = false;
  for (const column of columns.filter((column) => column !== subject)) {
    const agreement = measureAgreement(column, repeats);
    hasOwner ||= agreement >= MIN_OWNER_AGREEMENT && namesAnOwner(column);
    if (!(agreement < MAX_DETAIL_AGREEMENT)) continue;
    if (isWanted(column) || mayIdentifyRow(column)) return undefined;
    details.push(column);
  }
  if (!details.some(describesEvent)) return undefined;
  if (contactTypes.includes(subject.type)) return hasOwner ? details : undefined;
  if (areNamesakes(subject)) return undefined;
  const { keys, respelledShare } = unifySpellings(subject.cells);
  return respelledShare >= MIN_RESPELLED_SHARE && !hasReenteredRows(keys, details, rowCount)
    ? details
    : undefined;
}

const namesAnOwner = ({ type }: TypedColumn) => type.endsWith("name") || nameTypes.includes(type);

/** Single words are more often places or kinds, and long texts are titles. */
function holdsNames({ type, values }: TypedColumn): boolean {
  if (!nameTypes.includes(type)) return false;
  const meanWords = values.reduce((sum, value) => sum + value.split(/\s+/).length, 0) / values.length;
  return meanWords <= 6 && (meanWords >= 1.5 || type === "organisation");
}

/**
 * Gives each cell a key, which is the same for the spellings of one name. It ignores case, word order, legal
 * forms and one wrong letter. That is rough, but it only has to show whether the column needs matching.
 */
function unifySpellings(cells: string[]): { keys: string[]; respelledShare: number } {
  const counts = new Map<string, number>();
  for (const cell of cells) counts.set(cell, (counts.get(cell) ?? 0) + 1);
  const spellings = [...counts].filter(([cell]) => !isBlank(cell)).sort(([, a], [, b]) => b - a);
  const keyOfForm = new Map<string, string>();
  const keyOfSpelling = new Map<string, string>();
  for (const [spelling] of spellings) {
    const words = wordsOf(spelling).filter((word) => !minorWords.has(word));
    const own = words.sort().join(" ");
    const forms = [own, ...withOneLetterLess(own)];
    const key = keyOfForm.get(forms.find((form) => keyOfForm.has(form)) ?? own) ?? own;
    if (key === own) for (const form of forms) keyOfForm.set(form, key);
    keyOfSpelling.set(spelling, key);
  }
  return {
    keys: cells.map((cell) => keyOfSpelling.get(cell) ?? ""),
    respelledShare: 1 - new Set(keyOfSpelling.values()).size / spellings.length,
  };
}

/** Short words and numbers stay whole, because "Plan A" and "Plan B" are no typos. */
function withOneLetterLess(text: string): string[] {
  return [...text.matchAll(/[^\d ]{5,}/g)].flatMap(({ 0: word, index }) =>
    Array.from(word, (_, at) => text.slice(0, index + at) + text.slice(index + at + 1)),
  );
}

/** John Smith fills many rows too, but only as many as the numbers of Johns and of Smiths predict. */
function areNamesakes({ values }: TypedColumn): boolean {
  const names = values
    .map((cell) => wordsOf(cell).filter((word) => !minorWords.has(word)))
    .filter((words) => words.length > 1);
  const rateOf = (part: (words: string[]) => string[]) =>
    repeatRate(names.map((words) => String(part(words))));
  const byChance = rateOf((words) => words.slice(0, 1)) * rateOf((words) => words.slice(1));
  return rateOf((words) => words) < 3 * byChance;
}

/** Returns 1 if the rows of a subject have the same words in a column, and 0 if they share no more than any rows do. */
function measureAgreement({ cells, type }: TypedColumn, repeats: [number, number][]): number {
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

const holdsLists = ({ values }: TypedColumn) => shareOf(values, (value) => /[;|*]/.test(value)) > 0.5;

/** Rows that differ only in numbers and kinds may be the sizes of a product, or the branches of a firm. */
const describesEvent = (column: TypedColumn) =>
  column.type === "date" || namesANote(column.name) || holdsLists(column);

/** Such a column shows that each row is a thing of its own: an employee, a branch, an album or a size. */
function mayIdentifyRow(column: TypedColumn): boolean {
  const { name, type, values } = column;
  if (!detailTypes.includes(type) || isVariantColumn(column)) return true;
  if (type !== "text" || namesANote(name)) return false;
  return !holdsLists(column) && (hintedType(name) === "text" || new Set(values).size > values.length / 2);
}

/** Looks for rows with the same subject, amount and other details, such as an invoice that was paid twice. */
function hasReenteredRows(keys: string[], details: TypedColumn[], rowCount: number): boolean {
  if (!details.some(({ type, values }) => type === "number" && repeatRate(values) < 0.02)) return false;
  const compared = details.filter(({ type }) => type !== "text");
  const rows = keys.map(
    (key, row) => key && JSON.stringify([key, ...compared.map(({ cells }) => cells[row])]),
  );
  // The sample has both rows of a pair only this often.
  const pairShare = (keys.length / rowCount) ** 2;
  return listRepeats(rows).length / pairShare >= MIN_REENTERED_SHARE * rowCount;
}
