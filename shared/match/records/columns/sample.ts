import type { RecordTable } from "../options.ts";
import { isBlank, withAsciiDigits } from "../values.ts";

const SAMPLE_ROWS = 400;
/** The start of a long text is enough to tell its type. */
const SAMPLE_CHARACTERS = 200;

export interface ColumnSample {
  name: string;
  /** The column's position in its table. */
  index: number;
  /** Cells that are not blank, from all over the table, in the table's order. */
  values: string[];
  /** Whether `values` is the whole column. */
  isComplete: boolean;
}

/** Each column is sampled by its own filled cells, so that a mostly empty column has a full sample too. */
export async function sampleColumns(table: RecordTable): Promise<ColumnSample[]> {
  const samplers = table.columns.map(() => ({ values: [] as string[], step: 1, skip: 0 }));
  for await (const batch of table.batches()) {
    for (const [index, sampler] of samplers.entries()) {
      let row = sampler.skip;
      for (; row < batch.rowCount; row++) {
        const cell = batch.cellAt(row, index);
        if (!cell) continue;
        if (sampler.values.push(cell) === 2 * SAMPLE_ROWS) {
          sampler.values = sampler.values.filter((_, position) => position % 2 === 1);
          sampler.step *= 2;
        }
        row += sampler.step - 1;
      }
      sampler.skip = row - batch.rowCount;
    }
  }
  return samplers.map(({ values, step }, index) => ({
    name: table.columns[index] ?? "",
    index,
    values: values
      .map((value) => withAsciiDigits(value.trim().slice(0, SAMPLE_CHARACTERS)))
      .filter((value) => !isBlank(value)),
    isComplete: step === 1,
  }));
}

export function shareOf<Value>(values: readonly Value[], test: (value: Value) => boolean): number {
  return values.length === 0 ? 0 : values.filter(test).length / values.length;
}
