/**
 * What the user has decided about a file's groups. A decision lists its rows, so it still holds after the file
 * is matched again with other settings, and the groups have changed.
 */

import type { RecordDecisions } from "../../shared/client/index.ts";

export interface Decision {
  /** Every row of the group, in the file's order. A row is in one decision at most. */
  rows: number[];
  /** Each entry is a row that was split off, with any copies that went with it. */
  splitOff: number[][];
  /** All the rows that were split off are duplicates of each other. */
  splitOffAreSame?: boolean;
  /** The rows that remain are duplicates. */
  isConfirmed?: boolean;
  /** The row that the user picked to keep. */
  keep?: number;
}

export const undecided = (rows: number[]): Decision => ({ rows, splitOff: [] });

export function remainingRows({ rows, splitOff }: Decision): number[] {
  if (splitOff.length === 0) return rows;
  const isSplitOff = new Set(splitOff.flat());
  return rows.filter((row) => !isSplitOff.has(row));
}

export const hasNoDuplicates = (decision: Decision) => partsOf(decision).length === decision.rows.length;

export const isReviewed = (decision: Decision) => decision.isConfirmed === true || hasNoDuplicates(decision);

export const isChanged = ({ splitOff, isConfirmed, keep }: Decision) =>
  splitOff.length > 0 || isConfirmed === true || keep !== undefined;

/** Divides the rows into sets that each become one row of the cleaned file. The remaining rows come first. */
export function partsOf(decision: Decision): number[][] {
  const { splitOff, splitOffAreSame } = decision;
  return [remainingRows(decision), ...(splitOffAreSame ? [inOrder(splitOff.flat())] : splitOff)];
}

const inOrder = (rows: number[]) => rows.toSorted((a, b) => a - b);

/** `copies` must not be all the remaining rows. */
export function split({ rows, splitOff, keep }: Decision, copies: number[]): Decision {
  return {
    rows,
    splitOff: [...splitOff, inOrder(copies)],
    keep: copies.some((row) => row === keep) ? undefined : keep,
  };
}

export function putBack({ rows, splitOff, splitOffAreSame, keep }: Decision, copies: number[]): Decision {
  const isBack = new Set(copies);
  const rest = splitOff
    .map((part) => part.filter((row) => !isBack.has(row)))
    .filter((part) => part.length > 0);
  return { rows, splitOff: rest, splitOffAreSame: splitOffAreSame && rest.length > 1, keep };
}

export const splitAll = ({ rows }: Decision): Decision => ({
  rows,
  splitOff: rows.slice(1).map((row) => [row]),
});

/**
 * Returns the groups to review. The rows of a decision stay together, whatever the matcher now says. If the matcher
 * has found more rows for such a group, they join it, and it must be confirmed again.
 */
export function applyDecisions(matchedGroups: number[][], decisions: Decision[]): Decision[] {
  const decidedRows = new Set(decisions.flatMap(({ rows }) => rows));
  const positionOfRow = new Map(
    decisions.flatMap((decision, at) => remainingRows(decision).map((row) => [row, at])),
  );
  const groups = [...decisions];
  for (const matched of matchedGroups) {
    const newRows = matched.filter((row) => !decidedRows.has(row));
    if (newRows.length === 0) continue;
    const position = matched.map((row) => positionOfRow.get(row)).find((at) => at !== undefined);
    if (position !== undefined) {
      const decided = groups[position] as Decision;
      groups[position] = {
        ...decided,
        rows: inOrder([...decided.rows, ...newRows]),
        isConfirmed: false,
      };
    } else if (newRows.length > 1) groups.push(undecided(newRows));
  }
  return groups;
}

/** Returns the form that `config.decisions` and `shoal dedupe --decisions` read. */
export function toPairs(decisions: Decision[]): RecordDecisions {
  const same: number[][] = [];
  const different: number[][] = [];
  for (const decision of decisions) {
    // One row can stand for a part only if the part's rows are declared the same.
    const parts = partsOf(decision).map((part, at) => {
      if (at === 0 && !decision.isConfirmed) return part;
      const [first, ...others] = part as [number, ...number[]];
      for (const row of others) same.push([first, row]);
      return [first];
    });
    for (const [at, part] of parts.entries())
      for (const other of parts.slice(at + 1).flat()) for (const row of part) different.push([row, other]);
  }
  return { same, different };
}
