/**
 * Recognises a list of orders, invoices or payments. Each row is then a thing of its own, however many rows
 * its customer has, and a duplicate is a row that was entered twice:
 *
 *   customer      date         amount
 *   Ines Duarte   2025-01-04   950.00
 *   Ines Duarte   2025-02-11   120.50   another order
 *   INES DUARTE   2025-01-04   950.00   a duplicate
 *
 * The user may want one row for each customer instead. That would drop most of the orders, so they must ask for
 * it, by ignoring the dates and amounts.
 */

import { namesANote, namesAnItem, namesAPaidAmount, namesAPersonalDate } from "./header-hints.ts";
import type { TypedColumn } from "./pair-columns.ts";
import { repeatRate } from "./sample.ts";
import {
  areNamesakes,
  contactTypes,
  listSubjects,
  MAX_DETAIL_AGREEMENT,
  measureAgreement,
} from "./subjects.ts";
import { holdsPrices } from "./traits.ts";

/** Returns the columns that tell one transaction from another, or none if the rows are something else. */
export function findTransactionColumns(columns: TypedColumn[], rowCount: number): TypedColumn[] {
  const dates = columns.filter(({ type, name }) => type === "date" && !namesAPersonalDate(name));
  const amounts = columns.filter(
    (column) => holdsPrices(column) || (column.type === "number" && repeatRate(column.values) < 0.02),
  );
  if (dates.length === 0 || amounts.length === 0) return [];
  // In a long list, two customers pay the same amount on the same day by chance.
  const party = columns.find(({ type }) => type === "organisation" || type === "name");
  const others = columns.filter((column) => column === party || namesAnItem(column.name));

  // Headers are all that a short list, or one with few rows for each customer, has to go by.
  const paid = amounts.filter(({ name }) => namesAPaidAmount(name));
  if (paid.length > 0) return [...dates.slice(0, 1), ...paid, ...others];

  const [subject] = listSubjects(columns, rowCount);
  if (!subject) return [];
  const changes = (column: TypedColumn) => measureAgreement(column, subject.repeats) < MAX_DETAIL_AGREEMENT;
  const [date, amount] = [dates.find(changes), amounts.find(changes)];
  if (!date || !amount || columns.some((column) => namesTheRow(column) && changes(column))) return [];
  return contactTypes.includes(subject.column.type) || !areNamesakes(subject.column)
    ? [date, amount, ...others]
    : [];
}

/** If such a column changes too, the rows are people, places or titles that merely have something in common. */
function namesTheRow({ name, type }: TypedColumn): boolean {
  if (type === "text") return !namesAnItem(name) && !namesANote(name);
  return type.endsWith("name") || type === "organisation" || contactTypes.includes(type);
}
