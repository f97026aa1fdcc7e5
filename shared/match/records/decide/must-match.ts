// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
import { showValue } from "../../../util/validate.ts";
import type { WorkerPool } from "../../runtime/worker-pool.ts";
import type { ColumnPlan } from "../columns/plan.ts";
import type { RecordIndex } from "../index/build-index.ts";
import { createCellReader } from "../index/cells.ts";
import type { RowDecisions } from "./decisions.ts";

/** A row's or a group's values in the fields that must match. A blank is an empty string. */
export type RequiredValues = readonly string[];

export interface MustMatch {
  /** A row in a chain of decisions has the values of the whole chain. */
  valuesOf(row: number): RequiredValues;
  /** Returns the values of two sets of rows together, or undefined if they conflict. */
  combine(a: RequiredValues, b: RequiredValues): RequiredValues | undefined;
  allows(a: number, b: number): boolean;
}

export function createCombiner({ fields, mustMatch }: ColumnPlan): MustMatch["combine"] {
  return (a, b) => {
    const values = a.map((value, index) =>
      combineValue(value, b[index]!, fields[mustMatch[index]!]!.type === "phone"),
    );
    return values.includes(undefined) ? undefined : (values as string[]);
  };
}

/** A phone number is the same with and without its country or area code. The longer one is kept. */
function combineValue(a: string, b: string, isPhone: boolean): string | undefined {
  const [shorter, longer] = a.length < b.length ? [a, b] : [b, a];
  const isSame = shorter === "" || a === b || (isPhone && shorter.length >= 7 && longer.endsWith(shorter));
  return isSame ? longer : undefined;
}

/** Throws if the decisions join rows that `must_match` keeps apart. */
export function createMustMatch(
  pool: WorkerPool,
  { plan, requiredValues, rowCount }: RecordIndex,
  decisions: RowDecisions,
): MustMatch {
  const { fields, mustMatch } = plan;
  const cellAt = createCellReader(pool);
  const isPhone = mustMatch.map((field) => fields[field]!.type === "phone");
  const numbers = pool.arena.words(requiredValues, mustMatch.length * rowCount);
  const ownValues = (row: number) =>
    mustMatch.map((field, index) =>
      isPhone[index] ? cellAt(row, field).text() : String(numbers[row * mustMatch.length + index] || ""),
    );

  const combine = createCombiner(plan);

  const chainValues = new Map<number[] | undefined, RequiredValues>();
  for (const chain of mustMatch.length > 0 ? new Set(decisions.chains.values()) : []) {
    let values: RequiredValues = ownValues(chain[0]!);
    for (const row of chain) {
      const combined = combine(values, ownValues(row));
      if (!combined) {
        const rival = chain.find((other) => !combine(ownValues(other), ownValues(row)))!;
        const index = ownValues(row).findIndex(
          (value, at) => combineValue(value, values[at]!, isPhone[at]!) === undefined,
        );
        const column = showValue(fields[mustMatch[index]!]!.columns[0]![0]);
        throw decisions.contradiction(rival, row, `${column} must match and differs between two rows`);
      }
      values = combined;
    }
    chainValues.set(chain, values);
  }
  const valuesOf = (row: number) => chainValues.get(decisions.chains.get(row)) ?? ownValues(row);
  const allows = (a: number, b: number) =>
    mustMatch.length === 0 || combine(valuesOf(a), valuesOf(b)) !== undefined;
  return { valuesOf, combine, allows };
}
