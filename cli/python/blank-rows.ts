/**
 * The command line skips a file's blank rows, and the number of rows affects what is learned from records. So that
 * a frame gets the same scores, its blank rows are left out of the matching and put back into the result.
 */

import { trimCell } from "../../shared/files/table.ts";
import { type FrameReader, withCells } from "./frames.ts";
import { NO_ROW, type Result } from "./result.ts";

export function leaveOutBlankRows(frames: FrameReader[], format: string) {
  const filledRows = frames.map(({ cells, rowCount }) =>
    [...Array(rowCount).keys()].filter((row) => cells.some((column) => trimCell(column[row] ?? ""))),
  );
  if (frames.every(({ rowCount }, side) => filledRows[side]?.length === rowCount)) return undefined;

  const [filledA = [], filledB = filledA] = filledRows;
  const isFilled = new Set(filledA);
  const blankRows = [...Array(frames[0]?.rowCount).keys()].filter((row) => !isFilled.has(row));
  return {
    readers: frames.map((frame, side) =>
      withCells(
        frame,
        frame.cells.map((cells) => filledRows[side]?.map((row) => cells[row]) as string[]),
      ),
    ),
    putBack(result: Result): Result {
      const renumbered = renumber(result, filledA, filledB);
      return format.endsWith("_pairs") ? renumbered : insertLines(renumbered, blankRows);
    },
  };
}

function renumber({ rows, matchRows, added }: Result, a: number[], b: number[]): Result {
  const lookUp = (positions: number[], numbers: unknown[] | undefined) =>
    numbers?.map((number) => positions[number as number] ?? NO_ROW);
  return {
    rows: lookUp(a, rows),
    matchRows: lookUp(b, matchRows),
    added: added.map(({ name, values }) =>
      /^(group|index)/.test(name)
        ? { name, values: lookUp(name === "index_b" ? b : a, values) }
        : { name, values },
    ),
  };
}

/** Each blank row is a group of its own, or has no match. */
function insertLines({ rows = [], matchRows, added }: Result, blankRows: number[]): Result {
  const allRows = [...rows, ...blankRows];
  const order = [...allRows.keys()].sort((x, y) => (allRows[x] as number) - (allRows[y] as number));
  const extend = <Value>(values: Value[], blankValue: (row: number) => Value) =>
    order.map((line) =>
      line < values.length ? (values[line] as Value) : blankValue(allRows[line] as number),
    );
  function valueOfBlank(name: string, row: number) {
    if (name.startsWith("group")) return row;
    if (name.startsWith("score")) return matchRows ? null : 1;
    return name.startsWith("matched") ? false : "";
  }
  return {
    rows: extend(rows, (row) => row),
    matchRows: matchRows && extend(matchRows, () => NO_ROW),
    added: added.map(({ name, values }) => ({
      name,
      values: values && extend(values, (row) => valueOfBlank(name, row)),
    })),
  };
}
