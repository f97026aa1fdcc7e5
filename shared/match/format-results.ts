// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices

/** Turns the pairs or groups that were found into the entries of the requested output format. */

import type { RowGroups, Ties } from "./join.ts";
import type { ScoredPairs } from "./pairs.ts";
import type { IndexPair } from "./results.ts";
import { isGroups, type MatchFinding, type TaskFormat } from "./task.ts";
import type { RowBatch } from "./text/row-batch.ts";
import { createYielder } from "./yielder.ts";

const ENTRIES_PER_SLICE = 16_384;

/** One of a task's input lists, with what a result needs to display its rows. */
export interface DisplayList {
  rowCount: number;
  /** Returns a row's text, or its record. */
  displayOf(row: number): unknown;
  /** If the rows have ids, a result shows these instead of row indexes. */
  idOf?(row: number): string;
}

export function displayListOf(rows: RowBatch): DisplayList {
  return { rowCount: rows.length, displayOf: (row) => rows.at(row)?.toString() ?? null };
}

/** A score such as 0.12345 must round up, even if its float is slightly lower. Adding 1e-9 ensures that. */
export function toFourDecimals(score: number): number {
  return Math.round(score * 1e4 + 1e-9) / 1e4;
}

export function* listPairs({ rows, scores }: ScoredPairs): Generator<IndexPair, undefined> {
  for (let pair = 0; pair < scores.length; pair++) {
    yield [rows[2 * pair]!, rows[2 * pair + 1]!, toFourDecimals(scores[pair]!)];
  }
}

/** Yields each row of the first list once for each of its matches, or once alone if it has none. */
export function* listMatches(pairs: ScoredPairs, rowCount: number): Iterable<IndexPair | [number]> {
  const matches = listPairs(pairs);
  let next = matches.next().value;
  for (let row = 0; row < rowCount; row++) {
    if (next?.[0] !== row) yield [row];
    for (; next?.[0] === row; next = matches.next().value) yield next;
  }
}

/**
 * With ids, a `membership_map` is an object instead of an array. Its entries are `[id, representativeId]`.
 */
export function isKeyedById(task: TaskFormat, hasIds: boolean): boolean {
  return hasIds && task.options.output_format === "membership_map";
}

/** Returns what a response has beside its `response_data`. Without ties, that is nothing. */
export function tieReportOf({ tiedRows }: Ties): Ties | undefined {
  return tiedRows ? { tiedRows } : undefined;
}

export const idOrIndex = (list: Pick<DisplayList, "idOf">, row: number) => list.idOf?.(row) ?? row;

/** Yields the elements of `response_data`, one at a time. */
export function responseEntriesOf(
  task: TaskFormat,
  finding: MatchFinding,
  a: DisplayList,
  b = a,
): Iterable<unknown> {
  return isGroups(finding) ? groupEntries(task, finding, a) : pairEntries(task, finding, a, b);
}

/** Puts the entries in an array, without blocking the event loop for long. */
export async function gatherEntries(entries: Iterable<unknown>, signal?: AbortSignal): Promise<unknown[]> {
  const maybeYield = createYielder(signal);
  const gathered: unknown[] = [];
  for (const entry of entries) if (gathered.push(entry) % ENTRIES_PER_SLICE === 0) await maybeYield();
  return gathered;
}

function* pairEntries(
  { options }: TaskFormat,
  pairs: ScoredPairs,
  a: DisplayList,
  b: DisplayList,
): Iterable<unknown> {
  if (options.output_format !== "flat_table") {
    const display =
      options.output_format === "index_pairs"
        ? idOrIndex
        : (list: DisplayList, row: number) => list.displayOf(row);
    for (const [rowA, rowB, score] of listPairs(pairs)) yield [display(a, rowA), display(b, rowB), score];
    return;
  }
  for (const [rowA, rowB, score = null] of listMatches(pairs, a.rowCount)) {
    const matched = rowB !== undefined;
    yield {
      index_a: idOrIndex(a, rowA),
      text_a: a.displayOf(rowA),
      matched,
      index_b: matched ? idOrIndex(b, rowB) : null,
      text_b: matched ? b.displayOf(rowB) : null,
      score,
      threshold: options.similarity_threshold,
    };
  }
}

function* groupEntries(
  { options }: TaskFormat,
  { representatives, scores }: RowGroups,
  list: DisplayList,
): Iterable<unknown> {
  const format = options.output_format;
  for (let row = 0; row < list.rowCount; row++) {
    const representative = representatives[row]!;
    if (format === "membership_map") {
      yield list.idOf ? [list.idOf(row), list.idOf(representative)] : representative;
    } else if (format === "row_annotations") {
      yield {
        index: idOrIndex(list, row),
        original_string: list.displayOf(row),
        rep_index: idOrIndex(list, representative),
        rep_string: list.displayOf(representative),
        similarity_to_rep: toFourDecimals(scores[row]!),
      };
    } else if (representative === row) {
      yield format === "deduped_indices" ? idOrIndex(list, row) : list.displayOf(row);
    }
  }
}
