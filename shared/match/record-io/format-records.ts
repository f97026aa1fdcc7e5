/** Turns what record matching found into the entries of the requested output format. */

import { idOrIndex, listMatches, responseEntriesOf } from "../format-results.ts";
import type { RecordTask } from "../records/options.ts";
import { type Evidence, evidenceAt, type RecordResult } from "../records/result.ts";
import { isGroups } from "../task.ts";
import { mergeRecords, type RankedGroup, rankedGroups } from "./merge.ts";
import type { RecordList } from "./record-list.ts";

export type RecordFinding = Pick<RecordResult, "finding" | "evidence">;

/** Yields the elements of `response_data`, one at a time. */
export function recordEntriesOf(
  task: RecordTask,
  found: RecordFinding,
  a: RecordList,
  b = a,
): Iterable<unknown> {
  const groups = groupsToMerge(task, found, a);
  if (groups) return mergedEntries(a, groups);
  const entries = responseEntriesOf(task, found.finding, a, b);
  return task.options.explain ? withEvidence(entries, evidenceOfEntries(task, found, a.rowCount)) : entries;
}

function* mergedEntries(list: RecordList, groups: Iterable<RankedGroup>): Iterable<unknown> {
  for (const { rows, ranked } of groups)
    yield { record: mergeRecords(list, ranked), indices: rows.map((row) => idOrIndex(list, row)) };
}

function* withEvidence(entries: Iterable<unknown>, all: Iterator<Evidence[] | null>): Iterable<unknown> {
  for (const entry of entries) {
    const evidence = all.next().value;
    yield Array.isArray(entry) ? [...entry, evidence] : { ...(entry as object), evidence };
  }
}

/** Returns undefined unless the format is `merged_records`. */
export function groupsToMerge({ kind, options }: RecordTask, { finding }: RecordFinding, list: RecordList) {
  return kind === "dedupe" && options.output_format === "merged_records" && isGroups(finding)
    ? rankedGroups(list, finding, options.keep)
    : undefined;
}

/** Yields the evidence for each entry in turn. It is null for a representative, and for a row with no match. */
export function* evidenceOfEntries(
  { options }: RecordTask,
  { finding, evidence }: RecordFinding,
  rowCount: number,
): Generator<Evidence[] | null, undefined> {
  if (!evidence) throw new Error("The result has no evidence");
  if (isGroups(finding)) {
    for (let row = 0; row < rowCount; row++)
      yield finding.representatives[row] === row ? null : evidenceAt(evidence, row);
  } else if (options.output_format === "flat_table") {
    let pair = 0;
    for (const match of listMatches(finding, rowCount))
      yield match.length === 1 ? null : evidenceAt(evidence, pair++);
  } else {
    for (let pair = 0; pair < finding.scores.length; pair++) yield evidenceAt(evidence, pair);
  }
}
