/** Tables whose true matches are known, and how well a result agrees with them. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";

export const SET_EXTENSION = ".json.gz";

type Rows = (string | null)[][];

export interface Table {
  columns: string[];
  rows: Rows;
}

export interface DedupeSet {
  kind: "dedupe";
  tables: [Table];
  /** Each row's true group. */
  clusters: number[];
}

export interface LinkSet {
  kind: "link";
  tables: [Table, Table];
  matches: [number, number][];
}

export type RecordSet = DedupeSet | LinkSet;

type SetFile =
  | { kind: "dedupe"; columns: string[]; rows: Rows; clusters: number[] }
  | { kind: "link"; columns: string[]; a: Rows; b: Rows; matches: [number, number][] };

export function readRecordSet(folder: string, name: string): RecordSet {
  const file: SetFile = JSON.parse(gunzipSync(readFileSync(join(folder, name + SET_EXTENSION))).toString());
  const table = (rows: Rows) => ({ columns: file.columns, rows });
  return file.kind === "dedupe"
    ? { kind: "dedupe", tables: [table(file.rows)], clusters: file.clusters }
    : { kind: "link", tables: [table(file.a), table(file.b)], matches: file.matches };
}

export function recordsOf({ columns, rows }: Table): Record<string, string | null>[] {
  return rows.map((row) => Object.fromEntries(columns.map((column, at) => [column, row[at] ?? null])));
}

export interface Accuracy {
  f1: number;
  precision: number;
  recall: number;
}

export function accuracy(correct: number, found: number, expected: number): Accuracy {
  return {
    f1: found + expected === 0 ? 1 : (2 * correct) / (found + expected),
    precision: found === 0 ? 1 : correct / found,
    recall: expected === 0 ? 1 : correct / expected,
  };
}

/** The number of pairs of rows that have the same label. */
export function countPairs(labels: Iterable<unknown>): number {
  const sizes = new Map<unknown, number>();
  let pairs = 0;
  for (const label of labels) {
    const earlier = sizes.get(label) ?? 0;
    pairs += earlier;
    sizes.set(label, earlier + 1);
  }
  return pairs;
}

/** Counts the pairs inside groups. `groups` has a label for each row. */
export function groupAccuracy(
  { clusters }: DedupeSet,
  groups: ArrayLike<unknown> & Iterable<unknown>,
): Accuracy {
  if (groups.length !== clusters.length)
    throw new Error(`The result has ${groups.length} rows, and the table has ${clusters.length}`);
  const correct = countPairs(clusters.map((cluster, row) => `${cluster} ${groups[row]}`));
  return accuracy(correct, countPairs(groups), countPairs(clusters));
}
