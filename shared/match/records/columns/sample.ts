import type { RecordTable } from "../options.ts";
import { createRandom } from "../random.ts";
import { isBlank, withAsciiDigits } from "../values.ts";

const SAMPLE_ROWS = 400;
const WHOLE_ROWS = 2000;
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
  /** The column's cells in some rows, which are the same rows for every column. An empty cell is "". */
  cells: string[];
}

/** Each column is sampled by its own filled cells, so that a mostly empty column has a full sample too. */
export async function sampleColumns(table: RecordTable): Promise<ColumnSample[]> {
  const samplers = table.columns.map(() => ({ values: [] as string[], step: 1, skip: 0 }));
  const wholeRows = table.columns.map((): string[] => []);
  const chosenRows = chooseRows(table.rowCount);
  let start = 0;
  for await (const batch of table.batches()) {
    const end = start + batch.rowCount;
    for (const row of chosenRows.filter((row) => row >= start && row < end))
      for (const [index, cells] of wholeRows.entries()) cells.push(batch.cellAt(row - start, index) ?? "");
    start = end;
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
    cells: (wholeRows[index] ?? []).map((cell) => cell.trim().slice(0, SAMPLE_CHARACTERS)),
  }));
}

/** The rows are unevenly spaced. In a sorted table, even steps would never take two rows of one customer. */
function chooseRows(rowCount: number): number[] {
  if (rowCount <= WHOLE_ROWS) return [...Array(rowCount).keys()];
  const random = createRandom();
  const rows = new Set<number>();
  while (rows.size < WHOLE_ROWS) rows.add(random(rowCount));
  return [...rows].sort((a, b) => a - b);
}

export function shareOf<Value>(values: readonly Value[], test: (value: Value) => boolean): number {
  return values.length === 0 ? 0 : values.filter(test).length / values.length;
}

/** The chance that two cells have the same value. */
export function repeatRate(values: readonly string[]): number {
  const counts = new Map<string, number>();
  let pairs = 0;
  for (const value of values) {
    const earlier = counts.get(value) ?? 0;
    pairs += earlier;
    counts.set(value, earlier + 1);
  }
  return pairs / Math.max(1, (values.length * (values.length - 1)) / 2);
}

/** Pairs each row with the latest one before it that has the same key. An empty key is no key. */
export function listRepeats(keys: string[]): [number, number][] {
  const latest = new Map<string, number>();
  const repeats: [number, number][] = [];
  for (const [row, key] of keys.entries()) {
    const earlier = latest.get(key);
    if (earlier !== undefined) repeats.push([earlier, row]);
    if (key !== "") latest.set(key, row);
  }
  return repeats;
}
