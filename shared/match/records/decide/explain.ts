// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/** Describes the fields, and what each one says about a pair. */

import type { WorkerPool } from "../../runtime/worker-pool.ts";
import type { ColumnPlan } from "../columns/plan.ts";
import { MOSTLY_DIFFERENT, SWAPPED } from "../field-types.ts";
import { weighInBatches } from "../index/compared-pairs.ts";
import type { RecordModel } from "../model.ts";
import { comparisons, type EvidenceTable, type FieldReport } from "../result.ts";

/** Columns that are joined into one field share its weight. */
export function reportFields({ fields, unused }: ColumnPlan, model: RecordModel): FieldReport[] {
  const total = model.fields.reduce((sum, { importance }) => sum + importance, 0) || 1;
  const used = fields.flatMap(({ columns: [names = [], b], type }, field) => {
    const weight = Math.round((1000 * model.fields[field]!.importance) / total / names.length) / 1000;
    return names.map((column) => ({ column, ...(b && { b }), type, used: true, weight }));
  });
  return [...used, ...unused];
}

/** `comparisons` begins with the first four levels, in their order. */
function comparisonOf(level: number, weight: number): number {
  return level <= SWAPPED
    ? level
    : comparisons.indexOf(level < MOSTLY_DIFFERENT || weight > 0.1 ? "partial" : "different");
}

export async function explainPairs(
  pool: WorkerPool,
  { fields }: ColumnPlan,
  pairs: Uint32Array,
): Promise<EvidenceTable> {
  const cells = (pairs.length / 2) * fields.length;
  const table = {
    columns: fields.map(({ columns }) => columns[0]!.join(" + ")),
    comparisons: new Uint8Array(cells),
    weights: new Float32Array(cells),
  };
  await weighInBatches(pool, pairs, (batch, firstPair) => {
    const start = firstPair * fields.length;
    for (let at = 0; at < batch.weights.length; at++) {
      table.comparisons[start + at] = comparisonOf(batch.comparisons[4 * at]!, batch.weights[at]!);
      table.weights[start + at] = batch.weights[at]! / Math.LN2;
    }
  });
  return table;
}
