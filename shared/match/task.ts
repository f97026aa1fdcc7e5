import { collectAllPairs } from "./collect/all-pairs.ts";
import { collectComponents } from "./collect/components.ts";
import { collectMatches } from "./collect/matches.ts";
import { collectRepresentatives } from "./collect/representatives.ts";
import { collectTopPairs } from "./collect/top-pairs.ts";
import type { Join, RowGroups, Ties } from "./join.ts";
import type { DedupeOptions, ReconcileOptions } from "./options.ts";
import type { ScoredPairs } from "./pairs.ts";
import type { Yielder } from "./yielder.ts";

/** A dedupe or reconcile request without its rows. It is plain data, and a match job stores it. */
export type MatchTask =
  { kind: "dedupe"; options: DedupeOptions } | { kind: "reconcile"; options: ReconcileOptions };

export type MatchKind = MatchTask["kind"];

/** What the output depends on in a task, whether it matches strings or records. */
export interface TaskFormat {
  kind: MatchKind;
  options: { output_format: string; similarity_threshold: number };
}

/**
 * The pairs or groups that a task found, before formatting and with unrounded scores. A reconcile pair is an
 * index into the first list and an index into the second.
 */
export type MatchFinding = (ScoredPairs | RowGroups) & Ties;

export function isGroups(finding: MatchFinding): finding is RowGroups {
  return "representatives" in finding;
}

export function wantsGroups(task: { kind: MatchKind; options: { output_format: string } }): boolean {
  return task.kind === "dedupe" && !task.options.output_format.endsWith("_pairs");
}

/** Whether the task's collector chooses between a row's matches, for which it needs `Join.originalOf`. */
export function breaksTies(task: MatchTask): boolean {
  if (task.kind === "reconcile") return true;
  return wantsGroups(task) ? task.options.clustering === "representative" : task.options.top_k !== "all";
}

/**
 * Runs the collector that the task needs. The join numbers the rows of all the lists in one sequence, and the
 * first `firstListRows` rows belong to the first list.
 */
export function collect(
  task: MatchTask,
  firstListRows: number,
  join: Join,
  maxPairs: number,
  maybeYield: Yielder,
): Promise<MatchFinding> {
  const { top_k } = task.options;
  if (task.kind === "reconcile") {
    return collectMatches(
      join,
      firstListRows,
      top_k === "all" ? join.sides.length : top_k,
      maxPairs,
      maybeYield,
    );
  }
  if (wantsGroups(task)) {
    return task.options.clustering === "connected"
      ? collectComponents(join)
      : collectRepresentatives(join, maybeYield);
  }
  return top_k === "all"
    ? collectAllPairs(join, maxPairs, maybeYield)
    : collectTopPairs(join, top_k, maxPairs, maybeYield);
}
