import type { WorkerPool } from "../../runtime/worker-pool.ts";
import { priorRates, typeRules } from "../field-types.ts";
import { createCellReader } from "../index/cells.ts";
import type { Frequencies } from "../index/frequencies.ts";
import { AGREEMENT_STEPS, type FieldPlan, type ModelField, type RecordModel, rounded } from "../model.ts";
import { noWeightLimits } from "./dependence.ts";

const SAMPLE_ROWS = 1000;

const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / (values.length || 1);

/** The model that learning starts from: the beliefs about each type, and how common this table's values are. */
export function firstModel(
  pool: WorkerPool,
  fields: FieldPlan[],
  frequencies: Frequencies,
  shuffledRows: Uint32Array,
): RecordModel {
  const cellAt = createCellReader(pool);
  const rows = [...shuffledRows.subarray(0, SAMPLE_ROWS)];
  const describe = (field: FieldPlan, index: number): ModelField => {
    const cells = rows.map((row) => cellAt(row, index)).filter(({ isBlank }) => !isBlank);
    const unsaved = cells.filter(({ count }) => count < frequencies.minSavedCount);
    const chance = mean(cells.map((cell) => cell.chance)) || 0.01;
    return {
      ...field,
      filledCount: frequencies.filledCounts[index] ?? 0,
      defaultCount: rounded(Math.exp(mean(unsaved.map(({ count }) => Math.log(count))))),
      // About what a typical shared value weighs. It takes two coordinates to give one place.
      importance: rounded(Math.max(0.3, Math.log(0.7 / chance)) / (field.type === "coordinate" ? 2 : 1)),
      maxWeight: 100,
      matchRates: priorRates(typeRules[field.type].matches),
      nonMatchRates: priorRates(typeRules[field.type].nonMatches),
    };
  };
  return {
    format: 1,
    rowCount: pool.layout.modelRowCount ?? 1,
    fields: fields.map(describe),
    priorOdds: 0,
    sameShares: Array(AGREEMENT_STEPS + 1).fill(1),
    weightLimits: noWeightLimits(fields.length),
    counts: frequencies.counts,
    defaultWordCount: frequencies.defaultWordCount,
  };
}
