/** Chooses the fields to compare: from the tables and the user's `fields`, or from a saved model. */

import { invalid } from "../../../util/errors.ts";
import { nearestName, showValue } from "../../../util/validate.ts";
import { hasWords } from "../field-types.ts";
import type { FieldPlan } from "../model.ts";
import type { FieldOptions, FieldType, RecordTable, RecordTask } from "../options.ts";
import type { FieldReport } from "../result.ts";
import { findDateOrder } from "../values.ts";
import { findDetails } from "./details.ts";
import { inferType, inferTypes } from "./infer-type.ts";
import { reasonToLeaveOut } from "./left-out.ts";
import { type Pairing, pairColumns, type TypedColumn } from "./pair-columns.ts";
import { sampleColumns } from "./sample.ts";
import { findSizeColumns, haveOppositeSigns, isVariantColumn } from "./traits.ts";
import { findTransactionColumns } from "./transactions.ts";

export interface ColumnPlan {
  fields: FieldPlan[];
  /** Positions in `fields`. */
  mustMatch: number[];
  /** The columns that no field uses. */
  unused: FieldReport[];
}

type OptionsByColumn = Map<string, FieldOptions>;

export async function planColumns({ options }: RecordTask, tables: RecordTable[]): Promise<ColumnPlan> {
  const chosen: OptionsByColumn = new Map(Object.entries(options.fields));
  checkFieldOptions(chosen, tables);
  const columns: TypedColumn[][] = [];
  for (const [side, table] of tables.entries()) {
    const typeOf = (name: string) => (side === 0 ? chosen.get(name)?.type : undefined);
    const samples = await sampleColumns(table);
    const types = inferTypes(samples);
    columns.push(
      samples.map((sample, at) => ({ ...sample, type: typeOf(sample.name) ?? types[at] ?? "text" })),
    );
  }

  const reasons = new Map<TypedColumn, string>();
  const fields = options.model
    ? fitModel(options.model.fields, chosen, tables)
    : await chooseFields(columns, chosen, tables, reasons);
  const mustMatch = [...chosen].flatMap(([name, { must_match }]) => {
    if (!must_match) return [];
    const field = fields.findIndex(({ columns }) => columns[0]?.includes(name));
    if (field >= 0 || tables.some(({ rowCount }) => rowCount === 0)) return field < 0 ? [] : [field];
    const cause = options.model
      ? "the model does not use that column"
      : `${tables[1]?.name} has no column like it. Name one with "b"`;
    throw invalid(`${showValue(name)} must match, but ${cause}`, `config.fields.${name}.must_match`);
  });

  const defaultReason = options.model ? "the model does not use it" : "the other table has no column like it";
  const unused = columns.flatMap((side, index) =>
    side
      .filter(({ name }) => !fields.some((field) => field.columns[index]?.includes(name)))
      .filter(({ name }) => index === 0 || !tables[0]?.columns.includes(name))
      .map((column) => {
        const reason = chosen.get(column.name)?.ignore ? "it is set to be ignored" : reasons.get(column);
        return {
          column: column.name,
          type: column.type,
          used: false,
          reason: reason ?? defaultReason,
          weight: 0,
        };
      }),
  );
  return { fields, mustMatch, unused };
}

function checkFieldOptions(chosen: OptionsByColumn, [first, second]: RecordTable[]): void {
  for (const [name, { b, ignore, must_match }] of chosen) {
    const path = `config.fields.${name}`;
    if (!(ignore && second?.columns.includes(name))) requireColumn(first, name, path);
    if (ignore && must_match)
      throw invalid(`${showValue(name)} cannot both be ignored and have to match`, path);
    if (b !== undefined && !second) throw invalid(`${path}.b is only for a reconcile`, `${path}.b`);
    for (const other of [b ?? []].flat()) requireColumn(second, other, `${path}.b`);
  }
}

/** A table with no rows may have no columns to check against. */
function requireColumn(table: RecordTable | undefined, name: string, path: string, prefix = ""): void {
  if (!table || table.rowCount === 0 || table.columns.includes(name)) return;
  const hint =
    table.columns.length > 0 ? `; the nearest is ${showValue(nearestName(name, table.columns))}` : "";
  throw invalid(`${prefix}${table.name} has no column ${showValue(name)}${hint}`, path);
}

async function chooseFields(
  columns: TypedColumn[][],
  chosen: OptionsByColumn,
  tables: RecordTable[],
  reasons: Map<TypedColumn, string>,
): Promise<FieldPlan[]> {
  const [first = [], second] = columns.map((side) => side.filter(({ name }) => !chosen.get(name)?.ignore));
  const pairings = second && pairColumns(first, second, chosenPairings(first, columns[1] ?? [], chosen));
  const candidates: TypedColumn[][][] = pairings ?? first.map((column) => [[column]]);
  if (candidates.length === 0 && tables.every((table) => table.rowCount > 0 && table.columns.length > 0)) {
    const cause =
      first.length === 0
        ? "every column is ignored"
        : 'no column of one table is like a column of the other. Pair them with "b"';
    throw invalid(`There is nothing to compare: ${cause}`, "config.fields");
  }

  const isWanted = ({ name }: TypedColumn) => {
    const { type, b, must_match, ignore } = chosen.get(name) ?? {};
    return Boolean(type || b || must_match || ignore === false);
  };
  let kept: TypedColumn[][][] = [];
  for (const candidate of candidates) {
    const reason = candidate[0]?.some(isWanted)
      ? undefined
      : await reasonToLeaveOut(candidate, tables, pairings);
    if (!reason) kept.push(candidate);
    else for (const column of candidate.flat()) reasons.set(column, reason);
  }
  const rowCount = tables[0]?.rowCount ?? 0;
  const ofTransaction = second ? [] : findTransactionColumns(kept.flat(2), rowCount);
  const details =
    second || ofTransaction.length > 0 ? undefined : findDetails(kept.flat(2), rowCount, isWanted);
  if (details) {
    const reason = `rows with one ${showValue(details.subject.name)} count as duplicates, even if this differs`;
    for (const column of details.columns) reasons.set(column, reason);
    kept = kept.filter((candidate) => !candidate.flat().some((column) => reasons.has(column)));
  }
  // If every column is constant, the rows are all alike, and that is the answer that the user needs.
  const constant = candidates.filter(
    (candidate) => new Set(candidate.flat().flatMap(({ values }) => values)).size === 1,
  );
  const fields = kept.length > 0 ? kept : constant.length > 0 ? constant : candidates;
  const hasPeople = fields.flat(2).some(({ type }) => type.endsWith("name") || type === "email");
  const sizes = tables.flatMap((_, side) => findSizeColumns(fields.flatMap((sides) => sides[side] ?? [])));
  return fields
    .toSorted((x, y) => (x[0]?.[0]?.index ?? 0) - (y[0]?.[0]?.index ?? 0))
    .map((sides) => {
      const type = chosen.get(sides[0]?.[0]?.name ?? "")?.type ?? typeOfField(sides);
      return {
        columns: sides.map((side) => side.map(({ name }) => name)),
        type,
        dayFirst:
          type === "date" ? sides.map(([column]) => findDateOrder(column?.values ?? []).dayFirst) : [],
        ignoresSign: type === "number" && haveOppositeSigns(sides.map(([column]) => column?.values ?? [])),
        isVariant:
          sides.flat().some((column) => ofTransaction.includes(column)) ||
          (!hasPeople &&
            (sides.flat().every(isVariantColumn) || sides.flat().some((column) => sizes.includes(column)))),
      };
    });
}

function chosenPairings(first: TypedColumn[], second: TypedColumn[], chosen: OptionsByColumn): Pairing[] {
  const byTarget = new Map<string, Pairing>();
  for (const column of first) {
    const names = [chosen.get(column.name)?.b ?? []].flat();
    const targets = names.flatMap((name) => second.filter((other) => other.name === name));
    if (targets.length === 0) continue;
    // Several columns that name the same one, such as a first and a last name, are joined.
    const key = JSON.stringify(names);
    byTarget.set(key, [[...(byTarget.get(key)?.[0] ?? []), column], targets]);
  }
  return [...byTarget.values()];
}

/** A column that the other table spreads over several gives the field its type. */
function typeOfField(sides: TypedColumn[][]): FieldType {
  const whole = sides.flatMap((side) => (side.length === 1 ? side : []));
  const [a, b = a] = whole;
  if (!a || !b) return "text";
  if (whole.length < sides.length) {
    const isName = sides.flat().some(({ type }) => type === "given_name");
    return isName ? "name" : hasWords(a.type) ? a.type : "text";
  }
  return a.type === b.type ? a.type : inferType(a.name, [...a.values, ...b.values]);
}

/** A model from a dedupe also serves a reconcile of two tables that have its columns. */
function fitModel(saved: FieldPlan[], chosen: OptionsByColumn, tables: RecordTable[]): FieldPlan[] {
  const fields = saved.map(({ columns, type, dayFirst, ignoresSign, isVariant }) => ({
    ignoresSign,
    isVariant,
    columns: tables.map((_, side) => columns[side] ?? columns[0] ?? []),
    type,
    dayFirst: tables.map((_, side) => dayFirst[side] ?? dayFirst[0] ?? false),
  }));
  for (const { columns, type } of fields) {
    for (const [side, names] of columns.entries())
      for (const name of names) requireColumn(tables[side], name, "config.model", "The model does not fit: ");
    for (const name of columns[0] ?? []) {
      const { type: wanted = type, ignore, b = columns[1] } = chosen.get(name) ?? {};
      if (!ignore && wanted === type && String(b) === String(columns[1])) continue;
      throw invalid(
        `The model already decides how ${showValue(name)} is used. Leave out that setting, or learn a new model`,
        `config.fields.${name}`,
      );
    }
  }
  return fields;
}
