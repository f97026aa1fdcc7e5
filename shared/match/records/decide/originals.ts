import type { RecordIndex } from "../index/build-index.ts";
import type { WrittenRows } from "../options.ts";

/** Returns a row's compared cells as one text, before any clean-up. It decides between matches with the same score. */
export function originalReaderOf(
  { plan, firstTableRows }: RecordIndex,
  tables: WrittenRows[],
): (row: number) => string {
  const readers = tables.map(({ columns, cellsOf }, side) => {
    const positions = plan.fields
      .flatMap((field) => field.columns[side] ?? [])
      .map((name) => columns.indexOf(name));
    return (row: number) => {
      const cells = cellsOf(row);
      return positions.map((position) => cells[position]).join(" ");
    };
  });
  const [a, b] = readers;
  return (row) => (b && row >= firstTableRows ? b(row - firstTableRows) : (a?.(row) ?? ""));
}
