/** Checks the user's decisions, and follows their chains: if 1 is 2 and 2 is 3, then 1 is 3. */

import { invalid, type ShoalError } from "../../../util/errors.ts";
import type { RecordTask } from "../options.ts";

/** In learning, one of the user's decisions counts as this many pairs. */
export const DECISION_WEIGHT = 3;

type RowPair = [number, number];

/** Decisions with both tables' rows numbered in one sequence, and the lower row of each pair first. */
export interface RowDecisions {
  same: RowPair[];
  different: RowPair[];
  /** For each row that `same` names, all the rows that it is the same as, itself included, in order. */
  chains: Map<number, number[]>;
  /** Whether two rows are in different chains that a decision keeps apart. */
  areDifferent(a: number, b: number): boolean;
  /** Returns the error for two rows that a chain joins, but that cannot be the same for the given reason. */
  contradiction(a: number, b: number, reason: string): ShoalError;
}

/** Throws if a decision names no row, or if they cannot all be obeyed. */
export function checkDecisions(task: RecordTask, firstTableRows: number, rowCount: number): RowDecisions {
  const { kind, options } = task;
  checkRanges(task, kind === "dedupe" ? [rowCount, rowCount] : [firstTableRows, rowCount - firstTableRows]);
  const decisions = readDecisions(task, firstTableRows);
  const { different, chains, contradiction } = decisions;
  const written = options.writtenDecisions ?? options.decisions;
  for (const [index, [a, b]] of different.entries()) {
    if (a === b || (chains.has(a) && chains.get(a) === chains.get(b)))
      throw contradiction(
        a,
        b,
        `different[${index}] keeps ${JSON.stringify(written.different?.[index])} apart`,
      );
  }
  if (kind === "reconcile" && options.one_to_one) {
    const nameOf = (row: number) =>
      JSON.stringify(written.same?.[options.decisions.same?.findIndex(([a]) => a === row) ?? 0]?.[0]);
    for (const [a = 0, b = firstTableRows] of new Set(chains.values()))
      if (b < firstTableRows)
        throw contradiction(
          a,
          b,
          `one_to_one lets only one of rows ${nameOf(a)} and ${nameOf(b)} have a given match`,
        );
  }
  return decisions;
}

function checkRanges({ kind, options }: RecordTask, sizes: [number, number]): void {
  for (const verdict of ["same", "different"] as const) {
    for (const [index, pair] of (options.decisions[verdict] ?? []).entries()) {
      for (const [side, row] of pair.entries()) {
        const size = sizes[side] ?? 0;
        if (Number.isInteger(row) && row >= 0 && row < size) continue;
        const table = kind === "dedupe" ? "the table" : side === 0 ? "the first table" : "the second table";
        const range = size === 0 ? "no rows" : `rows 0 to ${size - 1}`;
        const path = `config.decisions.${verdict}[${index}]`;
        throw invalid(`${path} names row ${row}, but ${table} has ${range}`, path);
      }
    }
  }
}

/** The decisions must have been checked. */
export function readDecisions({ kind, options }: RecordTask, firstTableRows: number): RowDecisions {
  const offset = kind === "reconcile" ? firstTableRows : 0;
  const toRows = (pairs: RowPair[] = []) =>
    pairs.map(([a, b]): RowPair => [Math.min(a, b + offset), Math.max(a, b + offset)]);
  const same = toRows(options.decisions.same);
  const different = toRows(options.decisions.different);
  const chains = followChains(same);
  const chainOf = (row: number) => chains.get(row)?.[0] ?? row;

  function contradiction(a: number, b: number, reason: string): ShoalError {
    const written = options.writtenDecisions ?? options.decisions;
    const steps = pathBetween(same, a, b).map(
      (index) => `same[${index}] ${JSON.stringify(written.same?.[index])}`,
    );
    const shown = steps.length > 10 ? [...steps.slice(0, 10), `${steps.length - 10} more`] : steps;
    const cause =
      steps.length === 0
        ? "a row is the same as itself"
        : `${shown.join(", ")} ${steps.length > 1 ? "join" : "joins"} those rows`;
    return invalid(`config.decisions cannot all be obeyed: ${reason}, but ${cause}`, "config.decisions");
  }

  const apart = new Set<string>();
  for (const [a, b] of different) apart.add(`${chainOf(a)},${chainOf(b)}`).add(`${chainOf(b)},${chainOf(a)}`);
  const areDifferent = (a: number, b: number) => apart.size > 0 && apart.has(`${chainOf(a)},${chainOf(b)}`);
  return { same: same.filter(([a, b]) => a !== b), different, chains, areDifferent, contradiction };
}

function followChains(same: RowPair[]): Map<number, number[]> {
  const chains = new Map<number, number[]>();
  for (const [a, b] of same) {
    const [first = [], second = []] = [a, b].map((row) => chains.get(row) ?? chains.set(row, [row]).get(row));
    if (first === second) continue;
    const [shorter, longer] = first.length < second.length ? [first, second] : [second, first];
    for (const row of shorter) {
      longer.push(row);
      chains.set(row, longer);
    }
  }
  for (const chain of new Set(chains.values())) chain.sort((a, b) => a - b);
  return chains;
}

/** Returns the positions of the fewest decisions that lead from one row to the other. */
function pathBetween(same: RowPair[], from: number, to: number): number[] {
  const decisionsOf = new Map<number, number[]>();
  for (const [index, pair] of same.entries()) {
    for (const row of pair) decisionsOf.get(row)?.push(index) ?? decisionsOf.set(row, [index]);
  }
  const across = (index: number, row: number) => same[index]?.find((other) => other !== row) ?? row;
  // A Map also visits the entries that are added while it is read, which makes this a breadth-first search.
  const reachedBy = new Map([[to, -1]]);
  for (const row of reachedBy.keys()) {
    for (const index of decisionsOf.get(row) ?? [])
      if (!reachedBy.has(across(index, row))) reachedBy.set(across(index, row), index);
  }
  const path: number[] = [];
  for (let row = from, index = reachedBy.get(row) ?? -1; index >= 0; index = reachedBy.get(row) ?? -1) {
    path.push(index);
    row = across(index, row);
  }
  return path;
}
