/**
 * Recognises a table that has many rows for each firm or person, such as visits by customer or patents by
 * applicant. One column names the subject, and others hold details that change from row to row:
 *
 *   supplier           date         note
 *   Harbour Rentals    2025-01-04   Left a message
 *   Harbor Rentals     2025-02-11   Sent a quote
 *   Harbour Rentals    2025-03-02   Called back
 *
 * Learning cannot find this out, because a name that fills hundreds of rows looks common, and the rows agree on
 * nothing else. Once the details are left out, such rows are copies, and a value is counted once for them all.
 *
 * A wrong guess would merge rows that are different things, so every doubt counts against it. Rows with
 * both a date and an amount are never grouped in this way (transactions.ts).
 */

import type { FieldType } from "../options.ts";
import { isBlank, wordsOf } from "../values.ts";
import { minorWords } from "../words/vocabulary.ts";
import { hintedType, namesANote } from "./header-hints.ts";
import type { TypedColumn } from "./pair-columns.ts";
import { shareOf } from "./sample.ts";
import {
  areNamesakes,
  contactTypes,
  listSubjects,
  MAX_DETAIL_AGREEMENT,
  measureAgreement,
  nameTypes,
  type Subject,
} from "./subjects.ts";
import { isVariantColumn } from "./traits.ts";

const detailTypes: FieldType[] = ["text", "category", "date", "number", "coordinate"];

const MIN_OWNER_AGREEMENT = 0.7;
/** Names that are always spelled alike need no matching, so the user is looking for something else. */
const MIN_RESPELLED_SHARE = 0.1;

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
  for (const subject of listSubjects(columns, rowCount)) {
    const details = findDetailsOf(subject, columns, isWanted);
    if (details) return { subject: subject.column, columns: details };
  }
  return undefined;
}

/** The cheap tests come first, because an ordinary table should spend no time here. */
function findDetailsOf(
  { column: subject, repeats }: Subject,
  columns: TypedColumn[],
  isWanted: (column: TypedColumn) => boolean,
): TypedColumn[] | undefined {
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
  return measureRespelledShare(subject.cells) >= MIN_RESPELLED_SHARE ? details : undefined;
}

const namesAnOwner = ({ type }: TypedColumn) => type.endsWith("name") || nameTypes.includes(type);

/**
 * The share of the spellings that are another spelling of some name. It ignores case, word order, legal
 * forms and one wrong letter. That is rough, but it only has to show whether the column needs matching.
 */
function measureRespelledShare(cells: string[]): number {
  const counts = new Map<string, number>();
  for (const cell of cells) counts.set(cell, (counts.get(cell) ?? 0) + 1);
  const spellings = [...counts].filter(([cell]) => !isBlank(cell)).sort(([, a], [, b]) => b - a);
  const keyOfForm = new Map<string, string>();
  const keys = new Set<string>();
  for (const [spelling] of spellings) {
    const words = wordsOf(spelling).filter((word) => !minorWords.has(word));
    const own = words.sort().join(" ");
    const forms = [own, ...withOneLetterLess(own)];
    const key = keyOfForm.get(forms.find((form) => keyOfForm.has(form)) ?? own) ?? own;
    if (key === own) for (const form of forms) keyOfForm.set(form, key);
    keys.add(key);
  }
  return 1 - keys.size / spellings.length;
}

/** Short words and numbers stay whole, because "Plan A" and "Plan B" are no typos. */
function withOneLetterLess(text: string): string[] {
  return [...text.matchAll(/[^\d ]{5,}/g)].flatMap(({ 0: word, index }) =>
    Array.from(word, (_, at) => text.slice(0, index + at) + text.slice(index + at + 1)),
  );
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
