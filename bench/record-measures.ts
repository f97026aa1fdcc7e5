/** Runs record matching on a labelled set, and compares what it finds with the labels. */

import { eachPair } from "../shared/match/pairs.ts";
import {
  matchRecords,
  withBuiltRecordIndex,
  withLoadedRecordIndex,
} from "../shared/match/records/match-records.ts";
import type { RecordModel } from "../shared/match/records/model.ts";
import type { RecordTable, RecordTask } from "../shared/match/records/options.ts";
import { isGroups, type MatchFinding } from "../shared/match/task.ts";
import { type Accuracy, accuracy, type DedupeSet, groupAccuracy, type RecordSet } from "./record-sets.ts";

const DEFAULTS = {
  scorer: "records",
  similarity_threshold: 0.5,
  fields: {},
  decisions: {},
  explain: false,
} as const;

/** Asks for groups in a dedupe, and for each row's best match in a reconcile. */
function taskFor(
  set: RecordSet,
  changes: {
    model?: RecordModel;
    similarity_threshold?: number;
    top_k?: "all";
    output_format?: "index_pairs";
  } = {},
): RecordTask {
  return set.kind === "dedupe"
    ? {
        kind: "dedupe",
        options: { ...DEFAULTS, top_k: "all", output_format: "membership_map", keep: "fullest", ...changes },
      }
    : {
        kind: "reconcile",
        options: { ...DEFAULTS, top_k: 1, output_format: "index_pairs", one_to_one: false, ...changes },
      };
}

function tablesOf(set: RecordSet): RecordTable[] {
  return set.tables.map(({ columns, rows }, position) => ({
    name: `table ${position + 1}`,
    columns,
    rowCount: rows.length,
    batches: () => [{ rowCount: rows.length, cellAt: (row, column) => rows[row]?.[column] ?? null }],
  }));
}

function groupsOf(finding: MatchFinding): Uint32Array {
  if (!isGroups(finding)) throw new Error("Expected groups, but the result has pairs");
  return finding.representatives;
}

export interface JudgedPair {
  score: number;
  isTrue: boolean;
}

function judgePairs(set: RecordSet, finding: MatchFinding): JudgedPair[] {
  if (isGroups(finding)) throw new Error("Expected pairs, but the result has groups");
  const matches = new Set(set.kind === "link" ? set.matches.map(String) : []);
  const judged: JudgedPair[] = [];
  eachPair(finding, (a, b, score) => {
    const isTrue = set.kind === "link" ? matches.has(`${a},${b}`) : set.clusters[a] === set.clusters[b];
    judged.push({ score, isTrue });
  });
  return judged;
}

/**
 * A dedupe counts the pairs inside groups. A reconcile takes each row's best match, and its recall is over the
 * rows that have a true match.
 */
export async function measureAccuracy(
  set: RecordSet,
  model?: RecordModel,
): Promise<Accuracy & { model: RecordModel }> {
  const result = await matchRecords(taskFor(set, { model }), tablesOf(set));
  if (set.kind === "dedupe") return { ...groupAccuracy(set, groupsOf(result.finding)), model: result.model };
  const pairs = judgePairs(set, result.finding);
  const correct = pairs.filter(({ isTrue }) => isTrue).length;
  return {
    ...accuracy(correct, pairs.length, new Set(set.matches.map(([a]) => a)).size),
    model: result.model,
  };
}

/** The share of rows that are merged into another row. */
export async function measureMergedShare(set: DedupeSet): Promise<number> {
  const groups = groupsOf((await matchRecords(taskFor(set), tablesOf(set))).finding);
  return 1 - new Set(groups).size / groups.length;
}

export async function findAllPairs(set: RecordSet, threshold: number): Promise<JudgedPair[]> {
  const task = taskFor(set, { similarity_threshold: threshold, top_k: "all", output_format: "index_pairs" });
  return judgePairs(set, (await matchRecords(task, tablesOf(set))).finding);
}

/** Two row numbers for each true pair. The second table's rows are numbered after the first's. */
function truePairsOf(set: RecordSet): Uint32Array {
  if (set.kind === "link")
    return Uint32Array.from(set.matches.flatMap(([a, b]) => [a, set.tables[0].rows.length + b]));
  const groups = [...Map.groupBy(set.clusters.keys(), (row) => set.clusters[row]).values()];
  return Uint32Array.from(
    groups.flatMap((rows) => rows.flatMap((b, position) => rows.slice(0, position).flatMap((a) => [a, b]))),
  );
}

/** The share of true pairs that the candidate search finds. The others never get a score. */
export async function measureComparedShare(set: RecordSet): Promise<number> {
  const task = taskFor(set);
  const saved = await withBuiltRecordIndex(task, tablesOf(set), {}, async (index, bytes) => {
    const copy = bytes.slice();
    return { index, bytes: copy.length, readInto: async (target: Uint8Array) => target.set(copy) };
  });
  const compared = await withLoadedRecordIndex<Uint8Array>(task, saved, {}, (loaded) =>
    loaded.wasCompared(truePairsOf(set)),
  );
  return compared.filter(Boolean).length / compared.length;
}
