/** What record matching finds, before it is put into an output format. */

import type { Ties } from "../join.ts";
import type { MatchFinding } from "../task.ts";
import { comparisons, type Evidence, type FieldReport } from "./column-types.ts";
import type { RecordModel } from "./model.ts";

export { comparisons, type Evidence, type FieldReport };

/** The evidence of many pairs. Pair p's entry for column c is at `p * columns.length + c`. */
export interface EvidenceTable {
  columns: string[];
  /** Positions in `comparisons`. */
  comparisons: Uint8Array;
  weights: Float32Array;
}

export interface RecordResult {
  /** A group's representative is its first row. */
  finding: MatchFinding & Ties;
  /** Only with `explain`: an entry for each pair or, for groups, for each row against its representative. */
  evidence?: EvidenceTable;
  fields: FieldReport[];
  model: RecordModel;
  /** The groups in which some row has no match of 0.9 or more. It is 0 if the finding is pairs. */
  doubtfulGroups: number;
}

export function evidenceAt(table: EvidenceTable, pair: number): Evidence[] {
  return table.columns.map((column, index) => {
    const at = pair * table.columns.length + index;
    return {
      column,
      comparison: comparisons[table.comparisons[at] ?? 0] ?? "blank",
      weight: Math.round((table.weights[at] ?? 0) * 100) / 100,
    };
  });
}
